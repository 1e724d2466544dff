// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {LibBytes} from "solady/utils/LibBytes.sol";
import {MinHeapLib} from "solady/utils/MinHeapLib.sol";

/// @title The servers of highest reputation
/// @dev A heap and not a sort, since users choose the scores and could choose a quicksort's worst case.
library Ranking {
    using MinHeapLib for MinHeapLib.MemHeap;

    /// @dev Best first, with ties to the lower index. Assumes that at least `count` servers are eligible.
    /// @param scores A big-endian uint64 for each index. Those missing at the end are zero.
    /// @param eligible A bit for each index.
    /// @return numbers Indexes plus one.
    function top(bytes memory scores, uint256[] memory eligible, uint256 count)
        internal
        pure
        returns (uint16[] memory numbers)
    {
        MinHeapLib.MemHeap memory best = MinHeapLib.MemHeap(new uint256[](0));
        for (uint256 index = 0; index < eligible.length * 256; ++index) {
            if ((eligible[index / 256] >> (index % 256)) & 1 == 0) continue;
            // slither-disable-next-line unused-return (only what stays in the heap matters)
            best.enqueue((_score(scores, index) << 16) | ~uint16(index + 1), count);
        }
        numbers = new uint16[](count);
        while (count != 0) numbers[--count] = ~uint16(best.pop());
    }

    function _score(bytes memory scores, uint256 index) private pure returns (uint256) {
        return index * 8 < scores.length ? uint64(bytes8(LibBytes.load(scores, index * 8))) : 0;
    }
}

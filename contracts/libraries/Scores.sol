// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {SSTORE2} from "solady/utils/SSTORE2.sol";

/// @title An epoch's scores, stored as contract code (SSTORE2)
/// @dev In storage, 4,096 scores would cost more gas than one transaction may use. Code is under a third of the price,
/// but limited to 24 kB a contract, hence pages.
library Scores {
    uint256 internal constant SCORE_BYTES = 8;
    uint256 private constant PAGE_BYTES = 2048 * SCORE_BYTES;
    /// @dev A mask of the second and the fourth score in a word.
    uint256 private constant LANES = (2 ** 64 - 1) * (2 ** 128 + 1);

    function write(address[] storage pages, bytes calldata scores) internal {
        for (uint256 start = 0; start < scores.length; start += PAGE_BYTES) {
            uint256 end = start + PAGE_BYTES;
            pages.push(SSTORE2.write(scores[start:end < scores.length ? end : scores.length]));
        }
    }

    /// @dev Zero past the end.
    function get(address[] storage pages, uint256 index) internal view returns (uint256) {
        uint256 offset = index * SCORE_BYTES;
        if (offset / PAGE_BYTES >= pages.length) return 0;
        uint256 start = offset % PAGE_BYTES;
        return uint64(bytes8(SSTORE2.read(pages[offset / PAGE_BYTES], start, start + SCORE_BYTES)));
    }

    function read(address[] storage pages) internal view returns (bytes memory scores) {
        for (uint256 i = 0; i < pages.length; ++i) scores = bytes.concat(scores, SSTORE2.read(pages[i]));
    }

    /// @dev Assumes whole scores. A word holds four, which are added in two lanes of 128 bits, so that none carries
    /// into its neighbour.
    function sum(bytes calldata scores) internal pure returns (uint256) {
        unchecked {
            uint256 whole = scores.length - scores.length % 32;
            uint256 word = uint256(bytes32(scores[whole:]));
            uint256 lanes = (word & LANES) + ((word >> 64) & LANES);
            for (uint256 start = 0; start < whole; start += 32) {
                // A slice would check its bounds again for every word.
                // solhint-disable-next-line no-inline-assembly
                assembly ("memory-safe") {
                    word := calldataload(add(scores.offset, start))
                }
                lanes += (word & LANES) + ((word >> 64) & LANES);
            }
            return (lanes >> 128) + uint128(lanes);
        }
    }
}

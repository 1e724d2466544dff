// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {SSTORE2} from "solady/utils/SSTORE2.sol";

/// @title An epoch's scores, kept as contract code
/// @dev In storage, 4,096 scores would cost more gas than one transaction may use. Code is under a third of the price,
/// but limited to 24 kB a contract, hence pages.
library Scores {
    uint256 internal constant SCORE_BYTES = 8;
    uint256 private constant PAGE_BYTES = 2048 * SCORE_BYTES;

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

    /// @dev Assumes whole scores.
    function sum(bytes calldata scores) internal pure returns (uint256 total) {
        for (uint256 start = 0; start < scores.length; start += SCORE_BYTES) total += uint64(bytes8(scores[start:]));
    }
}

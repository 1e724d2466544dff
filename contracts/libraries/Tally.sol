// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

/// @dev Bit-sliced counters: 256 in parallel, each up to 63. Bit j of word i is binary digit i of counter j.
library Tally {
    /// @dev Adds 1 to each counter whose bit is set.
    function add(uint256[6] memory digits, uint256 bits) internal pure {
        for (uint256 i = 0; bits != 0; ++i) (digits[i], bits) = (digits[i] ^ bits, digits[i] & bits);
    }

    /// @dev A mask of the counters that are at least `count`. Compares digits from the lowest, so the highest decides.
    function atLeast(uint256[6] memory digits, uint256 count) internal pure returns (uint256 bits) {
        bits = type(uint256).max;
        for (uint256 i = 0; i < 6; ++i) bits = (count >> i) & 1 == 1 ? bits & digits[i] : bits | digits[i];
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

uint256 constant PPM = 1e6;
uint256 constant SMALL_CHANGE = 2 ** 43;

/// @title The functions of docs/specification/arithmetic.md
/// @dev Rates may be negative, and the rules round toward minus infinity where Solidity rounds toward zero.
library Arithmetic {
    function divideDown(int256 value, uint256 divisor) internal pure returns (int256) {
        return value / int256(divisor) - (value % int256(divisor) < 0 ? int256(1) : int256(0));
    }

    function roundDown(int256 value, uint256 grain) internal pure returns (int256) {
        return divideDown(value, grain) * int256(grain);
    }

    function damp(int256 total, uint256 alpha) internal pure returns (int256) {
        return divideDown(divideDown(total, PPM) * int256(PPM - alpha), PPM);
    }

    function roundDown(uint256 value, uint256 grain) internal pure returns (uint256) {
        return value - (value % grain);
    }

    function damp(uint256 total, uint256 alpha) internal pure returns (uint256) {
        return uint256(damp(int256(total), alpha));
    }

    function tolerance(uint256 value, uint256 precision, uint256 alpha) internal pure returns (uint256) {
        return 1 + value / ((precision * PPM) / alpha);
    }
}

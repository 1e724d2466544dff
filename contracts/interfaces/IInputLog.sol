// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title A contract whose events are inputs to the results
interface IInputLog {
    /// @notice A hash of every such event so far, against which a reader can prove that it has missed none.
    function runningHash() external view returns (bytes32);
}

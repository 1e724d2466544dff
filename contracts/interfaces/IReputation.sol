// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title Final reputation, for other contracts to read
/// @notice A score of 1e18 is all of the reputation. The scores of an epoch add up to at most that, and never change.
interface IReputation {
    error EpochNotFinal(uint32 epoch);

    /// @notice A server's latest final score, and the epoch that it is from. Both are 0 until an epoch is final.
    /// @dev Check the epoch: scores grow stale while no outcomes are reported.
    function reputationOf(address server) external view returns (uint256 score, uint32 epoch);

    /// @notice A server's score in a final epoch; 0 for an account that was no server in it.
    function reputationAt(uint32 epoch, address server) external view returns (uint256 score);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title A game's clock
/// @notice What is recorded during an epoch counts from the next, so epoch 0 only collects members and endorsements.
interface IEpochs {
    error InvalidSchedule();

    /// @notice The timestamp at which epoch 0 began.
    function GENESIS() external view returns (uint256);

    /// @notice The length of every epoch, in seconds.
    function EPOCH_LENGTH() external view returns (uint256);

    /// @notice The epoch that this block is in.
    function currentEpoch() external view returns (uint32);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IDistributor} from "./IDistributor.sol";
import {IGame} from "./IGame.sol";
import {IReputation} from "./IReputation.sol";
import {IRole} from "./IRole.sol";

/// @notice An oracle's result for an epoch.
/// @param root The Merkle root over everyone's rewards from the first epoch to this one; zero if there are none.
/// @param total The sum of that tree's leaves.
/// @param scores A big-endian uint64 for each server index given out before the epoch.
struct Report {
    uint32 epoch;
    uint32 ruleSet;
    bytes32 inputDigest;
    bytes32 root;
    uint256 total;
    bytes scores;
}

/// @title The final results
/// @notice The role holder is the arbiter, which decides that a report is final. The checks here bind any arbiter.
interface ISettlement is IReputation, IRole {
    event Finalized(uint32 indexed epoch, bytes32 root, uint256 total);

    error InvalidReward();
    error EpochNotFinished(uint32 epoch);
    error EpochHasNoOutcomes(uint32 epoch);
    error EpochAlreadyFinal(uint32 epoch);
    error EarlierEpochNotFinal(uint32 epoch);
    error WrongRuleSet(uint32 expected);
    error WrongInputDigest(bytes32 expected);
    error TotalOverBudget(uint256 budget);
    error MalformedScores();

    /// @notice Arbiter only. Epochs with outcomes become final in order.
    function finalize(Report calldata report) external;

    /// @notice Reverts with the reason if the report is unfit to be final, whatever the arbiter says.
    function check(Report calldata report) external view;

    /// @notice The game whose epochs are settled here.
    function GAME() external view returns (IGame);

    /// @notice Where final roots are paid.
    function DISTRIBUTOR() external view returns (IDistributor);

    /// @notice One pot, in the token's smallest unit. A correct outcome pays at most two.
    function REWARD() external view returns (uint256);

    /// @notice The version of the rules that reports must follow.
    function RULE_SET() external view returns (uint32);

    /// @notice The latest final epoch, or 0.
    function lastFinal() external view returns (uint32);

    /// @notice The report that became final for an epoch.
    function finalReport(uint32 epoch) external view returns (Report memory);
}

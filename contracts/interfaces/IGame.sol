// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IEpochs} from "./IEpochs.sol";
import {IInputLog} from "./IInputLog.sol";
import {IRegistry} from "./IRegistry.sol";
import {IRole} from "./IRole.sol";

/// @title The record of vectors and outcomes
/// @notice A vector is up to 4,096 entries of 6 bytes: a uint24 target, then a uint24 weight in parts per million.
/// A target is a user's index, or 2^23 plus a server's. Targets rise strictly, and weights are positive and add up to
/// 1,000,000. The empty vector withdraws. The role holder is the reporter.
interface IGame is IEpochs, IInputLog, IRole {
    /// @notice An epoch with outcomes. These form a list that starts at epoch 0, so nobody walks over void epochs.
    /// @param inputDigest Commits to these outcomes and to every input recorded before them.
    /// @param correctSoFar The correct outcomes of this epoch and of all before it.
    /// @param recordedAt The timestamp of the outcomes.
    /// @param next The next epoch with outcomes, or 0 if there is none yet.
    struct Played {
        bytes32 inputDigest;
        uint64 correctSoFar;
        uint64 recordedAt;
        uint32 next;
    }

    event Endorsed(address indexed account, uint32 epoch, uint32 index, bytes vector);
    event OutcomesRecorded(uint32 indexed epoch, uint256[] outcomes);

    error InvalidAlpha();
    error EpochNotOpen(uint32 epoch);
    error OutcomesAlreadyRecorded(uint32 lastPlayed);
    error OutcomeOfUnknownServer();

    /// @notice Reporter only, once for an epoch, during it or the next. Earlier epochs with no outcomes become void.
    /// @param outcomes Bit `j % 256` of word `j / 256` is 1 if server j performed. Missing words are zero.
    function recordOutcomes(uint32 epoch, uint256[] calldata outcomes) external;

    /// @notice Who may endorse and be endorsed.
    function REGISTRY() external view returns (IRegistry);

    /// @notice PageRank's restart probability, in parts per million.
    function ALPHA() external view returns (uint32);

    /// @notice The seconds at the end of each epoch that are for revealing; 0 if endorsements are not sealed.
    function REVEAL_LENGTH() external view returns (uint256);

    /// @notice The latest epoch with outcomes, or 0.
    function lastPlayed() external view returns (uint32);

    /// @notice The record of an epoch; all zero if it has no outcomes.
    function played(uint32 epoch) external view returns (Played memory);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {ISettlement} from "../../interfaces/ISettlement.sol";
import {Phase} from "./IRoster.sol";
import {IVotes} from "./IVotes.sol";

/// @title Bootstraps a network as its game's reporter, then has the servers of highest reputation certify its slots
/// @notice It has no owner. It assumes that this chain includes an honest server's vote within half a slot.
interface IProofOfReputation is IVotes {
    /// @param epoch The epoch whose outcomes are being found.
    /// @param attempt Rises with each restart, and once more when the committee is seated. The first is 1.
    /// @param slot From 0 in each attempt. While bootstrapping, it is also the count of clean slots.
    /// @param deadline When the present wait or slot ends.
    struct State {
        Phase phase;
        uint32 epoch;
        uint32 attempt;
        uint32 slot;
        uint64 deadline;
    }

    event PhaseEntered(Phase phase);
    event AttemptBegun(uint32 indexed attempt, uint32 epoch);
    event SlotOpened(uint32 indexed attempt, uint32 indexed slot, uint64 deadline);
    event Forked(uint32 indexed slot, bytes32 first, bytes32 second);

    error InvalidCommitteeSize(uint256 limit);
    error AttemptOutlastsEpoch();
    error EnrolmentUnfinished();
    error TooFewServers(uint256 needed);
    error TooFewCleanSlots();
    error NotInThisPhase();
    error DeadlineNotReached(uint64 deadline);

    /// @notice Anyone, once all are enrolled and the game's owner has offered the role.
    /// Voting begins in the next epoch, so that the servers have notice and the endorsements are fixed.
    function becomeReporter() external;

    /// @notice Anyone, from the deadline on. Takes the step that is due: begins, closes a slot, reports the outcomes,
    /// or seats the committee from the final scores, with ties going to the lower registry index.
    /// A slot is clean if every member voted, even if no digest was certified. An epoch that can no longer be reported
    /// stays void, and the count restarts for the present one. With too few servers for either committee, it fails.
    function advance() external;

    /// @return current The state.
    /// @return committee The present slot's members; none unless the phase is Voting, Running or Fallback.
    /// @return voted Bit i is 1 if member i has voted in the present slot.
    function state() external view returns (State memory current, address[] memory committee, uint256 voted);

    /// @notice True for good once two digests have been certified for one slot of the seated committee.
    function fallbackRaised() external view returns (bool);

    /// @notice Where the final scores come from.
    function SETTLEMENT() external view returns (ISettlement);

    /// @notice The paper's c: the size of each committee while bootstrapping.
    function COMMITTEE_SIZE() external view returns (uint8);

    /// @notice The paper's l: the size of the committee that is seated afterwards.
    function SEATS() external view returns (uint8);

    /// @notice The paper's lambda: the clean slots in a row that end the bootstrapping.
    function CLEAN_SLOTS() external view returns (uint32);

    /// @notice In seconds.
    function SLOT_LENGTH() external view returns (uint32);
}

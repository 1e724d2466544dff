// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IRole} from "./IRole.sol";
import {ISettlement, Report} from "./ISettlement.sol";

/// @title The arbiter that makes a report final after a quorum of identical votes and a challenge window
/// @notice Epochs are voted on independently, so a window longer than an epoch builds no backlog. A report's hash is
/// `keccak256(abi.encode(report))`. The role holder is the guardian.
interface IQuorum is IRole {
    event Voted(uint32 indexed epoch, address indexed oracle, bytes32 reportHash);
    event Proposed(uint32 indexed epoch, bytes32 reportHash, uint64 finalFrom, Report report);
    event Rejected(uint32 indexed epoch, bytes32 reportHash);
    event SeatOffered(address indexed oracle);
    event OracleAdded(address indexed oracle);
    event OracleRemoved(address indexed oracle);
    event ThresholdSet(uint256 threshold);

    error NotAnOracle(address account);
    error AlreadyAnOracle(address account);
    error TooManyOracles(uint256 limit);
    error InvalidThreshold(uint256 oracles);
    error AlreadyVoted(uint32 epoch);
    error AlreadyPending(uint32 epoch);
    error NoQuorum(uint32 epoch);
    error NotThePendingReport(uint32 epoch);
    error ChallengeWindowOpen(uint64 finalFrom);
    error ChallengeWindowClosed(uint32 epoch);

    /// @notice Oracles only, once for an epoch until a rejection. The vote that completes a quorum opens the window.
    function vote(Report calldata report) external;

    /// @notice Anyone. Opens the window for a report that has a quorum only because the oracles or threshold changed.
    function propose(Report calldata report) external;

    /// @notice Anyone, once the pending report's window has closed.
    function finalize(Report calldata report) external;

    /// @notice Guardian only. Drops the pending report, inside its window, and every vote for the epoch.
    /// @param reportHash The pending report's, so that a late rejection cannot hit its successor. Zero when none is
    /// pending, which clears a split vote.
    function reject(uint32 epoch, bytes32 reportHash) external;

    /// @notice Owner only. The oracle joins when it accepts.
    function offerSeat(address oracle) external;

    /// @notice An account that was offered a seat takes it.
    function acceptSeat() external;

    /// @notice Owner only. Takes back a seat or an offer. The oracle's votes stop counting at once.
    function removeOracle(address oracle) external;

    /// @notice Owner only. Sets the number of identical votes that make a quorum.
    function setThreshold(uint256 newThreshold) external;

    /// @notice Anyone. Accepts the settlement's offer of the arbiter role.
    function becomeArbiter() external;

    /// @notice Where final reports go.
    function SETTLEMENT() external view returns (ISettlement);

    /// @notice The seconds between a quorum and finality.
    function CHALLENGE_WINDOW() external view returns (uint32);

    /// @notice The number of identical votes that make a quorum.
    function threshold() external view returns (uint256);

    /// @notice Who may vote.
    function oracles() external view returns (address[] memory);

    /// @notice The report that has a quorum, and when its window closes; zeros if there is none.
    /// @dev A new seat or a lower threshold starts every window again, so this can be later than `Proposed` said.
    function pending(uint32 epoch) external view returns (bytes32 reportHash, uint64 finalFrom);

    /// @notice The hash that an oracle has voted for since the epoch's last rejection, or zero.
    function voteOf(uint32 epoch, address oracle) external view returns (bytes32);

    /// @notice How many of the present oracles have voted for a hash.
    function support(uint32 epoch, bytes32 reportHash) external view returns (uint256);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {ISettlement, Report} from "../../interfaces/ISettlement.sol";
import {Clock} from "../libraries/Clocks.sol";
import {Duration, Instant} from "../libraries/Time.sol";
import {IMachine} from "./IMachine.sol";

/// @notice The hash of one of the machine's states.
type State is bytes32;

/// @notice `keccak256(abi.encode(epoch, parent, reportHash, checkpoint, proposer))`.
type ProposalId is bytes32;

/// @notice `keccak256(abi.encode(claim))`.
type ClaimHash is bytes32;

enum Life {
    Absent,
    Live,
    Dead
}

enum Agreement {
    Empty,
    Unanimous,
    Disputed
}

enum Stage {
    Unopened,
    Running,
    Decided
}

/// @notice One account's bonded assertion that an epoch leads from `parent` to a report and `checkpoint`.
/// @param halves The half bonds that it has yet to collect: two while it lives, and one for each duel won.
struct Proposal {
    address proposer;
    uint32 epoch;
    Life life;
    uint32 halves;
    bytes32 parent;
    bytes32 reportHash;
    bytes32 checkpoint;
}

/// @notice The proposals for one epoch from one parent checkpoint.
/// @param agreement Once disputed, always disputed, even after the dissenters have died.
/// @param closes The earliest time at which entry can close. While the parent is not final, it always lies ahead.
struct Contest {
    Agreement agreement;
    Instant closes;
    uint32 live;
}

/// @notice One side's assertion that `states[i]` is the machine's state after `first + i * stride` steps. Stretch i
/// runs from `states[i]` to `states[i + 1]`. The other side has accepted the first state and denied the last.
struct Claim {
    uint64 first;
    uint64 stride;
    State[] states;
}

/// @notice The fight between two proposals. `first`, `stride` and `claim` are of the claim that awaits an answer.
/// @param lowerMoves Whether the mover is the proposal with the lower id. In a decided duel, the last to have the turn.
struct Duel {
    Stage stage;
    bool lowerMoves;
    uint64 first;
    uint64 stride;
    Clock clock;
    ClaimHash claim;
}

/// @title An arbiter that settles disagreements by fraud proofs
/// @notice Anyone may propose. Proposals that disagree fight until one step of the machine, or a clock, decides.
/// Whoever proposes the truth and moves in time cannot lose, and needs only one bond however many epochs are waiting:
/// entry stays open until the bond from the epoch before can be used again. There is no owner and no role.
interface IReferee {
    event Proposed(uint32 indexed epoch, ProposalId indexed id, bytes32 parent, bytes32 checkpoint, Report report);
    event Claimed(ClaimHash indexed claimHash, ProposalId indexed by, ProposalId indexed against, Claim claim);
    /// @param refuted Whether a step decided, and not the clock.
    event Decided(ProposalId indexed winner, ProposalId indexed loser, bool refuted);
    event Collected(ProposalId indexed id, address indexed proposer, uint256 amount);

    error InvalidTerms();
    error NotTheFirstCheckpoint();
    error AlreadyAppointed();
    error StartOutdated(uint32 lastFinal);
    error NotTheArbiter();
    error WrongBond(uint256 bond);
    error AlreadyProposed(uint32 epoch);
    error EntryClosed(uint32 epoch);
    error EntryOpen(Instant closes);
    error NotTheOnlyResult(uint32 epoch);
    error ContestOver(uint32 epoch);
    error ContestNotOver(uint32 epoch);
    error NothingToCollect();
    error NotLive(ProposalId id);
    error NotRivals();
    error AlreadyOpened();
    error NotTheProposer(address account);
    error NotItsTurn(ProposalId id);
    error OutOfTime();
    error StillInTime(Instant deadline);
    error NotTheClaim();
    error NoSuchStretch();
    error SameEnd();
    error SingleStep();
    error NotASingleStep();

    /// @notice Anyone, with exactly the bond, while entry is open. It closes one window after the contest's first
    /// proposal or its first disagreement, but no sooner than `GRACE` after its parent became final. An account can
    /// propose each result only once.
    /// @param parent The checkpoint of the last epoch with outcomes before this one. It need not be final yet.
    /// @param checkpoint What this epoch hands to the next.
    function propose(Report calldata report, bytes32 parent, bytes32 checkpoint) external payable;

    /// @notice Anyone, once for each pair of live proposals that disagree in one contest. The waiter's claim is the
    /// whole trace as one stretch, and the mover's clock starts.
    function open(ProposalId mover, ProposalId waiter) external;

    /// @notice The mover's proposer only. Accepts the start of a stretch, denies its end, and cuts it into 16.
    /// @param claim What this answers, so that a reorg cannot turn it into the answer to something else.
    /// @param ends The mover's own state at the end of each sixteenth.
    function cut(ProposalId mover, ProposalId waiter, Claim calldata claim, uint256 stretch, State[16] calldata ends)
        external;

    /// @notice The mover's proposer only, once stretches are single steps. Wins if the machine ends one elsewhere.
    function refute(ProposalId mover, ProposalId waiter, Claim calldata claim, uint256 stretch, bytes calldata proof)
        external;

    /// @notice Anyone, once the mover's time has run out. The mover loses.
    function timeOut(ProposalId mover, ProposalId waiter) external;

    /// @notice Anyone, once entry has closed and all live proposals from `lastCheckpoint` have this result. If the
    /// sender made one of them, it collects too, so an undisputed epoch takes two transactions.
    function finalize(Report calldata report, bytes32 checkpoint) external;

    /// @notice Anyone, once the epoch is final or the referee has been replaced. Pays the proposer its bond, if the
    /// proposal lives, and half of each bond that it won. The other halves are burnt: nothing can ever move them.
    function collect(ProposalId id) external;

    /// @notice Anyone, once. Takes up the settlement's offer, provided that `START_EPOCH` is still the last final one.
    function becomeArbiter() external;

    /// @notice What decides a single step.
    function MACHINE() external view returns (IMachine);

    /// @notice Where final reports go.
    function SETTLEMENT() external view returns (ISettlement);

    /// @notice What a proposal puts at stake, in wei.
    function BOND() external view returns (uint256);

    /// @notice How long entry stays open after a contest's first proposal, and again after its first disagreement.
    function CHALLENGE_WINDOW() external view returns (Duration);

    /// @notice The time that each side has for all its moves in one duel.
    function CLOCK() external view returns (Duration);

    /// @notice How long entry stays open after a contest's parent became final, so that a bond from the parent's
    /// contest can be collected and used again. It is the challenge window or half an epoch, whichever is shorter.
    /// @dev The first released referee lacks this function and the rule. Call it to tell the two apart.
    function GRACE() external view returns (Duration);

    /// @notice The last epoch that an earlier arbiter made final, or 0.
    function START_EPOCH() external view returns (uint32);

    /// @notice That epoch's checkpoint. Unless the epoch is 0 the deployer supplied it, and anyone can check it.
    function START_CHECKPOINT() external view returns (bytes32);

    /// @notice The checkpoint of the last final epoch.
    function lastCheckpoint() external view returns (bytes32);

    /// @notice The arbiter that this referee replaced, or zero. If that was a referee, it may still hold bonds.
    function predecessor() external view returns (address);

    /// @notice An epoch's proposals from every parent, oldest first: at most 256, after the first `skipped`.
    function proposalsOf(uint32 epoch, uint256 skipped) external view returns (Proposal[] memory);

    /// @notice How a contest stands.
    function contestOf(uint32 epoch, bytes32 parent) external view returns (Contest memory);

    /// @notice How the duel of two proposals, in either order, stands. It is void if either died in another.
    function duelOf(ProposalId one, ProposalId other) external view returns (Duel memory);
}

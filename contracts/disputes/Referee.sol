// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {ISettlement, Report} from "../interfaces/ISettlement.sol";
import {IMachine} from "./interfaces/IMachine.sol";
import {Claim, Contest, Duel, IReferee, Life, Proposal, ProposalId, Stage, State} from "./interfaces/IReferee.sol";
import {Clock, Clocks} from "./libraries/Clocks.sol";
import {Contests, Tally} from "./libraries/Contests.sol";
import {Duels} from "./libraries/Duels.sol";
import {Duration, Instant, Time} from "./libraries/Time.sol";

/// @dev Debts are counted in half bonds. A proposal pays in two and is owed two. A decided duel cancels the loser's two
/// and credits the winner with one. So the referee always holds what it owes.
contract Referee is IReferee {
    // Not `global`: Brownie would then miss a library's change, and test the old bytecode.
    using Clocks for Clock;
    using Contests for Tally;
    using Duels for Duel;
    using Time for Instant;

    uint256 private constant PAGE = 256;

    IMachine public immutable MACHINE;
    ISettlement public immutable SETTLEMENT;
    uint256 public immutable BOND;
    Duration public immutable CHALLENGE_WINDOW;
    Duration public immutable CLOCK;
    Duration public immutable GRACE;
    uint32 public immutable START_EPOCH;
    bytes32 public immutable START_CHECKPOINT;

    bytes32 public lastCheckpoint;
    address public predecessor;
    bool private _appointed;
    /// @dev One `GRACE` after this referee last made an epoch final. Zero before the first, whose window covers it.
    Instant private _graceEnds;
    mapping(ProposalId id => Proposal) private _proposals;
    mapping(uint32 epoch => ProposalId[]) private _entries;
    mapping(uint32 epoch => mapping(bytes32 parent => Tally)) private _tallies;
    // slither-disable-next-line uninitialized-state (the Duels library writes it)
    mapping(bytes32 pair => Duel) private _duels;

    constructor(IMachine machine, uint128 bond, Duration window, Duration clock, uint32 epoch, bytes32 checkpoint) {
        if (bond == 0 || Duration.unwrap(window) == 0 || Duration.unwrap(clock) == 0) revert InvalidTerms();
        if (epoch == 0 && checkpoint != machine.FIRST_CHECKPOINT()) revert NotTheFirstCheckpoint();
        MACHINE = machine;
        SETTLEMENT = machine.SETTLEMENT();
        BOND = bond;
        CHALLENGE_WINDOW = window;
        CLOCK = clock;
        // A backlog clears at one epoch for each grace period, so that must be shorter than an epoch.
        uint256 halfAnEpoch = Math.ceilDiv(SETTLEMENT.GAME().EPOCH_LENGTH(), 2);
        GRACE = Duration.wrap(uint32(Math.min(Duration.unwrap(window), halfAnEpoch)));
        START_EPOCH = epoch;
        START_CHECKPOINT = lastCheckpoint = checkpoint;
    }

    function propose(Report calldata report, bytes32 parent, bytes32 checkpoint) external payable {
        // Oracles watch only the arbiter, so a window that ran before the appointment would have run unseen.
        if (!_isArbiter()) revert NotTheArbiter();
        if (msg.value != BOND) revert WrongBond(BOND);
        SETTLEMENT.check(report);
        (uint32 epoch, bytes32 reportHash) = (report.epoch, keccak256(abi.encode(report)));
        ProposalId id = _sendersId(epoch, parent, reportHash, checkpoint);
        if (_proposals[id].life != Life.Absent) revert AlreadyProposed(epoch);
        Tally storage tally = _tallies[epoch][parent];
        if (!tally.isEmpty() && _closes(tally, parent).hasCome()) revert EntryClosed(epoch);

        tally.enter(reportHash, checkpoint, CHALLENGE_WINDOW);
        _proposals[id] = Proposal(msg.sender, epoch, Life.Live, 2, parent, reportHash, checkpoint);
        _entries[epoch].push(id);
        emit Proposed(epoch, id, parent, checkpoint, report);
    }

    function open(ProposalId mover, ProposalId waiter) external {
        Duel storage duel = _liveDuel(mover, waiter);
        (Proposal storage one, Proposal storage other) = (_proposals[mover], _proposals[waiter]);
        if (one.epoch != other.epoch || one.parent != other.parent) revert NotRivals();
        if (one.reportHash == other.reportHash && one.checkpoint == other.checkpoint) revert NotRivals();

        State[] memory states = new State[](2);
        states[0] = State.wrap(MACHINE.start(one.epoch, SETTLEMENT.GAME().played(one.epoch).inputDigest, one.parent));
        states[1] = State.wrap(MACHINE.halted(other.reportHash, other.checkpoint));
        duel.open(mover, waiter, Claim(0, uint64(MACHINE.STEPS()), states), CLOCK);
    }

    function cut(ProposalId mover, ProposalId waiter, Claim calldata claim, uint256 stretch, State[16] calldata ends)
        external
    {
        _answered(mover, waiter, claim, stretch).cut(mover, waiter, claim, stretch, ends);
    }

    function refute(ProposalId mover, ProposalId waiter, Claim calldata claim, uint256 stretch, bytes calldata proof)
        external
    {
        Duel storage duel = _answered(mover, waiter, claim, stretch);
        if (claim.stride != 1) revert NotASingleStep();
        State next = State.wrap(MACHINE.step(State.unwrap(claim.states[stretch]), proof));
        Duels.checkDiffers(next, claim.states[stretch + 1]);

        _decide(duel, mover, waiter, true);
    }

    function timeOut(ProposalId mover, ProposalId waiter) external {
        Duel storage duel = _liveDuel(mover, waiter);
        duel.checkTurn(mover, waiter);
        if (!duel.clock.isOut()) revert StillInTime(duel.clock.deadline);

        _decide(duel, waiter, mover, false);
    }

    function finalize(Report calldata report, bytes32 checkpoint) external {
        (uint32 epoch, bytes32 parent) = (report.epoch, lastCheckpoint);
        if (_isOver(epoch)) revert ContestOver(epoch);
        bytes32 reportHash = keccak256(abi.encode(report));
        Tally storage tally = _tallies[epoch][parent];
        if (!tally.allBack(reportHash, checkpoint)) revert NotTheOnlyResult(epoch);
        Instant closes = _closes(tally, parent);
        if (!closes.hasCome()) revert EntryOpen(closes);

        lastCheckpoint = checkpoint;
        _graceEnds = Time.present().plus(GRACE);
        uint256 amount = _release(_sendersId(epoch, parent, reportHash, checkpoint));

        SETTLEMENT.finalize(report);
        if (amount != 0) Address.sendValue(payable(msg.sender), amount);
    }

    function collect(ProposalId id) external {
        Proposal storage proposal = _proposals[id];
        if (proposal.halves == 0) revert NothingToCollect();
        if (!_isOver(proposal.epoch)) revert ContestNotOver(proposal.epoch);

        Address.sendValue(payable(proposal.proposer), _release(id));
    }

    function becomeArbiter() external {
        // A replaced referee must not come back: its bonds have been refunded, and its clocks have run unwatched.
        if (_appointed) revert AlreadyAppointed();
        uint32 lastFinal = SETTLEMENT.lastFinal();
        if (lastFinal != START_EPOCH) revert StartOutdated(lastFinal);

        _appointed = true;
        predecessor = SETTLEMENT.roleHolder();
        SETTLEMENT.acceptRole();
    }

    function proposalsOf(uint32 epoch, uint256 skipped) external view returns (Proposal[] memory page) {
        ProposalId[] storage ids = _entries[epoch];
        uint256 left = ids.length > skipped ? ids.length - skipped : 0;
        page = new Proposal[](left < PAGE ? left : PAGE);
        for (uint256 i = 0; i < page.length; ++i) page[i] = _proposals[ids[skipped + i]];
    }

    function contestOf(uint32 epoch, bytes32 parent) external view returns (Contest memory) {
        Tally storage tally = _tallies[epoch][parent];
        Contest memory contest = tally.contest;
        if (!tally.isEmpty() && !_isOver(epoch)) contest.closes = _closes(tally, parent);
        return contest;
    }

    function duelOf(ProposalId one, ProposalId other) external view returns (Duel memory) {
        return _duels[Duels.key(one, other)];
    }

    function _decide(Duel storage duel, ProposalId winner, ProposalId loser, bool refuted) private {
        Proposal storage lost = _proposals[loser];
        duel.stage = Stage.Decided;
        lost.life = Life.Dead;
        lost.halves -= 2;
        ++_proposals[winner].halves;
        _tallies[lost.epoch][lost.parent].leave(lost.reportHash, lost.checkpoint);
        emit Decided(winner, loser, refuted);
    }

    function _release(ProposalId id) private returns (uint256 amount) {
        Proposal storage proposal = _proposals[id];
        if (proposal.halves == 0) return 0;
        amount = proposal.halves * BOND / 2;
        proposal.halves = 0;
        emit Collected(id, proposal.proposer, amount);
    }

    function _answered(ProposalId mover, ProposalId waiter, Claim calldata claim, uint256 stretch)
        private
        view
        returns (Duel storage duel)
    {
        duel = _liveDuel(mover, waiter);
        if (msg.sender != _proposals[mover].proposer) revert NotTheProposer(msg.sender);
        duel.checkTurn(mover, waiter);
        duel.pick(claim, stretch);
    }

    /// @dev The earliest time at which entry can close. A parent that is not final could become so now at the earliest,
    /// so the answer for its contests always lies ahead. Assumes a contest that has a proposal.
    function _closes(Tally storage tally, bytes32 parent) private view returns (Instant) {
        return tally.contest.closes.orLater(parent == lastCheckpoint ? _graceEnds : Time.present().plus(GRACE));
    }

    /// @dev Reverts unless both proposals are live and their epoch is unsettled. Every call on a duel starts here.
    function _liveDuel(ProposalId mover, ProposalId waiter) private view returns (Duel storage) {
        if (_proposals[mover].life != Life.Live) revert NotLive(mover);
        if (_proposals[waiter].life != Life.Live) revert NotLive(waiter);
        uint32 epoch = _proposals[mover].epoch;
        if (_isOver(epoch)) revert ContestOver(epoch);
        return _duels[Duels.key(mover, waiter)];
    }

    /// @dev Once true for an epoch with proposals, it stays true.
    function _isOver(uint32 epoch) private view returns (bool) {
        return epoch <= SETTLEMENT.lastFinal() || !_isArbiter();
    }

    function _isArbiter() private view returns (bool) {
        return SETTLEMENT.roleHolder() == address(this);
    }

    function _sendersId(uint32 epoch, bytes32 parent, bytes32 reportHash, bytes32 checkpoint)
        private
        view
        returns (ProposalId)
    {
        return ProposalId.wrap(keccak256(abi.encode(epoch, parent, reportHash, checkpoint, msg.sender)));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IGame} from "../interfaces/IGame.sol";
import {ISettlement} from "../interfaces/ISettlement.sol";
import {Roster} from "./Roster.sol";
import {Votes} from "./Votes.sol";
import {IProofOfReputation} from "./interfaces/IProofOfReputation.sol";
import {Phase} from "./interfaces/IRoster.sol";
import {Ranking} from "./libraries/Ranking.sol";

// slither-disable-start incorrect-equality (phases and slots only share a struct with a timestamp)

/// @dev While bootstrapping, a slot's time runs from the call that opens it, so a late caller costs no server its turn.
/// Afterwards nobody is blamed for silence, and slots follow the clock.
contract ProofOfReputation is IProofOfReputation, Votes {
    uint256 private constant MAX_COMMITTEE = 128;

    IGame private immutable GAME;
    ISettlement public immutable SETTLEMENT;
    uint8 public immutable COMMITTEE_SIZE;
    uint8 public immutable SEATS;
    uint32 public immutable CLEAN_SLOTS;
    uint32 public immutable SLOT_LENGTH;

    /// @dev Once the committee is seated, this stays at its slot 0.
    State private _state;

    constructor(ISettlement settlement, uint8 committeeSize, uint8 seats, uint32 cleanSlots, uint32 slotLength)
        Roster(settlement.GAME().REGISTRY())
    {
        if (committeeSize == 0 || committeeSize > MAX_COMMITTEE || seats == 0 || seats > MAX_COMMITTEE) {
            revert InvalidCommitteeSize(MAX_COMMITTEE);
        }
        GAME = settlement.GAME();
        if (slotLength == 0 || (uint256(cleanSlots) + 1) * slotLength > GAME.EPOCH_LENGTH()) {
            revert AttemptOutlastsEpoch();
        }
        SETTLEMENT = settlement;
        COMMITTEE_SIZE = committeeSize;
        SEATS = seats;
        CLEAN_SLOTS = cleanSlots;
        SLOT_LENGTH = slotLength;
    }

    function becomeReporter() external {
        if (_state.phase == Phase.Enrolling) {
            if (enrolled != SERVERS) revert EnrolmentUnfinished();
            if (remaining < _needed()) revert TooFewServers(_needed());
            if (uint256(CLEAN_SLOTS) * COMMITTEE_SIZE < remaining) revert TooFewCleanSlots();
            _state.epoch = GAME.currentEpoch() + 1;
            _state.deadline = uint64(GAME.GENESIS() + _state.epoch * GAME.EPOCH_LENGTH());
            _enter(Phase.Waiting);
        }
        GAME.acceptRole();
    }

    function advance() external {
        Phase phase = _state.phase;
        if (phase == Phase.Enrolling || phase > Phase.Settling) revert NotInThisPhase();
        if (block.timestamp < _state.deadline) revert DeadlineNotReached(_state.deadline);

        if (phase == Phase.Waiting) _restart();
        else if (phase == Phase.Voting) _closeSlot();
        else if (phase == Phase.Closing) _report();
        else _seat();
    }

    function state() external view returns (State memory current, address[] memory committee, uint256 voted) {
        current = _state;
        if (_isSeated()) {
            current.slot = _runningSlot();
            current.deadline += uint64(current.slot) * SLOT_LENGTH;
        }
        committee = new address[](_isSeated() || current.phase == Phase.Voting ? _committee.length : 0);
        for (uint256 seat = 0; seat < committee.length; ++seat) committee[seat] = _servers[_committee[seat]].account;
        voted = _ballots[current.attempt][current.slot].voted;
    }

    function fallbackRaised() external view returns (bool) {
        return _state.phase == Phase.Fallback;
    }

    function _exclude(uint16 number, Standing fault, uint32 attempt, uint32 slot) internal override {
        if (_state.phase < Phase.Voting) revert NotInThisPhase();
        _remove(number, fault, _state.phase, _state.attempt);
        emit Excluded(_servers[number].account, fault, attempt, slot);
    }

    function _onMajority(uint32 slot, bytes32 digest) internal override {
        if (_state.phase == Phase.Fallback) return;
        Ballot storage ballot = _ballots[_state.attempt][slot];
        if (ballot.certified == 0) {
            ballot.certified = digest;
            emit Certified(_state.attempt, slot, digest);
        } else if (ballot.certified != digest && _state.phase == Phase.Running) {
            emit Forked(slot, ballot.certified, digest);
            _enter(Phase.Fallback);
        }
    }

    /// @dev A seated member keeps its seat, since a second certificate has to be able to count its signature.
    function _onDoubleSigning() internal override {
        if (_state.phase == Phase.Voting || _state.phase == Phase.Closing) _restart();
    }

    function _isOpen(uint32 attempt, uint32 slot) internal view override returns (bool) {
        if (attempt != _state.attempt) return false;
        if (_isSeated()) return slot <= _runningSlot();
        return _state.phase == Phase.Voting && slot == _state.slot && block.timestamp < _state.deadline;
    }

    function _restart() private {
        if (remaining < _needed()) return _enter(Phase.Failed);
        if (_state.phase == Phase.Waiting || _epochLapsed()) _state.epoch = GAME.currentEpoch();
        _begin(Phase.Voting, _following(0, COMMITTEE_SIZE));
    }

    function _closeSlot() private {
        uint256 silent = ((1 << COMMITTEE_SIZE) - 1) & ~_ballots[_state.attempt][_state.slot].voted;
        _excludeSeats(silent, Standing.Silent, _state.attempt, _state.slot);
        if (silent != 0 || _epochLapsed()) return _restart();

        if (++_state.slot < CLEAN_SLOTS) return _open(_following(_committee[COMMITTEE_SIZE - 1], COMMITTEE_SIZE));
        _state.deadline = uint64(block.timestamp + SLOT_LENGTH);
        _enter(Phase.Closing);
    }

    function _report() private {
        if (_epochLapsed()) return _restart();
        _enter(Phase.Settling);
        GAME.recordOutcomes(_state.epoch, _clean);
    }

    function _seat() private {
        if (remaining < SEATS) return _enter(Phase.Failed);
        _begin(Phase.Running, Ranking.top(SETTLEMENT.finalReport(_state.epoch).scores, _clean, SEATS));
    }

    function _begin(Phase phase, uint16[] memory committee) private {
        if (_state.phase != phase) _enter(phase);
        _state.slot = 0;
        emit AttemptBegun(++_state.attempt, _state.epoch);
        _open(committee);
    }

    function _open(uint16[] memory committee) private {
        _appoint(committee);
        _state.deadline = uint64(block.timestamp + SLOT_LENGTH);
        emit SlotOpened(_state.attempt, _state.slot, _state.deadline);
    }

    function _enter(Phase phase) private {
        _state.phase = phase;
        emit PhaseEntered(phase);
    }

    /// @dev The game takes an epoch's outcomes until the next one ends.
    function _epochLapsed() private view returns (bool) {
        return GAME.currentEpoch() > _state.epoch + 1;
    }

    function _isSeated() private view returns (bool) {
        return _state.phase == Phase.Running || _state.phase == Phase.Fallback;
    }

    function _runningSlot() private view returns (uint32) {
        return uint32((block.timestamp + SLOT_LENGTH - _state.deadline) / SLOT_LENGTH);
    }

    function _needed() private view returns (uint256) {
        return COMMITTEE_SIZE > SEATS ? COMMITTEE_SIZE : SEATS;
    }
}
// slither-disable-end incorrect-equality

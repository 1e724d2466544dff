// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Referee} from "contracts/disputes/Referee.sol";
import {Duel, IReferee, ProposalId, Stage} from "contracts/disputes/interfaces/IReferee.sol";
import {Duration, Instant} from "contracts/disputes/libraries/Time.sol";
import {Report} from "contracts/interfaces/ISettlement.sol";
import {ANY, Proof, VM} from "./Proof.sol";

/// @dev The machine, the settlement and the game in one, with any answer to any question.
contract Anything {
    function SETTLEMENT() external view returns (address) {
        return address(this);
    }

    function GAME() external view returns (address) {
        return address(this);
    }

    function EPOCH_LENGTH() external pure returns (uint256) {
        return 1 days;
    }

    function roleHolder() external pure returns (address) {
        return ANY.createAddress("arbiter");
    }

    function lastFinal() external pure returns (uint256) {
        return ANY.createUint(32, "epoch");
    }

    fallback(bytes calldata) external returns (bytes memory) {
        return abi.encode(ANY.createBytes32("answer"), 0, 0, 0);
    }
}

/// @dev The referee owes half a bond for each of the proposals' `halves`. The three proofs of solvency cover every
/// call between them, and show that none shrinks what the balance has over that debt.
contract Disputes is Proof {
    /// @dev The slot of the referee's `_proposals`, which has no getter by id.
    uint256 private constant PROPOSALS = 2;
    /// @dev Half of the game's epoch, since the window here is a whole one.
    uint256 private constant GRACE = 12 hours;

    Referee private referee;
    uint256 private bond;
    uint256 private each;

    function setUp() external {
        (bond, each) = (ANY.createUint(96, "bond"), ANY.createUint(32, "clock"));
        VM.assume(bond != 0);
        VM.assume(each != 0);
        Anything machine = new Anything();
        referee = Referee(_deploy("Referee", abi.encode(machine, bond, 1 days, each, 1, 0)));
        _anyTime();
        _anyState(address(referee));
        VM.deal(address(referee), ANY.createUint(120, "balance"));
    }

    /// @custom:halmos --default-bytes-lengths 8
    function check_aProposalBringsItsBond(Report memory report, bytes32 parent, bytes32 end, bytes32 other, uint96 sent)
        external
    {
        address sender = _outsider();
        VM.deal(sender, sent);
        bytes32 id = _id(report, parent, end, sender);
        VM.assume(other != id);
        (uint256 balance, uint256 others) = (address(referee).balance, _halves(other));

        _call(sender, address(referee), abi.encodeCall(referee.propose, (report, parent, end)), sent);

        assert(address(referee).balance == balance + bond);
        assert(_halves(id) == 2 && _halves(other) == others);
    }

    /// @custom:halmos --default-bytes-lengths 8
    function check_aPaymentIsWhatWasOwed(bool finalizing, Report memory report, bytes32 end, bytes32 id, bytes32 other)
        external
    {
        address sender = _outsider();
        bytes memory data = abi.encodeCall(referee.collect, (ProposalId.wrap(id)));
        if (finalizing) {
            id = _id(report, referee.lastCheckpoint(), end, sender);
            data = abi.encodeCall(referee.finalize, (report, end));
        }
        VM.assume(other != id);
        (uint256 balance, uint256 halves, uint256 others) = (address(referee).balance, _halves(id), _halves(other));

        _call(sender, address(referee), data, 0);

        assert(_halves(id) == 0 && _halves(other) == others);
        unchecked {
            if (address(referee).balance != balance) assert(address(referee).balance == balance - halves * bond / 2);
        }
    }

    /// @custom:halmos --default-bytes-lengths 8 --default-array-lengths 2 --loop 17
    function check_aDuelAddsNoDebt(bytes32 other) external {
        bytes memory data = _anyMove();
        bytes4 chosen = bytes4(data);
        VM.assume(chosen != referee.propose.selector && chosen != referee.finalize.selector);
        VM.assume(chosen != referee.collect.selector);
        (bytes32 mover, bytes32 waiter) = (_word(data, 0), _word(data, 1));
        VM.assume(other != mover && other != waiter);
        (uint256 balance, uint256 others) = (address(referee).balance, _halves(other));
        uint256 halves = _halves(mover) + _halves(waiter);

        _call(_outsider(), address(referee), data, 0);

        assert(address(referee).balance == balance);
        assert(_halves(mover) + _halves(waiter) <= halves && _halves(other) == others);
    }

    /// @custom:halmos --default-bytes-lengths 8 --default-array-lengths 2 --loop 17
    function check_clocksRunForTheMoverAlone(ProposalId one, ProposalId other) external {
        VM.assume(ProposalId.unwrap(one) < ProposalId.unwrap(other));
        Duel memory was = referee.duelOf(one, other);
        uint256 deadline = Instant.unwrap(was.clock.deadline);
        VM.assume(deadline <= block.timestamp + type(uint32).max);

        bytes memory data = _anyMove();
        _call(_outsider(), address(referee), data, 0);

        Duel memory duel = referee.duelOf(one, other);
        if (keccak256(abi.encode(duel)) == keccak256(abi.encode(was))) return;
        if (was.stage == Stage.Unopened) return _assertTurn(duel, each, each);
        assert(was.stage == Stage.Running);
        assert((bytes4(data) == referee.timeOut.selector) == (block.timestamp >= deadline));
        if (duel.stage == Stage.Decided) return;
        _assertTurn(duel, Duration.unwrap(was.clock.reserve), deadline - block.timestamp);
    }

    /// @dev Whatever a proposer did while the parent was unsettled, the next epoch cannot follow it within the grace.
    /// @custom:halmos --default-bytes-lengths 8
    function check_finalizationsAreAGraceApart(Report memory first, bytes32 end, Report memory next, bytes32 nextEnd)
        external
    {
        _call(_outsider(), address(referee), abi.encodeCall(referee.finalize, (first, end)), 0);
        uint256 finalAt = block.timestamp;
        uint256 wait = ANY.createUint(32, "wait");
        VM.warp(finalAt + wait);

        _call(_outsider(), address(referee), abi.encodeCall(referee.finalize, (next, nextEnd)), 0);

        assert(wait >= GRACE);
    }

    /// @custom:halmos --default-bytes-lengths 8
    function check_entryIsOpenUntilAGraceAfterTheParent(Report memory first, bytes32 end, Report memory next, bool done)
        external
    {
        if (done) {
            _call(_outsider(), address(referee), abi.encodeCall(referee.finalize, (first, end)), 0);
            uint256 wait = ANY.createUint(32, "wait");
            VM.assume(wait < GRACE);
            VM.warp(block.timestamp + wait);
        } else {
            VM.assume(end != referee.lastCheckpoint());
        }
        address sender = _outsider();
        VM.deal(sender, bond);

        VM.prank(sender);
        (bool entered, bytes memory reason) =
            address(referee).call{value: bond}(abi.encodeCall(referee.propose, (next, end, 0)));

        assert(entered || bytes4(reason) != IReferee.EntryClosed.selector);
    }

    function _assertTurn(Duel memory duel, uint256 movers, uint256 waiters) private view {
        assert(duel.stage == Stage.Running);
        assert(Instant.unwrap(duel.clock.deadline) == block.timestamp + movers);
        assert(Duration.unwrap(duel.clock.reserve) == waiters);
    }

    /// @dev Halmos cannot index calldata by a symbol. A claim here has one stretch, so its number must be 0 anyway.
    function _anyMove() private view returns (bytes memory data) {
        data = ANY.createCalldata("Referee");
        if (bytes4(data) == referee.cut.selector || bytes4(data) == referee.refute.selector) {
            assembly {
                mstore(add(data, add(36, mul(32, 3))), 0)
            }
        }
    }

    function _outsider() private view returns (address sender) {
        sender = ANY.createAddress("sender");
        VM.assume(sender != address(referee));
    }

    /// @dev They follow the proposer, the epoch and the life in a proposal's first slot.
    function _halves(bytes32 id) private view returns (uint256) {
        return uint32(uint256(VM.load(address(referee), keccak256(abi.encode(id, PROPOSALS)))) >> (160 + 32 + 8));
    }

    function _id(Report memory report, bytes32 parent, bytes32 end, address sender) private pure returns (bytes32) {
        return keccak256(abi.encode(report.epoch, parent, keccak256(abi.encode(report)), end, sender));
    }

    function _word(bytes memory data, uint256 position) private pure returns (bytes32 word) {
        assembly {
            word := mload(add(data, add(36, mul(32, position))))
        }
    }
}

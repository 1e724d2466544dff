// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Claim, ClaimHash, Duel, IReferee, ProposalId, Stage, State} from "../interfaces/IReferee.sol";
import {Clock, Clocks} from "./Clocks.sol";
import {Duration} from "./Time.sol";

/// @title A duel's turns, and the bisection that narrows a claim to one step
/// @dev The side that only ever claims true states cannot lose. Each of its stretches has a true start and a true
/// end, so no step refutes it. Each claim against it has a true start and a false end, so some stretch has too.
library Duels {
    using Clocks for Clock;

    uint64 private constant PARTS = 16;

    function open(Duel storage duel, ProposalId mover, ProposalId waiter, Claim memory whole, Duration each) internal {
        if (duel.stage != Stage.Unopened) revert IReferee.AlreadyOpened();
        duel.stage = Stage.Running;
        duel.clock.start(each);
        _put(duel, waiter, mover, whole);
    }

    /// @dev Assumes a stretch that `pick` has passed.
    function cut(
        Duel storage duel,
        ProposalId mover,
        ProposalId waiter,
        Claim calldata claim,
        uint256 stretch,
        State[16] calldata ends
    ) internal {
        if (claim.stride == 1) revert IReferee.SingleStep();
        checkDiffers(ends[PARTS - 1], claim.states[stretch + 1]);

        State[] memory states = new State[](PARTS + 1);
        states[0] = claim.states[stretch];
        for (uint256 i = 0; i < PARTS; ++i) states[i + 1] = ends[i];
        duel.clock.press();
        _put(duel, mover, waiter, Claim(claim.first + uint64(stretch) * claim.stride, claim.stride / PARTS, states));
    }

    /// @dev Reverts unless the mover is in time to answer this stretch of this claim.
    function pick(Duel storage duel, Claim calldata claim, uint256 stretch) internal view {
        if (duel.clock.isOut()) revert IReferee.OutOfTime();
        if (keccak256(abi.encode(claim)) != ClaimHash.unwrap(duel.claim)) revert IReferee.NotTheClaim();
        if (stretch >= claim.states.length - 1) revert IReferee.NoSuchStretch();
    }

    function checkTurn(Duel storage duel, ProposalId mover, ProposalId waiter) internal view {
        if (duel.stage != Stage.Running || duel.lowerMoves != _isLower(mover, waiter)) {
            revert IReferee.NotItsTurn(mover);
        }
    }

    function checkDiffers(State own, State denied) internal pure {
        if (State.unwrap(own) == State.unwrap(denied)) revert IReferee.SameEnd();
    }

    function key(ProposalId one, ProposalId other) internal pure returns (bytes32) {
        return keccak256(_isLower(one, other) ? abi.encode(one, other) : abi.encode(other, one));
    }

    function _put(Duel storage duel, ProposalId by, ProposalId against, Claim memory claim) private {
        (duel.lowerMoves, duel.first, duel.stride) = (_isLower(against, by), claim.first, claim.stride);
        duel.claim = ClaimHash.wrap(keccak256(abi.encode(claim)));
        emit IReferee.Claimed(duel.claim, by, against, claim);
    }

    function _isLower(ProposalId one, ProposalId other) private pure returns (bool) {
        return ProposalId.unwrap(one) < ProposalId.unwrap(other);
    }
}

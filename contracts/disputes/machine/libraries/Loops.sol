// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IMachine} from "../../interfaces/IMachine.sol";
import {Array, Phase, State, Step} from "../State.sol";
import {PPM} from "./Arithmetic.sol";
import {Packed} from "./Packed.sol";
import {Proof} from "./Proof.sol";

uint256 constant FIRST_SERVER = 2 ** 23;

/// @title Loop helpers shared by the phases
library Loops {
    using Packed for bytes;
    using Proof for Step;

    uint256 private constant ENTRY_BYTES = 6;

    function enter(State memory state, Phase phase) internal pure {
        (state.phase, state.index) = (phase, 0);
    }

    function next(State memory state) internal pure returns (uint256) {
        return ++state.index - 1;
    }

    /// @dev After a row's last entry comes one more iteration, whose target and parts are 0.
    function nextEntry(Step memory self) internal pure returns (uint256 user, uint256 target, uint256 ppm) {
        State memory state = self.state;
        bytes memory vector = self.unverified();
        if (uint256(sha256(vector)) != self.read(Array.Rows, state.index)) revert IMachine.WrongPreimage();

        uint256 start = state.entry * ENTRY_BYTES;
        if (start < vector.length) {
            ++state.entry;
            return (state.index, vector.number(start, 3), vector.number(start + 3, 3));
        }
        state.entry = 0;
        return (next(state), 0, 0);
    }

    function endSweep(State memory state, bool settled, uint256 alpha) internal pure returns (bool solved) {
        (state.sweeps, state.moved) = (state.sweeps + 1, 0);
        if (!settled && state.sweeps < (44 * PPM) / alpha + 1) return false;
        solved = state.grain == 1;
        (state.grain, state.sweeps) = (1, 0);
    }
}

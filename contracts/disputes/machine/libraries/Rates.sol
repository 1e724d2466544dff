// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {SignedMath} from "@openzeppelin/contracts/utils/math/SignedMath.sol";
import {Array, Phase, State, Step} from "../State.sol";
import {Arithmetic, PPM, SMALL_CHANGE} from "./Arithmetic.sol";
import {FIRST_SERVER, Loops} from "./Loops.sol";
import {Proof} from "./Proof.sol";

/// @title Rules 7 to 9: rates, and who earns
/// @dev The arrays hold rates and earnings in two's complement.
library Rates {
    using Arithmetic for int256;
    using Arithmetic for uint256;
    using Loops for State;
    using Loops for Step;
    using Proof for Step;

    uint256 private constant PRECISION = 2 ** 32;

    function firstRates(Step memory self, State memory state) internal pure {
        if (state.index == state.userCount) {
            state.grain = PPM;
            return state.enter(Phase.Earnings);
        }
        self.write(Array.Rates, state.next(), state.meanRate.roundDown(PPM));
    }

    function earnings(Step memory self, State memory state) internal pure {
        if (state.index == state.userCount) return state.enter(Phase.Rates);
        (uint256 user, uint256 target, uint256 ppm) = self.nextEntry();
        if (ppm == 0) {
            int256 earned = int256(state.direct / PPM) + state.delegated.damp(self.alpha);
            self.write(Array.Earnings, user, uint256(earned));
            state.totalEarnings += int256(self.read(Array.Weights, user)) * earned;
            (state.direct, state.delegated) = (0, 0);
        } else if (target < FIRST_SERVER) {
            state.delegated += int256(ppm) * int256(self.read(Array.Rates, target));
        } else {
            uint256 support = self.read(Array.Support, target - FIRST_SERVER);
            // slither-disable-next-line divide-before-multiply (rule 6 rounds each price)
            if (support != 0) state.direct += ppm * (state.scale / support);
        }
    }

    function rates(Step memory self, State memory state) internal pure {
        if (state.index == state.userCount) {
            self.clear(Array.Earnings);
            state.totalEarnings = 0;
            return state.enter(state.endSweep(state.moved == 0, self.alpha) ? Phase.Earners : Phase.Earnings);
        }
        uint256 user = state.next();
        int256 level = int256(state.meanRate) - state.totalEarnings.divideDown(state.totalWeight);
        int256 rate = (int256(self.read(Array.Earnings, user)) + level).roundDown(state.grain);
        uint256 change = SignedMath.abs(rate - int256(self.swap(Array.Rates, user, uint256(rate))));
        if (change > (state.grain > 1 ? SMALL_CHANGE : state.meanRate.tolerance(PRECISION, self.alpha))) ++state.moved;
    }

    /// @dev A pass reads only the marks of earlier passes, so a user's mark is its distance from a paying server.
    function earners(Step memory self, State memory state) internal pure {
        if (state.index == state.userCount) {
            state.enter(state.moved != 0 ? Phase.Earners : Phase.Claims);
            (state.sweeps, state.moved) = (state.sweeps + 1, 0);
            return;
        }
        (uint256 user, uint256 target, uint256 ppm) = self.nextEntry();
        if (ppm == 0 || self.read(Array.Marks, user) != 0 || !_leads(self, target)) return;
        self.write(Array.Marks, user, state.sweeps + 1);
        ++state.moved;
    }

    function _leads(Step memory self, uint256 target) private pure returns (bool) {
        if (target >= FIRST_SERVER) return self.read(Array.Support, target - FIRST_SERVER) != 0;
        uint256 mark = self.read(Array.Marks, target);
        return mark != 0 && mark <= self.state.sweeps;
    }
}

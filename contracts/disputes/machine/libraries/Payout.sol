// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Hashes} from "@openzeppelin/contracts/utils/cryptography/Hashes.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {LibBytes} from "solady/utils/LibBytes.sol";
import {Report} from "../../../interfaces/ISettlement.sol";
import {IMachine} from "../../interfaces/IMachine.sol";
import {Array, CHECKPOINT_ARRAYS, Checkpoint, Phase, State, Step} from "../State.sol";
import {PPM} from "./Arithmetic.sol";
import {Loops} from "./Loops.sol";
import {Packed} from "./Packed.sol";
import {Proof} from "./Proof.sol";

/// @title Scores, prices, rewards, the tree and the report: rules 2, 5, 6 and 10 to 12
library Payout {
    using Loops for State;
    using Packed for bytes;
    using Proof for Step;

    uint32 private constant RULE_SET = 1;
    uint256 private constant SCORE = 1e18;
    uint256 private constant POT = 1e15;
    uint256 private constant TOP_RATE = 4e18;
    uint256 private constant SCORE_BYTES = 8;
    /// @dev Where the outcomes begin in the preimage of an input digest.
    uint256 private constant OUTCOMES = 100;

    function scores(Step memory self, State memory state) internal pure {
        if (state.index == state.serverCount) return state.pots == 0 ? state.enter(Phase.Leaves) : _price(state);
        uint256 server = state.next();
        uint256 outcomes = self.preimage(state.digest).number(OUTCOMES + 32 * (server >> 8), 32);
        uint256 support;
        if ((outcomes >> (server & 255)) & 1 == 1 && self.read(Array.Active, server) != 0) {
            self.add(Array.Cumulative, self.read(Array.ServerPlaces, server), self.reward);
            support = self.read(Array.Support, server);
            if (support != 0) {
                state.leastSupport = state.pots == 0 ? support : Math.min(state.leastSupport, support);
                ++state.pots;
            }
        } else {
            support = self.swap(Array.Support, server, 0);
        }
        uint256 score = support == 0 ? 0 : (SCORE * support) / state.totalSupport;
        state.scores = Hashes.efficientKeccak256(state.scores, bytes32(score));
    }

    function claims(Step memory self, State memory state) internal pure {
        if (state.index == state.userCount) return state.enter(Phase.Rewards);
        state.totalClaims += _claim(self, state.next());
    }

    // slither-disable-next-line divide-before-multiply (rule 10 rounds before rule 11 converts)
    function rewards(Step memory self, State memory state) internal pure {
        if (state.index == state.userCount) return state.enter(Phase.Leaves);
        uint256 user = state.next();
        uint256 claim = _claim(self, user);
        if (claim == 0) return;
        uint256 amount = (state.pots * POT * claim) / state.totalClaims;
        self.add(Array.Cumulative, self.read(Array.UserPlaces, user), (amount * self.reward) / POT);
    }

    function leaves(Step memory self, State memory state) internal pure {
        if (state.index == state.accountCount) return state.enter(Phase.Nodes);
        uint256 place = state.next();
        uint256 amount = self.read(Array.Cumulative, place);
        if (amount == 0) return;
        bytes32 leaf = keccak256(bytes.concat(keccak256(abi.encode(self.read(Array.Accounts, place), amount))));
        self.write(Array.Nodes, state.leafCount, uint256(leaf));
        ++state.leafCount;
        state.totalPaid += amount;
    }

    /// @dev Builds the tree as a queue: each pair of nodes is hashed, and the parent is appended.
    function nodes(Step memory self, State memory state) internal pure {
        if (state.index + 1 >= state.leafCount) return state.enter(Phase.Report);
        uint256 pair = state.next();
        bytes32 first = bytes32(self.read(Array.Nodes, 2 * pair));
        bytes32 second = bytes32(self.read(Array.Nodes, 2 * pair + 1));
        self.write(Array.Nodes, state.leafCount + pair, uint256(Hashes.commutativeKeccak256(first, second)));
    }

    function report(Step memory self, State memory state) internal pure {
        bytes32 root = bytes32(state.leafCount == 0 ? 0 : self.read(Array.Nodes, 2 * state.leafCount - 2));
        Report memory result = Report(state.epoch, RULE_SET, state.digest, root, state.totalPaid, _packed(self, state));
        self.state = halted(keccak256(abi.encode(result)), _checkpoint(state));
    }

    function halted(bytes32 reportHash, bytes32 checkpoint) internal pure returns (State memory state) {
        (state.phase, state.report, state.checkpoint) = (Phase.Halted, reportHash, checkpoint);
    }

    // slither-disable-next-line divide-before-multiply (as rule 6 says)
    function _price(State memory state) private pure {
        uint256 floor = (PPM * state.restart * state.leastWeight) / (state.totalWeight * state.pots);
        state.scale = TOP_RATE * Math.max(state.leastSupport, floor);
        state.meanRate = (state.pots * state.scale) / (PPM * state.restart);
        state.enter(Phase.FirstRates);
    }

    function _claim(Step memory self, uint256 user) private pure returns (uint256) {
        if (self.read(Array.Marks, user) == 0) return 0;
        int256 rate = int256(self.read(Array.Rates, user));
        return rate > 0 ? self.read(Array.Weights, user) * uint256(rate) : 0;
    }

    /// @dev The scores, checked against their running hash.
    function _packed(Step memory self, State memory state) private pure returns (bytes memory packed) {
        packed = self.unverified();
        if (packed.length != state.serverCount * SCORE_BYTES) revert IMachine.WrongPreimage();
        bytes32 running = 0;
        unchecked {
            for (uint256 start = 0; start < packed.length; start += SCORE_BYTES) {
                running = Hashes.efficientKeccak256(running, LibBytes.load(packed, start) >> 192);
            }
        }
        if (running != state.scores) revert IMachine.WrongPreimage();
    }

    function _checkpoint(State memory state) private pure returns (bytes32) {
        // slither-disable-next-line uninitialized-local (every field is set below)
        Checkpoint memory next;
        (next.epoch, next.registryHash, next.gameHash) = (state.epoch, state.registryHash, state.gameHash);
        next.accountCount = state.accountCount;
        (next.userCount, next.serverCount) = (state.userCount, state.serverCount);
        for (uint256 i = 0; i < CHECKPOINT_ARRAYS; ++i) next.roots[i] = state.roots[i];
        return keccak256(abi.encode(next));
    }
}

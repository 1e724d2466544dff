// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {LibBytes} from "solady/utils/LibBytes.sol";
import {Array, CHECKPOINT_ARRAYS, Checkpoint, Phase, State, Step} from "../State.sol";
import {Loops} from "./Loops.sol";
import {Packed} from "./Packed.sol";
import {Proof} from "./Proof.sol";

/// @title Replays an epoch's events onto the last checkpoint, to get the members and vectors that count
/// @dev A link is what `InputLog` hashes for an event. The contracts checked each event before they hashed it.
library History {
    using Loops for State;
    using Packed for bytes;
    using Proof for Step;

    uint256 private constant USER = 0;
    uint256 private constant SERVER = 1;
    uint256 private constant VECTOR = 2;

    // Where a link's fields begin.
    uint256 private constant KIND = 32;
    uint256 private constant EPOCH = 33;
    uint256 private constant INDEX = 37;
    uint256 private constant VALUE = 41;
    uint256 private constant AFTER_ACCOUNT = 61;

    function open(Step memory self, State memory state) internal pure {
        Checkpoint memory parent = abi.decode(self.preimage(state.checkpoint), (Checkpoint));
        (state.registryHash, state.gameHash) = (parent.registryHash, parent.gameHash);
        state.accountCount = parent.accountCount;
        (state.userCount, state.serverCount) = (parent.userCount, parent.serverCount);
        for (uint256 i = 0; i < CHECKPOINT_ARRAYS; ++i) state.roots[i] = parent.roots[i];

        bytes memory opened = self.preimage(state.digest);
        (state.registryHead, state.gameHead) = (opened.hash(32), opened.hash(64));
        state.enter(Phase.Unwind);
    }

    /// @dev The registry's events are stacked last, so that users exist before their vectors are applied.
    function unwind(Step memory self, State memory state) internal pure {
        if (state.gameHead != state.gameHash) state.gameHead = _keep(self, state, state.gameHead);
        else if (state.registryHead != state.registryHash) state.registryHead = _keep(self, state, state.registryHead);
        else state.enter(Phase.Replay);
    }

    function replay(Step memory self, State memory state) internal view {
        if (state.kept == 0) return state.enter(Phase.Rows);
        bytes32 head;
        (state.kept, head) = abi.decode(self.preimage(state.kept), (bytes32, bytes32));
        bytes memory link = self.preimage(head);
        (uint256 kind, uint256 index) = (link.number(KIND, 1), link.number(INDEX, 4));

        if (kind == USER) {
            _setUser(self, index, address(uint160(link.number(VALUE, 20))), link.number(AFTER_ACCOUNT, 8));
        } else if (kind == SERVER) {
            _setServer(self, index, address(uint160(link.number(VALUE, 20))), link.number(AFTER_ACCOUNT, 1));
        } else if (kind == VECTOR) {
            self.write(Array.Vectors, index, uint256(sha256(LibBytes.slice(link, VALUE))));
            self.write(Array.SittingOut, index, 0);
        } else if (link.number(EPOCH, 4) + 1 == state.epoch) {
            self.write(Array.SittingOut, index, 1);
        }
        if (kind <= SERVER) state.registryHash = head;
        else state.gameHash = head;
    }

    /// @dev Stacks the event at `head`, unless it belongs to this epoch or a later one. The next epoch replays those.
    function _keep(Step memory self, State memory state, bytes32 head) private pure returns (bytes32 before) {
        bytes memory link = self.preimage(head);
        if (link.number(EPOCH, 4) < state.epoch) state.kept = keccak256(abi.encode(state.kept, head));
        return link.hash(0);
    }

    /// @dev Reading the live registry is deterministic: indexes never change, and those not yet replayed are ignored.
    function _setUser(Step memory self, uint256 user, address account, uint256 weight) private view {
        State memory state = self.state;
        if (user == state.userCount) {
            (bool known, uint32 server) = self.registry.serverOf(account);
            bool placed = known && server < state.serverCount;
            uint256 place = placed ? self.read(Array.ServerPlaces, server) : _newPlace(self, account);
            self.write(Array.UserPlaces, user, place);
            self.write(Array.Vectors, user, uint256(sha256("")));
            ++state.userCount;
        }
        self.write(Array.Weights, user, weight);
    }

    function _setServer(Step memory self, uint256 server, address account, uint256 active) private view {
        State memory state = self.state;
        if (server == state.serverCount) {
            // slither-disable-next-line unused-return (today's weight is not this epoch's)
            (bool known, uint32 user,) = self.registry.userOf(account);
            bool placed = known && user < state.userCount;
            uint256 place = placed ? self.read(Array.UserPlaces, user) : _newPlace(self, account);
            self.write(Array.ServerPlaces, server, place);
            ++state.serverCount;
        }
        self.write(Array.Active, server, active);
    }

    function _newPlace(Step memory self, address account) private pure returns (uint256 place) {
        place = ++self.state.accountCount - 1;
        self.write(Array.Accounts, place, uint160(account));
    }
}

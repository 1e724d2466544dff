// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Hashes} from "@openzeppelin/contracts/utils/cryptography/Hashes.sol";
import {IMachine} from "../../interfaces/IMachine.sol";
import {Array, DEPTH, PAGE_WORDS, Page, Step} from "../State.sol";

/// @title A step's verified access to arrays and preimages
/// @dev Each access takes the proof's next page or preimage, and checks it against the state as it is by then.
/// Pages and vectors are hashed with SHA-256, because an oracle hashes them by the million and processors speed it up.
library Proof {
    function read(Step memory self, Array array, uint256 index) internal pure returns (uint256) {
        return _open(self, array, index).words[index % PAGE_WORDS];
    }

    function write(Step memory self, Array array, uint256 index, uint256 value) internal pure {
        swap(self, array, index, value);
    }

    function swap(Step memory self, Array array, uint256 index, uint256 value) internal pure returns (uint256 old) {
        Page memory page = _open(self, array, index);
        old = page.words[index % PAGE_WORDS];
        page.words[index % PAGE_WORDS] = value;
        self.state.roots[uint256(array)] = _root(page, index);
    }

    function add(Step memory self, Array array, uint256 index, uint256 amount) internal pure {
        Page memory page = _open(self, array, index);
        page.words[index % PAGE_WORDS] += amount;
        self.state.roots[uint256(array)] = _root(page, index);
    }

    function clear(Step memory self, Array array) internal pure {
        self.state.roots[uint256(array)] = 0;
    }

    function preimage(Step memory self, bytes32 hash) internal pure returns (bytes memory data) {
        data = unverified(self);
        if (keccak256(data) != hash) revert IMachine.WrongPreimage();
    }

    /// @dev The caller must check these bytes against the state.
    function unverified(Step memory self) internal pure returns (bytes memory) {
        if (self.preimagesUsed == self.preimages.length) revert IMachine.WrongProofLength();
        return self.preimages[++self.preimagesUsed - 1];
    }

    function _open(Step memory self, Array array, uint256 index) private pure returns (Page memory page) {
        if (self.pagesUsed == self.pages.length) revert IMachine.WrongProofLength();
        page = self.pages[++self.pagesUsed - 1];
        if (_root(page, index) != self.state.roots[uint256(array)]) revert IMachine.WrongPage();
    }

    /// @dev Only an empty subtree hashes to zero, so a zero node proves that every word under it is zero.
    /// Assumes an index below 2^25, which the registry's limits ensure.
    function _root(Page memory page, uint256 index) private pure returns (bytes32 node) {
        uint256 bits = 0;
        for (uint256 i = 0; i < PAGE_WORDS && bits == 0; ++i) bits = page.words[i];
        if (bits != 0) node = sha256(abi.encodePacked(page.words));

        uint256 path = index / PAGE_WORDS;
        for (uint256 height = 0; height < DEPTH; ++height) {
            bytes32 sibling = page.siblings[height];
            if (node | sibling == 0) continue;
            if ((path >> height) & 1 == 0) node = Hashes.efficientKeccak256(node, sibling);
            else node = Hashes.efficientKeccak256(sibling, node);
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

/// @title A tournament tree, which gives the greatest keys one at a time
/// @dev With n keys, key i is node n + i, and node j below n holds the greater of nodes 2j and 2j + 1. Its cost hardly
/// depends on the keys' order, which users can choose. It is in assembly so that 4,096 removals fit in a transaction.
// solhint-disable no-inline-assembly
library Tournament {
    function build(uint256[] memory keys) internal pure returns (uint256[] memory tree) {
        tree = new uint256[](2 * keys.length);
        assembly ("memory-safe") {
            // Here and below, a node is named by its offset in bytes.
            let nodes := add(tree, 32)
            let size := mul(mload(keys), 32)
            for { let end := size } end { end := sub(end, 32) } {
                mstore(add(tree, add(size, end)), mload(add(keys, end)))
            }
            for { let node := sub(size, 32) } sgt(node, 0) { node := sub(node, 32) } {
                let left := add(nodes, add(node, node))
                let greater := add(left, mul(32, gt(mload(add(left, 32)), mload(left))))
                mstore(add(nodes, node), mload(greater))
            }
        }
    }

    /// @dev The greatest key that is left. Assumes that the tree was built from at least one.
    function winner(uint256[] memory tree) internal pure returns (uint256) {
        return tree[1];
    }

    /// @dev Sets the key at this index to 0, and plays its matches again. Assumes that there is such a key.
    function remove(uint256[] memory tree, uint256 index) internal pure {
        assembly ("memory-safe") {
            let nodes := add(tree, 32)
            let node := mul(add(shr(1, mload(tree)), index), 32)
            let best := 0
            for {} gt(node, 32) { node := shl(5, shr(6, node)) } {
                mstore(add(nodes, node), best)
                // slither-disable-next-line incorrect-exp (siblings differ in one bit)
                let sibling := mload(add(nodes, xor(node, 32)))
                best := xor(best, mul(xor(best, sibling), gt(sibling, best)))
            }
            mstore(add(nodes, 32), best)
        }
    }
}

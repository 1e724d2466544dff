// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

/// @title A server's score and index as one key, so that a greater key ranks higher
/// @dev A key is `score << 16 | (0xffff - index)`, or 0 for a server that did not perform. Indexes are below 4,096.
library Candidates {
    /// @dev Sets the keys of the servers in one word of outcomes. Assumes that `keys` has a place for each bit that is
    /// set, which the game checked when it recorded them.
    /// @param scores A big-endian uint64 for each index. Those missing at the end are zero.
    /// @param first The index that the lowest bit stands for.
    function fill(uint256[] memory keys, bytes memory scores, uint256 first, uint256 bits) internal pure {
        // This runs for every server, and Solidity's bounds checks would double its cost.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            for { let index := first } bits { index := add(index, 1) } {
                if and(bits, 1) {
                    let score := 0
                    let offset := mul(index, 8)
                    if lt(offset, mload(scores)) { score := shr(192, mload(add(add(scores, 32), offset))) }
                    mstore(add(add(keys, 32), mul(index, 32)), or(shl(16, score), sub(0xffff, index)))
                }
                bits := shr(1, bits)
            }
        }
    }

    function scoreOf(uint256 key) internal pure returns (uint256) {
        return key >> 16;
    }

    function indexOf(uint256 key) internal pure returns (uint256) {
        return ~key & 0xffff;
    }
}

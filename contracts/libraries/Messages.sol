// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

/// @dev The calldata offset of one signed endorsement.
type Message is uint256;

using Messages for Message global;

/// @title Decodes a packed batch of signed endorsements, whose format is given in IPlainGame
/// @dev The format is packed because ABI padding, offsets and decoding would cost every endorsement gas.
library Messages {
    uint256 private constant HEAD_BYTES = 64;

    error PartialMessage();

    // solhint-disable no-inline-assembly
    // slither-disable-start write-after-write (it takes a slice's offset and length for one variable)

    /// @dev The only source of a `Message`, so every message lies whole within its batch.
    function first(bytes calldata batch) internal pure returns (Message message, uint256 size, bytes calldata rest) {
        assembly ("memory-safe") {
            message := batch.offset
            let head := calldataload(message)
            size := add(HEAD_BYTES, add(and(shr(16, head), 0xffff), and(head, 0xffff)))
            rest.offset := add(message, size)
            rest.length := sub(batch.length, size)
        }
        if (size > batch.length) revert PartialMessage();
    }

    function terms(Message message) internal pure returns (address user, uint256 nonce, uint256 deadline) {
        assembly ("memory-safe") {
            user := shr(96, calldataload(message))
            nonce := and(shr(32, calldataload(message)), 0xffffffffffffffff)
            deadline := calldataload(add(message, 32))
        }
    }

    function signature(Message message) internal pure returns (bytes calldata part) {
        assembly ("memory-safe") {
            part.offset := add(message, HEAD_BYTES)
            part.length := and(shr(16, calldataload(message)), 0xffff)
        }
    }

    function vector(Message message) internal pure returns (bytes calldata part) {
        assembly ("memory-safe") {
            part.offset := add(add(message, HEAD_BYTES), and(shr(16, calldataload(message)), 0xffff))
            part.length := and(calldataload(message), 0xffff)
        }
    }
    // slither-disable-end write-after-write
}

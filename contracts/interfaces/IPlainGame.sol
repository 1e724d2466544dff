// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IGame} from "./IGame.sol";
import {IRelayed} from "./IRelayed.sol";

/// @title A game in which users endorse openly
interface IPlainGame is IGame, IRelayed {
    /// @notice Replaces the caller's vector from the next epoch on.
    function endorse(bytes calldata vector) external;

    /// @notice The same, signed as `Endorsement(address user,bytes vector,uint256 nonce,uint256 deadline)`.
    function endorseFor(bytes calldata vector, Authorization calldata by) external;

    /// @notice Equivalent to `relay` with calls of `endorseFor`, with identical events, for less gas.
    /// @param batch Signed messages, one after another and big-endian. Each is `address user`, `uint64 nonce`,
    /// `uint16` length of the signature, `uint16` length of the vector, `uint256 deadline`, signature and vector.
    function endorseMany(bytes calldata batch) external;
}

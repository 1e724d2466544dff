// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IGame} from "./IGame.sol";
import {IRelayed} from "./IRelayed.sol";

/// @title A game in which users commit in the first part of an epoch and reveal in the last
/// @notice Whoever commits and does not reveal sits out the next epoch. Its earlier vector counts again after that.
interface ISealedGame is IGame, IRelayed {
    event Committed(address indexed account, uint32 epoch, uint32 index, bytes32 commitment);

    error NotTimeToCommit(uint32 epoch);
    error NotTimeToReveal();
    error NoSuchCommitment();
    error EmptyCommitment();

    /// @notice Commits to a vector, in place of any earlier commitment.
    /// @param epoch The current epoch. A transaction that arrives late is refused, and costs nobody an epoch.
    /// @param commitment `keccak256(abi.encode(chainId, game, epoch, user, keccak256(vector), salt))`
    function commit(uint32 epoch, bytes32 commitment) external;

    /// @notice Opens this epoch's commitment. The vector replaces the caller's from the next epoch on.
    function reveal(bytes calldata vector, bytes32 salt) external;

    /// @notice `commit`, signed as `Commitment(address user,uint32 epoch,bytes32 commitment,uint256 nonce,uint256
    /// deadline)`.
    function commitFor(uint32 epoch, bytes32 commitment, Authorization calldata by) external;

    /// @notice `reveal`, signed as `Reveal(address user,bytes vector,bytes32 salt,uint256 nonce,uint256 deadline)`.
    function revealFor(bytes calldata vector, bytes32 salt, Authorization calldata by) external;

    /// @notice A user's commitment in an epoch; zero if there is none, or once it has been revealed.
    function commitmentOf(uint32 epoch, address user) external view returns (bytes32);
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Game} from "./Game.sol";
import {Relayed} from "./Relayed.sol";
import {IRegistry} from "./interfaces/IRegistry.sol";
import {ISealedGame} from "./interfaces/ISealedGame.sol";

contract SealedGame is ISealedGame, Game, Relayed {
    bytes32 private constant COMMITMENT_TYPE =
        keccak256("Commitment(address user,uint32 epoch,bytes32 commitment,uint256 nonce,uint256 deadline)");
    bytes32 private constant REVEAL_TYPE =
        keccak256("Reveal(address user,bytes vector,bytes32 salt,uint256 nonce,uint256 deadline)");

    /// @dev Keyed by epoch, or an old commitment could be revealed in a later epoch with no penalty for withholding it.
    mapping(uint32 epoch => mapping(address user => bytes32)) public commitmentOf;

    constructor(IRegistry registry, uint32 alpha, address reporter, uint256 revealLength)
        Game(registry, alpha, reporter, revealLength)
    {
        if (revealLength == 0 || revealLength >= EPOCH_LENGTH) revert InvalidSchedule();
    }

    function commit(uint32 epoch, bytes32 commitment) external {
        _commit(msg.sender, epoch, commitment);
    }

    function reveal(bytes calldata vector, bytes32 salt) external {
        _reveal(msg.sender, vector, salt);
    }

    function commitFor(uint32 epoch, bytes32 commitment, Authorization calldata by) external {
        _authorize(keccak256(abi.encode(COMMITMENT_TYPE, by.user, epoch, commitment, by.nonce, by.deadline)), by);
        _commit(by.user, epoch, commitment);
    }

    function revealFor(bytes calldata vector, bytes32 salt, Authorization calldata by) external {
        _authorize(keccak256(abi.encode(REVEAL_TYPE, by.user, keccak256(vector), salt, by.nonce, by.deadline)), by);
        _reveal(by.user, vector, salt);
    }

    function _commit(address user, uint32 epoch, bytes32 commitment) private {
        if (epoch != currentEpoch() || _isRevealing()) revert NotTimeToCommit(epoch);
        if (commitment == 0) revert EmptyCommitment();
        // slither-disable-next-line unused-return (the counts are for checking a vector)
        (uint32 index,,) = REGISTRY.endorser(user);

        commitmentOf[epoch][user] = commitment;
        _fold(Input.Commitment, epoch, index, abi.encodePacked(commitment));
        emit Committed(user, epoch, index, commitment);
    }

    function _reveal(address user, bytes calldata vector, bytes32 salt) private {
        if (!_isRevealing()) revert NotTimeToReveal();
        uint32 epoch = currentEpoch();
        bytes32 opened = keccak256(abi.encode(block.chainid, address(this), epoch, user, keccak256(vector), salt));
        if (opened != commitmentOf[epoch][user]) revert NoSuchCommitment();

        delete commitmentOf[epoch][user];
        _endorse(user, vector);
    }

    function _isRevealing() private view returns (bool) {
        // slither-disable-next-line weak-prng (the time within the epoch, not a random number)
        return (block.timestamp - GENESIS) % EPOCH_LENGTH >= EPOCH_LENGTH - REVEAL_LENGTH;
    }
}

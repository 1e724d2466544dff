// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {EfficientHashLib} from "solady/utils/EfficientHashLib.sol";
import {Game} from "./Game.sol";
import {Relayed} from "./Relayed.sol";
import {IPlainGame} from "./interfaces/IPlainGame.sol";
import {IRegistry} from "./interfaces/IRegistry.sol";
import {Message, Messages} from "./libraries/Messages.sol";
import {Vector} from "./libraries/Vector.sol";

contract PlainGame is IPlainGame, Game, Relayed {
    bytes32 private constant ENDORSEMENT_TYPE =
        keccak256("Endorsement(address user,bytes vector,uint256 nonce,uint256 deadline)");

    constructor(IRegistry registry, uint32 alpha, address reporter) Game(registry, alpha, reporter, 0) {}

    function endorse(bytes calldata vector) external {
        _endorse(msg.sender, vector);
    }

    function endorseFor(bytes calldata vector, Authorization calldata by) external {
        _authorize(_structHash(by.user, vector, by.nonce, by.deadline), by);
        _endorse(by.user, vector);
    }

    function endorseMany(bytes calldata batch) external {
        uint32 epoch = currentEpoch();
        for (uint256 position = 0; batch.length != 0;) {
            (Message message, uint256 size, bytes calldata rest) = Messages.first(batch);
            // Required for valid messages too, since one may become invalid between the estimate and the block.
            uint256 allowance = _allowance(size);
            // The slow path is `endorseFor`, which checks an ERC-1271 wallet or reverts with the reason.
            if (!_tryEndorse(message, epoch)) _relay(position, _asCall(message), allowance);
            batch = rest;
            unchecked {
                ++position;
            }
        }
    }

    /// @dev The fast path of `endorseFor`, for a valid message signed by a key. For any other, changes nothing.
    function _tryEndorse(Message message, uint32 epoch) private returns (bool done) {
        (address user, uint256 nonce, uint256 deadline) = message.terms();
        if (block.timestamp > deadline || nonce != nonces(user)) return false;
        bytes calldata vector = message.vector();
        bytes32 digest = _hashTypedDataV4(_structHash(user, vector, nonce, deadline));
        if (!_isSignedByKey(user, digest, message.signature())) return false;

        return _tryRecord(user, epoch, vector);
    }

    function _tryRecord(address user, uint32 epoch, bytes calldata vector) private returns (bool done) {
        try REGISTRY.endorser(user) returns (uint32 index, uint32 users, uint32 servers) {
            if (!Vector.isValid(vector, users, servers)) return false;
            _useNonce(user);
            _record(user, epoch, index, vector);
            return true;
        } catch {
            return false;
        }
    }

    function _asCall(Message message) private pure returns (bytes memory) {
        (address user, uint256 nonce, uint256 deadline) = message.terms();
        Authorization memory by = Authorization(user, nonce, deadline, message.signature());
        return abi.encodeCall(IPlainGame.endorseFor, (message.vector(), by));
    }

    function _structHash(address user, bytes calldata vector, uint256 nonce, uint256 deadline)
        private
        pure
        returns (bytes32)
    {
        uint256 vectorHash = uint256(EfficientHashLib.hashCalldata(vector));
        return EfficientHashLib.hash(uint256(ENDORSEMENT_TYPE), uint160(user), vectorHash, nonce, deadline);
    }
}

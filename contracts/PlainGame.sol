// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Game} from "./Game.sol";
import {Relayed} from "./Relayed.sol";
import {IPlainGame} from "./interfaces/IPlainGame.sol";
import {IRegistry} from "./interfaces/IRegistry.sol";

contract PlainGame is IPlainGame, Game, Relayed {
    bytes32 private constant ENDORSEMENT_TYPE =
        keccak256("Endorsement(address user,bytes vector,uint256 nonce,uint256 deadline)");

    constructor(IRegistry registry, uint32 alpha, address reporter) Game(registry, alpha, reporter, 0) {}

    function endorse(bytes calldata vector) external {
        _endorse(msg.sender, vector);
    }

    function endorseFor(bytes calldata vector, Authorization calldata by) external {
        _authorize(keccak256(abi.encode(ENDORSEMENT_TYPE, by.user, keccak256(vector), by.nonce, by.deadline)), by);
        _endorse(by.user, vector);
    }
}

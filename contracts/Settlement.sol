// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {BaseSettlement} from "./BaseSettlement.sol";
import {Distributor} from "./Distributor.sol";
import {IGame} from "./interfaces/IGame.sol";

/// @title Settles a game that mints its own coin
contract Settlement is BaseSettlement {
    constructor(IGame game, uint128 reward, string memory name, string memory symbol)
        BaseSettlement(game, reward, new Distributor(name, symbol))
    {}
}

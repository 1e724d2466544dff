// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {BaseSettlement} from "./BaseSettlement.sol";
import {FundedDistributor} from "./FundedDistributor.sol";
import {IGame} from "./interfaces/IGame.sol";

/// @title Settles a game that pays an existing token out of a fund
contract FundedSettlement is BaseSettlement {
    constructor(IGame game, uint128 reward, IERC20 token, address funder)
        BaseSettlement(game, reward, new FundedDistributor(token, funder))
    {}
}

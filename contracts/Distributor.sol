// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {BaseDistributor} from "./BaseDistributor.sol";
import {Token} from "./Token.sol";

/// @title Pays claims by minting the coin that it creates
contract Distributor is BaseDistributor {
    constructor(string memory name, string memory symbol) BaseDistributor(new Token(name, symbol)) {}

    function _pay(address account, uint256 amount, uint256, bool) internal override {
        uint256 supply = Token(address(TOKEN)).mint(account, amount);
        if (supply > mintLimit) revert MintLimitExceeded(mintLimit);
    }
}

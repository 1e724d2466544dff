// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Registry} from "./Registry.sol";
import {IAdmissionRegistry} from "./interfaces/IAdmissionRegistry.sol";

contract AdmissionRegistry is IAdmissionRegistry, Registry {
    constructor(uint256 genesis, uint256 epochLength, address registrar) Registry(genesis, epochLength, registrar) {}

    function addUsers(address[] calldata accounts, string[] calldata names) external onlyRoleHolder {
        if (accounts.length != names.length) revert LengthMismatch();
        for (uint256 i = 0; i < accounts.length; ++i) {
            if (_isUser(accounts[i])) revert AlreadyAUser(accounts[i]);
            _setWeight(accounts[i], 1);
            _name(accounts[i], names[i]);
        }
    }

    function removeUsers(address[] calldata accounts) external onlyRoleHolder {
        for (uint256 i = 0; i < accounts.length; ++i) {
            if (!_isUser(accounts[i])) revert NotAUser(accounts[i]);
            _setWeight(accounts[i], 0);
        }
    }
}

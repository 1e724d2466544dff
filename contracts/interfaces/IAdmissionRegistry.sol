// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IRegistry} from "./IRegistry.sol";

/// @title A registry whose registrar admits the users, each with weight 1, as in the paper
interface IAdmissionRegistry is IRegistry {
    error AlreadyAUser(address account);

    /// @notice Registrar only. An empty name leaves the account's name as it is.
    function addUsers(address[] calldata accounts, string[] calldata names) external;

    /// @notice Registrar only. What a user has earned stays claimable, and its vector counts again if it returns.
    function removeUsers(address[] calldata accounts) external;
}

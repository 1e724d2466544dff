// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IEpochs} from "./IEpochs.sol";
import {IInputLog} from "./IInputLog.sol";
import {IRole} from "./IRole.sol";

/// @title Who is a user or a server
/// @notice Each role has its own dense index. An account keeps its index for good, even after it leaves, so that a
/// standing vector can never come to point at somebody else. The role holder is the registrar.
interface IRegistry is IEpochs, IInputLog, IRole {
    /// @param active False once the server has left.
    /// @param changedIn The epoch in which it last joined or left; the change counts from the next.
    struct Server {
        address account;
        bool active;
        uint32 changedIn;
    }

    /// @notice A user joined, changed weight or, with weight 0, left.
    event UserSet(address indexed account, uint32 epoch, uint32 index, uint64 weight);
    /// @notice A server joined or left.
    event ServerSet(address indexed account, uint32 epoch, uint32 index, bool active);
    /// @notice A label for people. It affects no result and need not be unique.
    event Named(address indexed account, string name);

    error NotAUser(address account);
    error NotAServer(address account);
    error AlreadyAServer(address account);
    error TooManyUsers(uint256 limit);
    error TooManyServers(uint256 limit);
    error TooMuchWeight(uint256 limit);
    error NameTooLong(uint256 limit);
    error LengthMismatch();
    error ZeroAccount();

    /// @notice Registrar only. An empty name leaves the account's name as it is.
    function addServers(address[] calldata accounts, string[] calldata names) external;

    /// @notice Registrar only.
    function removeServers(address[] calldata accounts) external;

    /// @notice The number of user indexes given out, those of users who have left included.
    function userCount() external view returns (uint32);

    /// @notice The number of server indexes given out, those of servers that have left included.
    function serverCount() external view returns (uint32);

    /// @notice The sum of the users' weights.
    function totalWeight() external view returns (uint64);

    /// @notice An account's user index and weight. The index means something only if `known`.
    function userOf(address account) external view returns (bool known, uint32 index, uint64 weight);

    /// @notice An account's server index. The index means something only if `known`.
    function serverOf(address account) external view returns (bool known, uint32 index);

    /// @notice The server with this index.
    function serverAt(uint32 index) external view returns (Server memory);

    /// @notice All that the game needs to check an endorsement, in one call. Reverts unless `account` has weight.
    function endorser(address account) external view returns (uint32 index, uint32 users, uint32 servers);
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Epochs} from "./Epochs.sol";
import {InputLog} from "./InputLog.sol";
import {Role} from "./Role.sol";
import {IRegistry} from "./interfaces/IRegistry.sol";

/// @dev Keeps the members. A subclass decides how users get their weight.
abstract contract Registry is IRegistry, Role, Epochs, InputLog {
    /// @dev The numbers are indexes plus one, so that zero means none.
    struct Member {
        uint32 userNumber;
        uint32 serverNumber;
        uint64 weight;
    }

    uint256 private constant MAX_USERS = 2 ** 23;
    uint256 private constant MAX_SERVERS = 4096;
    uint256 private constant MAX_TOTAL_WEIGHT = 2 ** 32;
    uint256 private constant MAX_NAME_BYTES = 256;

    mapping(address account => Member) private _members;
    mapping(uint32 index => Server) private _servers;

    // One slot, which every endorsement reads.
    uint32 public userCount;
    uint32 public serverCount;
    uint64 public totalWeight;

    constructor(uint256 genesis, uint256 epochLength, address registrar) Role(registrar) Epochs(genesis, epochLength) {}

    function addServers(address[] calldata accounts, string[] calldata names) external onlyRoleHolder {
        if (accounts.length != names.length) revert LengthMismatch();
        for (uint256 i = 0; i < accounts.length; ++i) {
            if (_isServer(accounts[i])) revert AlreadyAServer(accounts[i]);
            _setServer(accounts[i], true);
            _name(accounts[i], names[i]);
        }
    }

    function removeServers(address[] calldata accounts) external onlyRoleHolder {
        for (uint256 i = 0; i < accounts.length; ++i) {
            if (!_isServer(accounts[i])) revert NotAServer(accounts[i]);
            _setServer(accounts[i], false);
        }
    }

    function userOf(address account) external view returns (bool known, uint32 index, uint64 weight) {
        Member storage member = _members[account];
        if (member.userNumber != 0) return (true, member.userNumber - 1, member.weight);
    }

    function serverOf(address account) external view returns (bool known, uint32 index) {
        uint32 number = _members[account].serverNumber;
        if (number != 0) return (true, number - 1);
    }

    function serverAt(uint32 index) external view returns (Server memory) {
        return _servers[index];
    }

    function endorser(address account) external view returns (uint32 index, uint32 users, uint32 servers) {
        Member storage member = _members[account];
        if (member.weight == 0) revert NotAUser(account);
        return (member.userNumber - 1, userCount, serverCount);
    }

    function _setWeight(address account, uint256 weight) internal {
        Member storage member = _members[account];
        // slither-disable-next-line incorrect-equality (it only skips an input that changes nothing)
        if (weight == member.weight) return;
        if (weight > MAX_TOTAL_WEIGHT - (totalWeight - member.weight)) revert TooMuchWeight(MAX_TOTAL_WEIGHT);
        if (member.userNumber == 0) {
            if (account == address(0)) revert ZeroAccount();
            if (userCount == MAX_USERS) revert TooManyUsers(MAX_USERS);
            member.userNumber = ++userCount;
        }
        totalWeight = totalWeight - member.weight + uint64(weight);
        member.weight = uint64(weight);

        (uint32 epoch, uint32 index) = (currentEpoch(), member.userNumber - 1);
        _fold(Input.User, epoch, index, abi.encodePacked(account, uint64(weight)));
        emit UserSet(account, epoch, index, uint64(weight));
    }

    function _name(address account, string calldata name) internal {
        if (bytes(name).length > MAX_NAME_BYTES) revert NameTooLong(MAX_NAME_BYTES);
        if (bytes(name).length != 0) emit Named(account, name);
    }

    function _isUser(address account) internal view returns (bool) {
        return _members[account].weight != 0;
    }

    function _setServer(address account, bool active) private {
        Member storage member = _members[account];
        if (member.serverNumber == 0) {
            if (account == address(0)) revert ZeroAccount();
            if (serverCount == MAX_SERVERS) revert TooManyServers(MAX_SERVERS);
            member.serverNumber = ++serverCount;
        }

        (uint32 epoch, uint32 index) = (currentEpoch(), member.serverNumber - 1);
        _servers[index] = Server(account, active, epoch);
        _fold(Input.Server, epoch, index, abi.encodePacked(account, active));
        emit ServerSet(account, epoch, index, active);
    }

    function _isServer(address account) private view returns (bool) {
        uint32 number = _members[account].serverNumber;
        return number != 0 && _servers[number - 1].active;
    }
}

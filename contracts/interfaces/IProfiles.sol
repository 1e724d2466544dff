// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title Self-published profiles, for each game on a chain
/// @notice It has no owner, and no game reads it. Anyone may write any bytes under its own address, so a reader must
/// check that the account is a member, and show its words only as text and as self-given.
interface IProfiles {
    /// @dev Each is meant as UTF-8, and is empty if it was not given.
    struct Profile {
        bytes name;
        bytes link;
        bytes about;
    }

    event Published(address indexed game, address indexed account);

    error ProfileTooLong(uint256 nameLimit, uint256 linkLimit, uint256 aboutLimit);

    /// @notice Anyone. Replaces the sender's whole profile in a game.
    /// @param game The game's contract.
    /// @param profile At most 64, 128 and 256 bytes.
    function publish(address game, Profile calldata profile) external;

    /// @notice Each account's profile in a game.
    function profilesOf(address game, address[] calldata accounts) external view returns (Profile[] memory profiles);
}

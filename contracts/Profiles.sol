// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IProfiles} from "./interfaces/IProfiles.sol";

/// @dev Its CREATE2 address depends on its bytecode, so any change to the code would orphan every profile.
contract Profiles is IProfiles {
    uint256 private constant MAX_NAME_BYTES = 64;
    uint256 private constant MAX_LINK_BYTES = 128;
    uint256 private constant MAX_ABOUT_BYTES = 256;

    mapping(address game => mapping(address account => Profile)) private _profiles;

    function publish(address game, Profile calldata profile) external {
        if (
            profile.name.length > MAX_NAME_BYTES || profile.link.length > MAX_LINK_BYTES
                || profile.about.length > MAX_ABOUT_BYTES
        ) revert ProfileTooLong(MAX_NAME_BYTES, MAX_LINK_BYTES, MAX_ABOUT_BYTES);

        _profiles[game][msg.sender] = profile;
        emit Published(game, msg.sender);
    }

    function profilesOf(address game, address[] calldata accounts) external view returns (Profile[] memory profiles) {
        profiles = new Profile[](accounts.length);
        for (uint256 i = 0; i < accounts.length; ++i) {
            profiles[i] = _profiles[game][accounts[i]];
        }
    }
}

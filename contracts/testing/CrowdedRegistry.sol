// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {AdmissionRegistry} from "../AdmissionRegistry.sol";

/// @title A registry that can skip indexes, since admitting 2^23 users would take days
contract CrowdedRegistry is AdmissionRegistry {
    constructor(uint256 genesis, uint256 epochLength, address registrar)
        AdmissionRegistry(genesis, epochLength, registrar)
    {}

    function skipTo(uint32 users, uint32 servers) external {
        (userCount, serverCount) = (users, servers);
    }
}

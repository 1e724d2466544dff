// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IReputation} from "../interfaces/IReputation.sol";

/// @title A contract that picks a server, knowing nothing of the game but IReputation
contract Consumer {
    IReputation private immutable REPUTATION;

    error Stale(uint32 epoch);

    constructor(IReputation reputation) {
        REPUTATION = reputation;
    }

    function isTrusted(address server, uint32 oldestEpoch) external view returns (bool) {
        (uint256 score, uint32 epoch) = REPUTATION.reputationOf(server);
        if (epoch < oldestEpoch) revert Stale(epoch);
        return score >= 0.25e18;
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {EfficientHashLib} from "solady/utils/EfficientHashLib.sol";
import {IScoreboard} from "../../interfaces/IScoreboard.sol";
import {Candidates} from "./Candidates.sol";

/// @title The reputation-fair lottery, as docs/guides/scoreboard.md specifies it
/// @dev With at most 4,096 servers, a tier's weight is below 2^40 and no product reaches 2^200.
library Lottery {
    uint256 private constant TIERS = 4;
    uint256 private constant FACTOR = 2;
    uint256 private constant CERTAIN = 1e18;

    /// @dev The first `size` indexes are those not yet drawn.
    struct Tier {
        uint256[] indexes;
        uint256 size;
        uint256 weight;
        uint256 seats;
    }

    /// @param keys By server index, as `Candidates` defines them.
    /// @param performers The number of keys that are not 0.
    /// @param ifPresent Gives the account at an index, or zero if it has left. It is too costly to call for every
    /// server, so one that has left counts in its tier's size, and is passed over when it is drawn.
    function draw(
        uint256[] memory keys,
        uint256 performers,
        uint256 count,
        bytes32 seed,
        function(uint256) view returns (address) ifPresent
    ) internal view returns (address[] memory committee) {
        Tier[TIERS] memory tiers = _tiers(keys, performers);
        _allot(tiers, count, _ticket(seed, 0) >> 128);

        committee = new address[](count);
        (uint256 filled, uint256 due, uint256 tickets) = (0, 0, 0);
        unchecked {
            // Seats that a tier cannot fill pass to the next. After the last tier, they start again from the best.
            for (uint256 turn = 0; turn < 2 * TIERS; ++turn) {
                Tier memory tier = tiers[turn % TIERS];
                if (turn < TIERS) due += tier.seats;
                while (filled < due && tier.size != 0) {
                    address account = ifPresent(_take(tier, _ticket(seed, ++tickets)));
                    // solhint-disable-next-line gas-increment-by-one
                    if (account != address(0)) committee[filled++] = account;
                }
            }
        }
        if (filled < count) revert IScoreboard.NotEnoughCandidates(filled);
    }

    /// @dev A server's chance of performing is estimated as its score times the number that performed. The estimates
    /// above one half are cut into equal tiers, best first, and one on an edge is in the lower tier.
    function _tiers(uint256[] memory keys, uint256 performers) private pure returns (Tier[TIERS] memory tiers) {
        for (uint256 i = 0; i < TIERS; ++i) tiers[i].indexes = new uint256[](performers);
        unchecked {
            for (uint256 index = 0; index < keys.length; ++index) {
                uint256 estimate = Candidates.scoreOf(keys[index]) * performers;
                if (estimate <= CERTAIN / 2) continue;
                Tier memory tier = tiers[estimate < CERTAIN ? (CERTAIN - estimate) * 2 * TIERS / CERTAIN : 0];
                // solhint-disable-next-line gas-increment-by-one
                tier.indexes[tier.size++] = index;
            }
        }
    }

    /// @dev Shares the seats by weight. A tier that is too small for its share is seated whole, and the others share
    /// the rest. A better tier always fills up first, so one pass is enough.
    /// @param offset A fraction of 2^128 that rounds every share up or down, keeping its mean and the total.
    function _allot(Tier[TIERS] memory tiers, uint256 seats, uint256 offset) private pure {
        (uint256 total, uint256 servers) = _weigh(tiers);
        if (seats > servers) revert IScoreboard.NotEnoughCandidates(servers);
        (uint256 weightSoFar, uint256 seatsSoFar) = (0, 0);
        for (uint256 i = 0; i < TIERS; ++i) {
            Tier memory tier = tiers[i];
            if (seats * tier.weight >= tier.size * total) {
                tier.seats = tier.size;
                seats -= tier.size;
                total -= tier.weight;
            } else {
                weightSoFar += tier.weight;
                tier.seats = ((((seats * weightSoFar) << 128) / total + offset) >> 128) - seatsSoFar;
                seatsSoFar += tier.seats;
            }
        }
    }

    /// @dev A tier of n1 servers weighs FACTOR * max(1, n1 / n2) times the next that is not empty, of n2 servers. To
    /// keep whole numbers, each step multiplies the weights so far by that ratio's numerator.
    function _weigh(Tier[TIERS] memory tiers) private pure returns (uint256 total, uint256 servers) {
        (uint256 lastSize, uint256 lastWeight) = (0, 1);
        for (uint256 i = 0; i < TIERS; ++i) {
            uint256 size = tiers[i].size;
            if (size == 0) continue;
            uint256 numerator = FACTOR * (lastSize > size ? lastSize : size);
            for (uint256 better = 0; better < i; ++better) tiers[better].weight *= numerator;
            tiers[i].weight = lastSize == 0 ? 1 : lastWeight * size;
            (lastSize, lastWeight) = (size, tiers[i].weight);
            total = total * numerator + lastWeight;
            servers += size;
        }
    }

    /// @dev One step of a Fisher-Yates shuffle. Assumes that the tier is not empty.
    function _take(Tier memory tier, uint256 ticket) private pure returns (uint256 index) {
        unchecked {
            uint256[] memory indexes = tier.indexes;
            uint256 place = ticket % tier.size;
            index = indexes[place];
            indexes[place] = indexes[--tier.size];
        }
    }

    function _ticket(bytes32 seed, uint256 number) private pure returns (uint256) {
        return uint256(EfficientHashLib.hash(uint256(seed), number));
    }
}

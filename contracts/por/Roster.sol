// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IRegistry} from "../interfaces/IRegistry.sol";
import {IRoster, Phase} from "./interfaces/IRoster.sol";

/// @dev A circular linked list of the clean servers, sorted by address, with number 0 as its sentinel. Servers are
/// inserted at checked positions. Accepting pre-sorted pages instead would let a caller block enrolment by skipping
/// one.
abstract contract Roster is IRoster {
    struct Server {
        address account;
        uint16 previous;
        uint16 next;
        uint8 seat;
        Standing standing;
        Phase excludedIn;
        uint32 attempt;
    }

    IRegistry internal immutable REGISTRY;
    uint16 public immutable SERVERS;

    uint16 public enrolled;
    uint16 public remaining;
    mapping(uint16 number => Server) internal _servers;
    /// @dev A bitmap of the clean servers by registry index, in the game's format for outcomes.
    uint256[] internal _clean;

    constructor(IRegistry registry) {
        REGISTRY = registry;
        SERVERS = uint16(registry.serverCount());
        _clean = new uint256[]((SERVERS + 255) / 256);
    }

    function enrol(uint16 first, uint16[] calldata predecessors) external {
        if (first != enrolled || first + predecessors.length > SERVERS) revert EnrolmentOutOfTurn(enrolled);
        enrolled += uint16(predecessors.length);
        for (uint16 i = 0; i < predecessors.length; ++i) {
            IRegistry.Server memory server = REGISTRY.serverAt(first + i);
            if (server.active) _insert(first + i, server.account, predecessors[i]);
        }
    }

    function standingOf(uint16 index) external view returns (address, Standing, Phase, uint32) {
        Server storage server = _servers[index + 1];
        return (server.account, server.standing, server.excludedIn, server.attempt);
    }

    /// @dev Assumes that the server is clean.
    function _remove(uint16 number, Standing fault, Phase phase, uint32 attempt) internal {
        Server storage server = _servers[number];
        (server.standing, server.excludedIn, server.attempt) = (fault, phase, attempt);
        _servers[server.previous].next = server.next;
        _servers[server.next].previous = server.previous;
        _flip(number - 1);
        --remaining;
    }

    /// @dev The `count` servers after `number`, wrapping round. Assumes that at least `count` remain.
    function _following(uint16 number, uint256 count) internal view returns (uint16[] memory numbers) {
        numbers = new uint16[](count);
        for (uint256 i = 0; i < count; ++i) {
            number = _servers[number].next;
            if (number == 0) number = _servers[0].next;
            numbers[i] = number;
        }
    }

    /// @dev Zero for an account that the registry does not know.
    function _numberOf(address account) internal view returns (uint16) {
        (bool known, uint32 index) = REGISTRY.serverOf(account);
        return known ? uint16(index + 1) : 0;
    }

    function _insert(uint16 index, address account, uint16 previous) private {
        Server storage lower = _servers[previous];
        uint16 next = lower.next;
        bool fitsBelow = previous == 0 || (lower.standing == Standing.Clean && lower.account < account);
        bool fitsAbove = next == 0 || account < _servers[next].account;
        if (!fitsBelow || !fitsAbove) revert MisplacedServer(account);

        _servers[index + 1] = Server(account, previous, next, 0, Standing.Clean, Phase.Enrolling, 0);
        lower.next = index + 1;
        _servers[next].previous = index + 1;
        _flip(index);
        ++remaining;
    }

    function _flip(uint256 index) private {
        // slither-disable-next-line weak-prng (it is the place of a bit, and nothing is random)
        _clean[index / 256] ^= 1 << (index % 256);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {Duration, Instant, Time} from "./Time.sol";

/// @notice A chess clock. Times are stored by role (mover, waiter), not by player, and swap with each move.
/// @param since When the mover's turn began.
/// @param deadline When the mover's time runs out.
/// @param reserve The time that the waiting side has left.
struct Clock {
    Instant since;
    Instant deadline;
    Duration reserve;
}

library Clocks {
    using Time for Instant;

    function start(Clock storage clock, Duration each) internal {
        _beginTurn(clock, each, each);
    }

    /// @dev Assumes that the clock is not out.
    function press(Clock storage clock) internal {
        _beginTurn(clock, clock.reserve, clock.deadline.fromNow());
    }

    /// @dev Moves and timeouts both use this test, so at any second exactly one of the two is allowed.
    function isOut(Clock storage clock) internal view returns (bool) {
        return clock.deadline.hasCome();
    }

    function _beginTurn(Clock storage clock, Duration movers, Duration waiters) private {
        (clock.since, clock.deadline, clock.reserve) = (Time.present(), Time.present().plus(movers), waiters);
    }
}

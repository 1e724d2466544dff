// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @notice A timestamp.
type Instant is uint64;

/// @notice A number of seconds.
type Duration is uint32;

/// @title Timestamps and durations, as distinct types so that the compiler rejects a mix-up
library Time {
    function present() internal view returns (Instant) {
        return Instant.wrap(uint64(block.timestamp));
    }

    function plus(Instant moment, Duration length) internal pure returns (Instant) {
        return Instant.wrap(Instant.unwrap(moment) + Duration.unwrap(length));
    }

    /// @dev The later of the two.
    function orLater(Instant moment, Instant other) internal pure returns (Instant) {
        return Instant.unwrap(moment) < Instant.unwrap(other) ? other : moment;
    }

    /// @dev Assumes a moment that is ahead by at most a `Duration`.
    function fromNow(Instant moment) internal view returns (Duration) {
        return Duration.wrap(uint32(Instant.unwrap(moment) - block.timestamp));
    }

    function hasCome(Instant moment) internal view returns (bool) {
        return block.timestamp >= Instant.unwrap(moment);
    }
}

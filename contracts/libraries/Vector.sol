// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

/// @title The check of an endorsement vector, whose format is given in IGame
library Vector {
    uint256 private constant ENTRY_BYTES = 6;
    uint256 private constant MAX_ENTRIES = 4096;
    uint256 private constant FIRST_SERVER = 2 ** 23;
    uint256 private constant PPM = 1_000_000;

    error PartialEntry();
    error TooManyEntries(uint256 limit);
    error UnknownEntry(uint256 position);
    error RepeatedEntry(uint256 position);
    error UnsortedEntry(uint256 position);
    error ZeroEntry(uint256 position);
    error WrongSum(uint256 sum);

    function check(bytes calldata vector, uint256 users, uint256 servers) internal pure {
        if (vector.length % ENTRY_BYTES != 0) revert PartialEntry();
        uint256 entries = vector.length / ENTRY_BYTES;
        if (entries > MAX_ENTRIES) revert TooManyEntries(MAX_ENTRIES);

        // Nothing overflows: there are at most 2^12 entries, of 24-bit numbers.
        unchecked {
            uint256 sum = 0;
            uint256 lowest = 0;
            for (uint256 i = 0; i < entries; ++i) {
                (uint256 target, uint256 weight) = _entry(vector, i);
                if (target < lowest) {
                    if (target + 1 == lowest) revert RepeatedEntry(i);
                    revert UnsortedEntry(i);
                }
                // A user's target wraps around in the subtraction, to far above any count of servers.
                if (target >= users && target - FIRST_SERVER >= servers) revert UnknownEntry(i);
                if (weight == 0) revert ZeroEntry(i);
                lowest = target + 1;
                sum += weight;
            }
            if (sum != PPM && entries != 0) revert WrongSum(sum);
        }
    }

    /// @dev Assumes that `position` is within the vector. A calldata slice would check that again for every entry.
    function _entry(bytes calldata vector, uint256 position) private pure returns (uint256 target, uint256 weight) {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let word := calldataload(add(vector.offset, mul(position, ENTRY_BYTES)))
            target := shr(232, word)
            weight := and(shr(208, word), 0xffffff)
        }
    }
}

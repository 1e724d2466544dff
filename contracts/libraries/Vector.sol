// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

/// @title Validates an endorsement vector, whose format is given in IGame
library Vector {
    uint256 private constant ENTRY_BYTES = 6;
    uint256 private constant MAX_ENTRIES = 4096;
    uint256 private constant MAX_BYTES = 4096 * 6;
    uint256 private constant FIRST_SERVER = 2 ** 23;
    uint256 private constant PPM = 1_000_000;

    error PartialEntry();
    error TooManyEntries(uint256 limit);
    error UnknownEntry(uint256 position);
    error RepeatedEntry(uint256 position);
    error UnsortedEntry(uint256 position);
    error ZeroEntry(uint256 position);
    error WrongSum(uint256 sum);

    /// @dev Reverts with the first fault. Here and below, assumes at most 2^23 users and as many servers.
    function check(bytes calldata vector, uint256 users, uint256 servers) internal pure {
        if (isValid(vector, users, servers)) return;
        if (vector.length % ENTRY_BYTES != 0) revert PartialEntry();
        if (vector.length > MAX_BYTES) revert TooManyEntries(MAX_ENTRIES);
        (uint256 reached, uint256 sum) = _scan(vector, users, servers);
        if (reached == vector.length) revert WrongSum(sum);

        (uint256 position, uint256 target) = (reached / ENTRY_BYTES, _target(vector, reached));
        if (position != 0) {
            uint256 previous = _target(vector, reached - ENTRY_BYTES);
            if (target == previous) revert RepeatedEntry(position);
            if (target < previous) revert UnsortedEntry(position);
        }
        bool known = target < FIRST_SERVER ? target < users : target - FIRST_SERVER < servers;
        if (!known) revert UnknownEntry(position);
        revert ZeroEntry(position);
    }

    function isValid(bytes calldata vector, uint256 users, uint256 servers) internal pure returns (bool) {
        if (vector.length > MAX_BYTES) return false;
        (uint256 reached, uint256 sum) = _scan(vector, users, servers);
        return reached == vector.length && (sum == PPM || reached == 0);
    }

    /// @dev Scans the valid entries, users and then servers. Returns the offset where it stopped, and their sum.
    function _scan(bytes calldata vector, uint256 users, uint256 servers)
        private
        pure
        returns (uint256 reached, uint256 sum)
    {
        (reached, sum) = _pass(vector, 0, 0, 0, users);
        (reached, sum) = _pass(vector, reached, sum, FIRST_SERVER, servers);
    }

    /// @dev Scans from byte `start` while entries have weight and their targets rise within [first, first + count).
    /// Every endorsement pays for this loop, hence the assembly.
    function _pass(bytes calldata vector, uint256 start, uint256 sumSoFar, uint256 first, uint256 count)
        private
        pure
        returns (uint256 reached, uint256 sum)
    {
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            // A target is its entry's upper half, so entries compare as their targets do.
            let floor := shl(24, first)
            let ceiling := shl(24, add(first, count))
            let end := add(vector.offset, vector.length)
            sum := sumSoFar
            for { reached := add(vector.offset, start) } 1 { reached := add(reached, ENTRY_BYTES) } {
                let entry := shr(208, calldataload(reached))
                let weight := and(entry, 0xffffff)
                if iszero(and(and(lt(reached, end), gt(weight, 0)), and(gt(entry, floor), lt(entry, ceiling)))) {
                    break
                }
                floor := or(entry, 0xffffff)
                sum := add(sum, weight)
            }
            reached := sub(reached, vector.offset)
        }
    }

    function _target(bytes calldata vector, uint256 start) private pure returns (uint256) {
        return uint24(bytes3(vector[start:]));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @notice A network's phase. It only moves forward, except that a restart leads from Closing back to Voting.
/// Closing is one slot's length for evidence before the outcomes are reported. Fallback and Failed are for good.
enum Phase {
    Enrolling,
    Waiting,
    Voting,
    Closing,
    Settling,
    Running,
    Fallback,
    Failed
}

/// @title The servers that take part, in the order of their addresses
/// @notice They are those that the registry had at deployment and that had not left when they were enrolled.
/// A server's number is its registry index plus one, so that zero means none.
interface IRoster {
    enum Standing {
        Absent,
        Clean,
        Silent,
        SignedTwice
    }

    event Excluded(address indexed server, Standing fault, uint32 attempt, uint32 slot);

    error EnrolmentOutOfTurn(uint16 enrolled);
    error MisplacedServer(address server);

    /// @notice Anyone. Enrols the next servers in registry order. Each place is checked, so none can be left out.
    /// @param first The registry index of the first of them, which must be `enrolled()`.
    /// @param predecessors For each, the number of the enrolled server with the next lower address, or 0.
    function enrol(uint16 first, uint16[] calldata predecessors) external;

    /// @notice The number of registry indexes that the roster covers.
    function SERVERS() external view returns (uint16);

    /// @notice How many of those indexes have been through `enrol`.
    function enrolled() external view returns (uint16);

    /// @notice The number of enrolled servers that are not excluded.
    function remaining() external view returns (uint16);

    /// @notice The server with this registry index and, if it is excluded, the phase and attempt of its exclusion.
    function standingOf(uint16 index)
        external
        view
        returns (address server, Standing standing, Phase phase, uint32 attempt);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IGame} from "./IGame.sol";

/// @title Several reporters who hold a game's reporter role together
/// @notice A server performed if at least the threshold of them say so. An epoch is decided once it has a vote and the
/// missing votes could change no server's outcome. A panel never changes: the game's owner replaces it whole.
interface IPanel {
    event OutcomesVoted(uint32 indexed epoch, address indexed reporter, uint256[] outcomes);

    error InvalidPanel(uint256 limit);
    error NotAReporter(address account);
    error AlreadyReported(uint32 epoch);
    error EarlierEpochOpen(uint32 epoch);
    error TooFewVotes(uint32 epoch, uint256 threshold);
    error VotesStillDue(uint32 epoch);

    /// @notice Reporters only, once for an epoch, during it or the next. Records each epoch that is then decided, in
    /// order. A vote for an epoch that is already recorded is stored, but changes no outcome.
    /// @param outcomes As for `IGame.recordOutcomes`.
    function vote(uint32 epoch, uint256[] calldata outcomes) external;

    /// @notice Anyone. Records an epoch that is decided or, from the middle of the next, has the threshold of votes.
    /// @dev Recording an epoch voids those before it, so it waits while the one before can still be recorded.
    function close(uint32 epoch) external;

    /// @notice Anyone. Accepts the game's offer of the reporter role.
    function becomeReporter() external;

    /// @notice Where outcomes go.
    function GAME() external view returns (IGame);

    /// @notice How many reporters must say that a server performed.
    function THRESHOLD() external view returns (uint256);

    /// @notice Who may vote. A reporter's seat is its place in this list.
    function reporters() external view returns (address[] memory);

    /// @notice The votes for an epoch.
    /// @return voted Bit i is 1 if seat i has voted.
    /// @return votes Each seat's outcomes; all zero if it has not voted.
    function ballot(uint32 epoch) external view returns (uint256 voted, uint256[][] memory votes);
}

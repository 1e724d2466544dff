// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title A game's outcomes, its best servers and a fair draw, for other contracts to act on
/// @notice It has no owner. Anyone posts an epoch's outcomes, and they are checked against the game's input digest.
/// Answers grow stale while nobody reports, settles or posts, so check `asOf` before relying on one.
interface IScoreboard {
    /// @notice What is known of a server in an epoch. Only `Failed` counts against it.
    enum Outcome {
        NoOutcomes, // The epoch is void, or its outcomes are not recorded yet.
        NotPosted, // The game has the epoch's outcomes, and nobody has posted them here.
        Absent, // The account was no server in that epoch, or the chain does not show that it was one.
        Failed,
        Performed
    }

    /// @notice The preimage of an epoch's input digest.
    /// @param previousDigest The input digest of the last earlier epoch with outcomes, or zero.
    /// @param registryHash The registry's running hash when the outcomes were recorded.
    /// @param gameHash The game's running hash at that moment.
    /// @param outcomes Exactly as in the game's `OutcomesRecorded` event.
    struct Posting {
        bytes32 previousDigest;
        bytes32 registryHash;
        bytes32 gameHash;
        uint32 epoch;
        uint256[] outcomes;
    }

    /// @notice A server's outcomes, counted over the epochs that end with `lastEpoch`.
    /// @param notPosted Epochs with outcomes that are not posted. Unless it is 0, a failure may have been left out.
    struct Record {
        uint32 lastEpoch;
        uint32 performed;
        uint32 failed;
        uint32 notPosted;
    }

    event Posted(uint32 indexed epoch);

    error EpochHasNoOutcomes(uint32 epoch);
    error EpochNotPosted(uint32 epoch);
    error WrongPosting(uint32 epoch);
    error ServerAbsent(uint32 epoch, address server);
    error NotEnoughCandidates(uint256 most);

    /// @notice Anyone may post any epochs, in any order and however late. One that is already posted is skipped.
    function post(Posting[] calldata postings) external;

    /// @notice Whether the server performed in the epoch. False always means that it failed: any `Outcome` other than
    /// those two reverts.
    function performed(uint32 epoch, address server) external view returns (bool);

    /// @notice Like `performed`, but it never reverts.
    function outcomeOf(uint32 epoch, address server) external view returns (Outcome);

    /// @notice The server's record over this many epochs, up to the last posted one.
    function recordOf(address server, uint32 epochs) external view returns (Record memory);

    /// @notice At most `count` present servers that performed in the last posted epoch, best first by their last final
    /// score. Ties go to the lower index. A server stops being present as soon as the registrar removes it.
    function top(uint256 count) external view returns (address[] memory);

    /// @notice Exactly `count` different servers, drawn by the reputation-fair lottery from those that `top` ranks.
    /// Reverts if too few have an estimated chance of performing above one half.
    /// @dev Whoever can choose the seed, or the moment of the call once the seed is known, can bias the draw.
    function draw(uint256 count, bytes32 seed) external view returns (address[] memory);

    /// @notice Like `draw`, with the outcomes of a posted epoch and the scores of a final one. Fix both before the seed
    /// is known, and nobody can change the draw by posting or settling another epoch.
    function drawAt(uint32 outcomesEpoch, uint32 scoresEpoch, uint256 count, bytes32 seed)
        external
        view
        returns (address[] memory);

    /// @notice How old the answers of `top` and `draw` are. None of the three epochs ever goes back.
    /// @return currentEpoch The epoch that this block is in.
    /// @return outcomesEpoch The latest posted epoch, or 0.
    /// @return scoresEpoch The latest final epoch, or 0.
    function asOf() external view returns (uint32 currentEpoch, uint32 outcomesEpoch, uint32 scoresEpoch);

    /// @notice Bit `epoch % 256` of word `epoch / 256` is 1 if the epoch is posted.
    function postedEpochs(uint256 word) external view returns (uint256);

    /// @notice The settlement contract of the game.
    function SETTLEMENT() external view returns (address);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IScoreboard} from "../interfaces/IScoreboard.sol";

/// @title An example: gives each job to a drawn committee, and refuses a stale ranking
/// @notice The seed is the hash of the block after `open`, which that block's proposer can bias.
contract JobBoard {
    struct Job {
        uint32 outcomesEpoch;
        uint32 scoresEpoch;
        uint256 seedBlock;
        address[] committee;
    }

    uint256 private constant MAX_AGE = 2; // In epochs.

    IScoreboard private immutable SCOREBOARD;
    uint256 private immutable SEATS;

    mapping(bytes32 id => Job) private _jobs;

    error StaleRanking(uint32 epoch);
    error AlreadyOpened();
    error AlreadyAssigned();
    error NoSeed();

    constructor(IScoreboard scoreboard, uint256 seats) {
        (SCOREBOARD, SEATS) = (scoreboard, seats);
    }

    /// @notice Fixes the ranking before anyone knows the seed. A job is opened once, so it cannot be drawn again.
    function open(bytes32 id) external {
        if (_jobs[id].seedBlock != 0) revert AlreadyOpened();
        (uint32 current, uint32 outcomes, uint32 scores) = SCOREBOARD.asOf();
        uint32 oldest = outcomes < scores ? outcomes : scores;
        if (oldest == 0 || current - oldest > MAX_AGE) revert StaleRanking(oldest);
        _jobs[id] = Job(outcomes, scores, block.number + 1, new address[](0));
    }

    /// @notice Anyone may call it in the 256 blocks after the seed's, and all would get the same committee.
    function assign(bytes32 id) external {
        Job storage job = _jobs[id];
        if (job.committee.length != 0) revert AlreadyAssigned();
        bytes32 blockHash = blockhash(job.seedBlock);
        if (job.seedBlock == 0 || blockHash == 0) revert NoSeed();
        bytes32 seed = keccak256(abi.encode(blockHash, id));
        job.committee = SCOREBOARD.drawAt(job.outcomesEpoch, job.scoresEpoch, SEATS, seed);
    }

    function committeeOf(bytes32 id) external view returns (address[] memory) {
        return _jobs[id].committee;
    }
}

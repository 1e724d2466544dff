// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IRegistry} from "../../interfaces/IRegistry.sol";

/// @dev Each phase is a loop. A step is one iteration, or the loop's exit test.
enum Phase {
    Open,
    Unwind,
    Replay,
    Rows,
    FirstRanks,
    Flows,
    Restart,
    Ranks,
    Support,
    Scores,
    FirstRates,
    Earnings,
    Rates,
    Earners,
    Claims,
    Rewards,
    Leaves,
    Nodes,
    Report,
    Halted
}

/// @dev The first `CHECKPOINT_ARRAYS` are handed to the next epoch.
enum Array {
    Accounts,
    Cumulative,
    UserPlaces,
    Weights,
    Vectors,
    ServerPlaces,
    Active,
    SittingOut,
    Rows,
    Ranks,
    Flows,
    Support,
    Rates,
    Earnings,
    Marks,
    Nodes
}

uint256 constant ARRAYS = 16;
uint256 constant CHECKPOINT_ARRAYS = 7;
uint256 constant PAGE_WORDS = 32;
uint256 constant DEPTH = 20;

/// @dev The machine's state between steps. `trep/machine/state.py` says what each field means.
struct State {
    Phase phase;
    uint32 epoch;
    bytes32 digest;
    bytes32 checkpoint;
    bytes32 report;
    // Members
    bytes32 registryHash;
    bytes32 gameHash;
    uint256 accountCount;
    uint256 userCount;
    uint256 serverCount;
    // Unwinding
    bytes32 registryHead;
    bytes32 gameHead;
    bytes32 kept;
    // Loops
    uint256 index;
    uint256 entry;
    uint256 grain;
    uint256 sweeps;
    uint256 moved;
    // Rules
    uint256 totalWeight;
    uint256 leastWeight;
    uint256 restart;
    uint256 totalSupport;
    bytes32 scores;
    uint256 pots;
    uint256 leastSupport;
    uint256 scale;
    uint256 meanRate;
    uint256 direct;
    int256 delegated;
    int256 totalEarnings;
    uint256 totalClaims;
    uint256 leafCount;
    uint256 totalPaid;
    bytes32[ARRAYS] roots;
}

/// @dev The state that an epoch passes to the next. The running hashes cover the events recorded before `epoch`.
struct Checkpoint {
    uint32 epoch;
    bytes32 registryHash;
    bytes32 gameHash;
    uint256 accountCount;
    uint256 userCount;
    uint256 serverCount;
    bytes32[CHECKPOINT_ARRAYS] roots;
}

/// @dev A page of an array, and its siblings from the bottom up.
struct Page {
    uint256[PAGE_WORDS] words;
    bytes32[DEPTH] siblings;
}

/// @dev A step in progress: the state being changed, the proof with its read positions, and the game's terms.
struct Step {
    State state;
    Page[] pages;
    bytes[] preimages;
    uint256 pagesUsed;
    uint256 preimagesUsed;
    IRegistry registry;
    uint256 alpha;
    uint256 reward;
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {LibBit} from "solady/utils/LibBit.sol";
import {Epochs} from "./Epochs.sol";
import {IGame} from "./interfaces/IGame.sol";
import {IPanel} from "./interfaces/IPanel.sol";
import {IRegistry} from "./interfaces/IRegistry.sol";
import {Tally} from "./libraries/Tally.sol";

/// @dev Votes are stored in full and recounted each time, so anyone can read each vote without searching the logs.
contract Panel is IPanel, Epochs {
    using Tally for uint256[6];

    /// @param votes By seat, then by word: 16 words hold the registry's 4,096 servers.
    struct Ballot {
        uint256 voted;
        uint256[16][32] votes;
    }

    uint256 private constant MAX_REPORTERS = 32;

    IGame public immutable GAME;
    uint256 public immutable THRESHOLD;
    IRegistry private immutable REGISTRY;
    uint256 private immutable SEATS;

    address[] private _reporters;
    /// @dev The seat plus one, so that zero means none.
    mapping(address reporter => uint256) private _numbers;
    mapping(uint32 epoch => Ballot) private _ballots;

    constructor(IGame game, address[] memory members, uint256 threshold) Epochs(game.GENESIS(), game.EPOCH_LENGTH()) {
        if (threshold == 0 || threshold > members.length || members.length > MAX_REPORTERS) {
            revert InvalidPanel(MAX_REPORTERS);
        }
        for (uint256 seat = 0; seat < members.length; ++seat) {
            if (members[seat] == address(0) || _numbers[members[seat]] != 0) revert InvalidPanel(MAX_REPORTERS);
            _numbers[members[seat]] = seat + 1;
        }
        GAME = game;
        THRESHOLD = threshold;
        REGISTRY = game.REGISTRY();
        SEATS = members.length;
        _reporters = members;
    }

    function vote(uint32 epoch, uint256[] calldata outcomes) external {
        if (_numbers[msg.sender] == 0) revert NotAReporter(msg.sender);
        _checkOpen(epoch);
        uint256 seat = _numbers[msg.sender] - 1;
        Ballot storage cast = _ballots[epoch];
        if ((cast.voted >> seat) & 1 == 1) revert AlreadyReported(epoch);

        cast.voted |= 1 << seat;
        uint256 servers = REGISTRY.serverCount();
        for (uint256 word = 0; word < outcomes.length; ++word) {
            // Checked now, or votes for a server that does not exist could make the game refuse the whole epoch.
            if (word * 256 >= servers || outcomes[word] >> (servers - word * 256) != 0) {
                revert IGame.OutcomeOfUnknownServer();
            }
            cast.votes[seat][word] = outcomes[word];
        }
        emit OutcomesVoted(epoch, msg.sender, outcomes);

        _recordDecided();
    }

    function close(uint32 epoch) external {
        _checkOpen(epoch);
        uint32 lastPlayed = GAME.lastPlayed();
        if (epoch <= lastPlayed) revert IGame.OutcomesAlreadyRecorded(lastPlayed);
        if (epoch != _due()) revert EarlierEpochOpen(epoch - 1);

        (uint256[] memory outcomes, bool decided) = _count(epoch);
        if (!decided) {
            if (LibBit.popCount(_ballots[epoch].voted) < THRESHOLD) revert TooFewVotes(epoch, THRESHOLD);
            if (block.timestamp < GENESIS + (epoch + 1) * EPOCH_LENGTH + EPOCH_LENGTH / 2) revert VotesStillDue(epoch);
        }
        GAME.recordOutcomes(epoch, outcomes);
        _recordDecided();
    }

    function becomeReporter() external {
        GAME.acceptRole();
    }

    function reporters() external view returns (address[] memory) {
        return _reporters;
    }

    function ballot(uint32 epoch) external view returns (uint256 voted, uint256[][] memory votes) {
        Ballot storage cast = _ballots[epoch];
        uint256 words = (REGISTRY.serverCount() + 255) / 256;
        votes = new uint256[][](SEATS);
        for (uint256 seat = 0; seat < SEATS; ++seat) {
            votes[seat] = new uint256[](words);
            for (uint256 word = 0; word < words; ++word) votes[seat][word] = cast.votes[seat][word];
        }
        voted = cast.voted;
    }

    /// @dev Loops at most twice: the previous epoch, then the current one, which may have been waiting for it.
    function _recordDecided() private {
        for (uint32 epoch = _due(); _ballots[epoch].voted != 0; ++epoch) {
            (uint256[] memory outcomes, bool decided) = _count(epoch);
            if (!decided) return;
            GAME.recordOutcomes(epoch, outcomes);
        }
    }

    /// @dev The earliest epoch that the game would still take outcomes for.
    function _due() private view returns (uint32) {
        (uint32 next, uint32 current) = (GAME.lastPlayed() + 1, currentEpoch());
        return next < current ? current - 1 : next;
    }

    function _count(uint32 epoch) private view returns (uint256[] memory outcomes, bool decided) {
        Ballot storage cast = _ballots[epoch];
        (uint256 voted, uint256 servers) = (cast.voted, REGISTRY.serverCount());
        uint256 missing = SEATS - LibBit.popCount(voted);
        // A server with this many votes would have performed if every missing vote were for it.
        uint256 hopeful = THRESHOLD > missing ? THRESHOLD - missing : 0;

        outcomes = new uint256[]((servers + 255) / 256);
        decided = voted != 0;
        for (uint256 word = 0; word < outcomes.length; ++word) {
            uint256[6] memory tally = [uint256(0), 0, 0, 0, 0, 0];
            for (uint256 seat = 0; voted >> seat != 0; ++seat) {
                if ((voted >> seat) & 1 == 1) tally.add(cast.votes[seat][word]);
            }
            outcomes[word] = tally.atLeast(THRESHOLD);
            uint256 existing = ~(type(uint256).max << (servers - word * 256));
            if (tally.atLeast(hopeful) & existing != outcomes[word]) decided = false;
        }
    }

    function _checkOpen(uint32 epoch) private view {
        uint32 current = currentEpoch();
        if (epoch == 0 || epoch > current || epoch + 1 < current) revert IGame.EpochNotOpen(epoch);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {LibBit} from "solady/utils/LibBit.sol";
import {IGame} from "../interfaces/IGame.sol";
import {IRegistry} from "../interfaces/IRegistry.sol";
import {IScoreboard} from "../interfaces/IScoreboard.sol";
import {ISettlement} from "../interfaces/ISettlement.sol";
import {Candidates} from "./libraries/Candidates.sol";
import {Lottery} from "./libraries/Lottery.sol";
import {Tournament} from "./libraries/Tournament.sol";

/// @dev Its CREATE2 address depends on its bytecode, so any change to the code would give every game a second one.
/// Scores and membership are read from the game at each call, so no copy of them can be out of date.
contract Scoreboard is IScoreboard {
    using Tournament for uint256[];

    /// @dev A bit for each of 256 servers. The game records 0 for a failure and for an absent server alike, and the
    /// registry remembers only a server's last change. So `failed` marks, for good, those known to have been present.
    struct Word {
        uint256 performed;
        uint256 failed;
    }

    address public immutable SETTLEMENT;
    IGame private immutable GAME;
    IRegistry private immutable REGISTRY;

    uint32 private _lastPosted;
    mapping(uint256 word => uint256) public postedEpochs;
    mapping(uint32 epoch => mapping(uint256 word => Word)) private _words;

    constructor(ISettlement settlement) {
        SETTLEMENT = address(settlement);
        GAME = settlement.GAME();
        REGISTRY = GAME.REGISTRY();
    }

    function post(Posting[] calldata postings) external {
        for (uint256 i = 0; i < postings.length; ++i) {
            _check(postings[i]);
            if (!_isPosted(postings[i].epoch)) _store(postings[i].epoch, postings[i].outcomes);
        }
    }

    function performed(uint32 epoch, address server) external view returns (bool) {
        Outcome outcome = outcomeOf(epoch, server);
        if (outcome == Outcome.NoOutcomes) revert EpochHasNoOutcomes(epoch);
        if (outcome == Outcome.NotPosted) revert EpochNotPosted(epoch);
        if (outcome == Outcome.Absent) revert ServerAbsent(epoch, server);
        return outcome == Outcome.Performed;
    }

    function recordOf(address server, uint32 epochs) external view returns (Record memory record) {
        record.lastEpoch = _lastPosted;
        for (uint32 back = 0; back < epochs && back < record.lastEpoch; ++back) {
            Outcome outcome = outcomeOf(record.lastEpoch - back, server);
            if (outcome == Outcome.Performed) ++record.performed;
            else if (outcome == Outcome.Failed) ++record.failed;
            else if (outcome == Outcome.NotPosted) ++record.notPosted;
        }
    }

    function top(uint256 count) external view returns (address[] memory best) {
        (uint256[] memory keys, uint256 performers) = _candidates(_lastPosted, _lastFinal());
        uint256[] memory tournament = Tournament.build(keys);
        best = new address[](count < performers ? count : performers);
        uint256 found = 0;
        unchecked {
            for (; found < count && performers != 0; --performers) {
                uint256 index = Candidates.indexOf(tournament.winner());
                tournament.remove(index);
                address account = _ifPresent(index);
                // solhint-disable-next-line gas-increment-by-one
                if (account != address(0)) best[found++] = account;
            }
        }
        // Solidity cannot shorten an array in memory.
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            mstore(best, found)
        }
    }

    function draw(uint256 count, bytes32 seed) external view returns (address[] memory) {
        return drawAt(_lastPosted, _lastFinal(), count, seed);
    }

    function asOf() external view returns (uint32 currentEpoch, uint32 outcomesEpoch, uint32 scoresEpoch) {
        return (GAME.currentEpoch(), _lastPosted, _lastFinal());
    }

    function drawAt(uint32 outcomesEpoch, uint32 scoresEpoch, uint256 count, bytes32 seed)
        public
        view
        returns (address[] memory)
    {
        if (!_isPosted(outcomesEpoch)) revert EpochNotPosted(outcomesEpoch);
        (uint256[] memory keys, uint256 performers) = _candidates(outcomesEpoch, scoresEpoch);
        return Lottery.draw(keys, performers, count, seed, _ifPresent);
    }

    function outcomeOf(uint32 epoch, address server) public view returns (Outcome) {
        if (!_isPosted(epoch)) return GAME.played(epoch).inputDigest == 0 ? Outcome.NoOutcomes : Outcome.NotPosted;
        (bool known, uint256 index) = REGISTRY.serverOf(server);
        if (!known) return Outcome.Absent;
        Word storage word = _words[epoch][index / 256];
        if (_hasBit(word.failed, index)) return Outcome.Failed;

        (, bool active, uint32 changedIn) = _serverAt(index);
        bool isUnchanged = changedIn < epoch;
        if (isUnchanged && !active) return Outcome.Absent;
        if (_hasBit(word.performed, index)) return Outcome.Performed;
        // It has joined or left since the epoch began. Only a server that was present can have a score in it.
        bool wasPresent =
            isUnchanged || (epoch <= _lastFinal() && ISettlement(SETTLEMENT).reputationAt(epoch, server) != 0);
        return wasPresent ? Outcome.Failed : Outcome.Absent;
    }

    function _store(uint32 epoch, uint256[] calldata outcomes) private {
        // A final report says how many servers there were, so a late post does not pay to look at later ones.
        uint256 servers = epoch <= _lastFinal() ? _scores(epoch).length / 8 : REGISTRY.serverCount();
        for (uint256 word = 0; word < outcomes.length || word * 256 < servers; ++word) {
            uint256 bits = word < outcomes.length ? outcomes[word] : 0;
            _words[epoch][word] = Word(bits, _failures(epoch, bits, word * 256, servers));
        }
        postedEpochs[epoch / 256] |= 1 << (epoch % 256);
        if (epoch > _lastPosted) _lastPosted = epoch;
        emit Posted(epoch);
    }

    function _check(Posting calldata posting) private view {
        bytes32 digest = GAME.played(posting.epoch).inputDigest;
        if (digest == 0) revert EpochHasNoOutcomes(posting.epoch);
        bytes memory preimage = abi.encodePacked(
            posting.previousDigest, posting.registryHash, posting.gameHash, posting.epoch, posting.outcomes
        );
        if (keccak256(preimage) != digest) revert WrongPosting(posting.epoch);
    }

    /// @dev Of the 256 servers from index `first`, those with a 0 in `bits` that were certainly present in the epoch.
    function _failures(uint32 epoch, uint256 bits, uint256 first, uint256 servers)
        private
        view
        returns (uint256 failed)
    {
        unchecked {
            for (uint256 bit = 0; bit < 256 && first + bit < servers; ++bit) {
                if ((bits >> bit) & 1 == 1) continue;
                (, bool active, uint32 changedIn) = _serverAt(first + bit);
                if (active && changedIn < epoch) failed |= 1 << bit;
            }
        }
    }

    /// @return keys By server index, as `Candidates` defines them.
    /// @return performers The number of servers that performed, those that have left since included.
    function _candidates(uint32 outcomesEpoch, uint32 scoresEpoch)
        private
        view
        returns (uint256[] memory keys, uint256 performers)
    {
        keys = new uint256[](REGISTRY.serverCount());
        bytes memory scores = scoresEpoch == 0 ? bytes("") : _scores(scoresEpoch);
        for (uint256 word = 0; word * 256 < keys.length; ++word) {
            uint256 bits = _words[outcomesEpoch][word].performed;
            performers += LibBit.popCount(bits);
            Candidates.fill(keys, scores, word * 256, bits);
        }
    }

    /// @dev The server's account, or zero if it has left.
    function _ifPresent(uint256 index) private view returns (address) {
        (address account, bool active,) = _serverAt(index);
        return active ? account : address(0);
    }

    /// @dev `REGISTRY.serverAt`, in scratch memory. Solidity's own call allocates memory each time, and 4,096 of those
    /// would not fit in a transaction.
    function _serverAt(uint256 index) private view returns (address account, bool active, uint32 changedIn) {
        (IRegistry registry, bytes4 selector) = (REGISTRY, IRegistry.serverAt.selector);
        // solhint-disable-next-line no-inline-assembly
        assembly ("memory-safe") {
            let free := mload(0x40)
            mstore(0, selector)
            mstore(4, index)
            if iszero(staticcall(gas(), registry, 0, 36, free, 96)) { revert(0, 0) }
            account := mload(free)
            active := mload(add(free, 32))
            changedIn := mload(add(free, 64))
        }
    }

    function _scores(uint32 epoch) private view returns (bytes memory) {
        return ISettlement(SETTLEMENT).finalReport(epoch).scores;
    }

    function _lastFinal() private view returns (uint32) {
        return ISettlement(SETTLEMENT).lastFinal();
    }

    function _isPosted(uint32 epoch) private view returns (bool) {
        return _hasBit(postedEpochs[epoch / 256], epoch);
    }

    function _hasBit(uint256 word, uint256 position) private pure returns (bool) {
        return (word >> (position % 256)) & 1 == 1;
    }
}

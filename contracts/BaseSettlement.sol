// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Role} from "./Role.sol";
import {IDistributor} from "./interfaces/IDistributor.sol";
import {IGame} from "./interfaces/IGame.sol";
import {ISettlement, Report} from "./interfaces/ISettlement.sol";
import {Scores} from "./libraries/Scores.sol";

/// @dev Checks reports and keeps the final ones. A subclass creates the distributor that pays them.
abstract contract BaseSettlement is ISettlement, Role {
    using Scores for address[];

    struct Result {
        bool isFinal;
        uint248 total;
        bytes32 root;
        address[] scores;
    }

    uint32 public constant RULE_SET = 1;
    uint256 private constant ALL_REPUTATION = 1e18;

    IGame public immutable GAME;
    IDistributor public immutable DISTRIBUTOR;
    uint256 public immutable REWARD;

    uint32 public lastFinal;
    mapping(uint32 epoch => Result) private _results;

    /// @dev There is no arbiter at first, since an arbiter needs this contract's address.
    constructor(IGame game, uint128 reward, IDistributor distributor) Role(address(0)) {
        if (reward == 0) revert InvalidReward();
        GAME = game;
        REWARD = reward;
        DISTRIBUTOR = distributor;
    }

    function finalize(Report calldata report) external onlyRoleHolder {
        check(report);
        uint32 due = GAME.played(lastFinal).next;
        if (report.epoch != due) revert EarlierEpochNotFinal(due);

        lastFinal = due;
        Result storage result = _results[due];
        // The budget, which bounds the total, has at most 1 + 128 + 64 bits.
        (result.isFinal, result.total, result.root) = (true, uint248(report.total), report.root);
        result.scores.write(report.scores);
        emit Finalized(due, report.root, report.total);

        DISTRIBUTOR.publish(report.root, report.total);
    }

    function finalReport(uint32 epoch) external view returns (Report memory) {
        Result storage result = _result(epoch);
        return Report(epoch, RULE_SET, GAME.played(epoch).inputDigest, result.root, result.total, result.scores.read());
    }

    function reputationOf(address server) external view returns (uint256 score, uint32 epoch) {
        if (lastFinal != 0) return (reputationAt(lastFinal, server), lastFinal);
    }

    function reputationAt(uint32 epoch, address server) public view returns (uint256 score) {
        Result storage result = _result(epoch);
        (bool known, uint32 index) = GAME.REGISTRY().serverOf(server);
        return known ? result.scores.get(index) : 0;
    }

    function check(Report calldata report) public view {
        IGame.Played memory played = GAME.played(report.epoch);
        if (played.inputDigest == 0) revert EpochHasNoOutcomes(report.epoch);
        if (report.epoch <= lastFinal) revert EpochAlreadyFinal(report.epoch);
        if (report.epoch >= GAME.currentEpoch()) revert EpochNotFinished(report.epoch);
        if (report.ruleSet != RULE_SET) revert WrongRuleSet(RULE_SET);
        if (report.inputDigest != played.inputDigest) revert WrongInputDigest(played.inputDigest);

        uint256 budget = 2 * REWARD * played.correctSoFar;
        if (report.total > budget) revert TotalOverBudget(budget);

        uint256 length = report.scores.length;
        if (length % Scores.SCORE_BYTES != 0) revert MalformedScores();
        if (length / Scores.SCORE_BYTES > GAME.REGISTRY().serverCount()) revert MalformedScores();
        if (Scores.sum(report.scores) > ALL_REPUTATION) revert MalformedScores();
    }

    function _result(uint32 epoch) private view returns (Result storage result) {
        result = _results[epoch];
        if (!result.isFinal) revert EpochNotFinal(epoch);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {FundedDistributor} from "contracts/FundedDistributor.sol";
import {FundedSettlement} from "contracts/FundedSettlement.sol";
import {PlainGame} from "contracts/PlainGame.sol";
import {IDistributor} from "contracts/interfaces/IDistributor.sol";
import {Report} from "contracts/interfaces/ISettlement.sol";
import {DevDollar} from "contracts/testing/DevDollar.sol";
import {ANY, Proof, VM} from "./Proof.sol";

/// @dev A funded game. The arbiter is any account, so these hold whatever the oracles do.
contract Fund is Proof {
    uint256 private constant REWARD = 2 ** 24;
    address private constant FUNDER = address(0xF00D);
    /// @dev The slots of the distributor's `_roots`, and of `paid` with `_coveredTotal` above it.
    uint256 private constant ROOTS = 1;
    uint256 private constant TOTALS = 3;

    PlainGame private game;
    FundedSettlement private settlement;
    FundedDistributor private fund;
    DevDollar private token;

    function setUp() external {
        address registry = _deploy("AdmissionRegistry", abi.encode(0, EPOCH, address(this)));
        game = PlainGame(_deploy("PlainGame", abi.encode(registry, 150_000, address(this))));
        token = DevDollar(_deploy("DevDollar", ""));
        settlement = FundedSettlement(_deploy("FundedSettlement", abi.encode(game, REWARD, token, FUNDER)));
        fund = FundedDistributor(address(settlement.DISTRIBUTOR()));
        _anyTime();
        _anyState(registry);
        _anyState(address(game));
        _anyState(address(settlement));
        _anyState(address(fund));
        _anyState(address(token));
    }

    /// @custom:halmos --default-array-lengths 1
    function check_onlyACoveredRootIsPaid(address sender, IDistributor.Claim[] memory claims, bool many) external {
        (address account, uint256 cumulative) = (claims[0].account, claims[0].cumulative);
        (uint256 received, uint256 claimed) = (_assumeSolvent(), fund.claimed(account));
        (bool isFinal, uint256 total) = _root(_rootOf(claims[0]));

        _call(sender, address(fund), _claiming(claims, many), 0);

        if (fund.claimed(account) == claimed) return;
        assert(isFinal && total <= received && fund.claimed(account) == cumulative);
    }

    /// @dev So a claim leaves `received` as it was. A solver takes minutes to add that up, and is not asked to.
    /// @custom:halmos --default-array-lengths 1
    function check_aClaimMovesItsAmountFromHeldToPaid(address sender, IDistributor.Claim[] memory claims, bool many)
        external
    {
        address account = claims[0].account;
        VM.assume(account != address(fund));
        (uint256 held, uint256 paid) = (token.balanceOf(address(fund)), fund.paid());
        (uint256 claimed, uint256 balance) = (fund.claimed(account), token.balanceOf(account));

        _call(sender, address(fund), _claiming(claims, many), 0);

        unchecked {
            uint256 amount = fund.claimed(account) == claimed ? 0 : claims[0].cumulative - claimed;
            assert(token.balanceOf(address(fund)) == held - amount && fund.paid() == paid + amount);
            assert(token.balanceOf(account) == balance + amount);
        }
    }

    /// @custom:halmos --default-array-lengths 1
    function check_noMoreIsPaidThanACoveredTotal(address sender, IDistributor.Claim[] memory claims, bool many)
        external
    {
        uint256 received = _assumeSolvent();
        uint256 covered = _coveredTotal();
        (bool isFinal, uint256 total) = _root(_rootOf(claims[0]));

        _call(sender, address(fund), _claiming(claims, many), 0);

        assert(_coveredTotal() == covered || (isFinal && _coveredTotal() == total && total > covered));
        assert(fund.paid() <= _coveredTotal() && _coveredTotal() <= received);
    }

    /// @dev There is no race: whoever has claimed before, the rest of a covered total is there.
    /// @custom:halmos --default-array-lengths 1
    function check_aCoveredRootAlwaysPays(IDistributor.Claim[] memory claims) external {
        (address account, uint256 cumulative) = (claims[0].account, claims[0].cumulative);
        uint256 received = _assumeSolvent();
        (bool isFinal, uint256 total) = _root(_rootOf(claims[0]));
        uint256 claimed = fund.claimed(account);
        VM.assume(account != address(0) && isFinal && total <= received && total < 2 ** 128 && claimed < cumulative);
        VM.assume(fund.paid() + (cumulative - claimed) <= (total > _coveredTotal() ? total : _coveredTotal()));

        (bool paid,) = address(fund).call(_claiming(claims, false));

        assert(paid);
    }

    /// @custom:halmos --default-array-lengths 0
    function check_aCoveredRootStaysCovered(address sender, bytes32 root) external {
        VM.assume(sender != address(fund));
        bytes memory data = ANY.createCalldata("FundedDistributor");
        (bool isFinal, uint256 total) = _root(root);
        VM.assume(isFinal && total <= fund.reserved() && total <= fund.received());

        _call(sender, address(fund), data, 0);

        (bool stillFinal, uint256 sameTotal) = _root(root);
        assert(stillFinal && sameTotal == total);
        assert(bytes4(data) == fund.claim.selector || total <= fund.received());
    }

    /// @dev Of all calls but `claim`, which the proofs above cover.
    /// @custom:halmos --default-array-lengths 0
    function check_onlyTheFunderTakesAndOnlyAfterNotice(address sender) external {
        VM.assume(sender != address(fund));
        (uint256 balance, uint256 funders) = (token.balanceOf(address(fund)), token.balanceOf(FUNDER));
        (uint256 amount, uint256 endsAt) = fund.notice();
        (uint256 paid, uint256 covered) = (fund.paid(), _coveredTotal());
        bytes memory data = ANY.createCalldata("FundedDistributor");
        VM.assume(bytes4(data) != fund.claim.selector);

        _call(sender, address(fund), data, 0);

        (uint256 newAmount, uint256 newEnd) = fund.notice();
        assert(sender == FUNDER || (newAmount == amount && newEnd == endsAt));
        assert(fund.paid() == paid && _coveredTotal() == covered);
        uint256 left = token.balanceOf(address(fund));
        if (left == balance) return;
        assert(sender == FUNDER && endsAt <= block.timestamp && newAmount == 0);
        unchecked {
            uint256 taken = token.balanceOf(FUNDER) - funders;
            assert(taken <= amount && left == balance - taken);
        }
        assert(fund.received() >= fund.reserved());
    }

    function check_aNoticeOutlastsTheEpochsInPlay(address reporter, uint256 amount, uint32 epoch) external {
        uint256 next = uint256(game.currentEpoch()) + 1;
        _call(FUNDER, address(fund), abi.encodeCall(fund.giveNotice, (amount)), 0);
        (, uint256 endsAt) = fund.notice();
        VM.warp(ANY.createUint(40, "later"));
        VM.assume(block.timestamp >= endsAt);

        _call(reporter, address(game), abi.encodeCall(game.recordOutcomes, (epoch, new uint256[](0))), 0);

        assert(epoch > next);
    }

    /// @dev The game's counts never fall, and only epochs up to `lastPlayed` have one: see `Money`.
    /// @custom:halmos --default-bytes-lengths 0
    function check_theReserveCoversAnyReport(address arbiter, Report memory report) external {
        uint32 last = game.lastPlayed();
        uint256 correct = game.played(last).correctSoFar;
        VM.assume(report.epoch <= last && game.played(report.epoch).correctSoFar <= correct);
        VM.assume(fund.mintLimit() <= 2 * REWARD * correct);
        uint256 reserved = fund.reserved();
        assert(fund.mintLimit() <= reserved);

        _call(arbiter, address(settlement), abi.encodeCall(settlement.check, (report)), 0);

        assert(report.total <= reserved);
    }

    /// @dev The distributor's invariant.
    function _assumeSolvent() private view returns (uint256 received) {
        received = fund.received();
        VM.assume(fund.paid() <= _coveredTotal() && _coveredTotal() <= received);
    }

    function _coveredTotal() private view returns (uint256) {
        return uint256(VM.load(address(fund), bytes32(TOTALS))) >> 128;
    }

    function _root(bytes32 root) private view returns (bool isFinal, uint256 total) {
        uint256 word = uint256(VM.load(address(fund), keccak256(abi.encode(root, ROOTS))));
        return (uint8(word) != 0, word >> 8);
    }

    function _claiming(IDistributor.Claim[] memory claims, bool many) private view returns (bytes memory) {
        return many
            ? abi.encodeCall(fund.claimMany, (claims))
            : abi.encodeCall(fund.claim, (claims[0].account, claims[0].cumulative, claims[0].proof));
    }

    function _rootOf(IDistributor.Claim memory claim) private pure returns (bytes32) {
        (bytes32 leaf, bytes32 step) =
            (keccak256(abi.encode(keccak256(abi.encode(claim.account, claim.cumulative)))), claim.proof[0]);
        return keccak256(leaf < step ? abi.encode(leaf, step) : abi.encode(step, leaf));
    }
}

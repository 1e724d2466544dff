// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {Math} from "@openzeppelin/contracts/utils/math/Math.sol";
import {BaseDistributor} from "./BaseDistributor.sol";
import {IFundedDistributor} from "./interfaces/IFundedDistributor.sol";
import {IGame} from "./interfaces/IGame.sol";
import {ISettlement} from "./interfaces/ISettlement.sol";

/// @dev The invariant is `paid <= _coveredTotal <= received()`, so the balance pays every root that has paid anyone.
contract FundedDistributor is IFundedDistributor, BaseDistributor {
    /// @dev A vector recorded in epoch e counts in e + 1, whose outcomes can be recorded until e + 3 begins.
    uint256 private constant NOTICE_EPOCHS = 3;
    uint256 public constant GRACE_PERIOD = 14 days;
    /// @dev The most gas that one transfer can take from a batch.
    uint256 private constant TRANSFER_GAS = 250_000;

    address public immutable FUNDER;

    uint128 public paid;
    /// @dev The largest total of a root that has been claimed against.
    uint128 private _coveredTotal;
    Notice public notice;

    modifier only(address account) {
        if (msg.sender != account) revert NotAllowed(account);
        _;
    }

    // slither-disable-next-line missing-zero-check (with zero, nothing can ever be taken back)
    constructor(IERC20 token, address funder) BaseDistributor(token) {
        if (address(token).code.length == 0) revert InvalidRewardToken();
        FUNDER = funder;
    }

    function giveNotice(uint256 amount) external only(FUNDER) {
        IGame game = ISettlement(SETTLEMENT).GAME();
        notice = Notice(amount, game.GENESIS() + (game.currentEpoch() + NOTICE_EPOCHS) * game.EPOCH_LENGTH());
        emit NoticeGiven(amount, notice.endsAt);
    }

    function takeBack() external only(FUNDER) {
        (uint256 amount, uint256 endsAt) = (notice.amount, notice.endsAt);
        if (amount == 0 || block.timestamp >= endsAt + GRACE_PERIOD) revert NoNotice();
        if (block.timestamp < endsAt) revert NoticeNotOver(endsAt);
        (uint256 has, uint256 needs) = (received(), reserved());
        if (has <= needs) revert FundReserved();
        if (amount > has - needs) amount = has - needs;

        delete notice;
        emit TakenBack(amount);
        SafeERC20.safeTransfer(TOKEN, FUNDER, amount);
        // A token may charge the sender a fee on top of the amount.
        if (received() < reserved()) revert FundReserved();
    }

    function transferOut(address account, uint256 amount) external only(address(this)) {
        SafeERC20.safeTransfer(TOKEN, account, amount);
    }

    function isCovered(bytes32 root) external view returns (bool) {
        return _roots[root].isFinal && _roots[root].total <= coverage();
    }

    function coverage() public view returns (uint256) {
        return Math.max(_coveredTotal, Math.min(received(), type(uint128).max));
    }

    function received() public view returns (uint256) {
        return TOKEN.balanceOf(address(this)) + paid;
    }

    function reserved() public view returns (uint256) {
        ISettlement settlement = ISettlement(SETTLEMENT);
        IGame game = settlement.GAME();
        uint32 lastPlayed = game.lastPlayed();
        if (lastPlayed == settlement.lastFinal()) return mintLimit;
        return 2 * settlement.REWARD() * game.played(lastPlayed).correctSoFar;
    }

    // slither-disable-next-line reentrancy-no-eth,reentrancy-benign,reentrancy-events (see the comments)
    function _pay(address account, uint256 amount, uint256 rootTotal, bool inBatch) internal override {
        if (rootTotal > _coveredTotal) {
            if (rootTotal > coverage()) revert NotCovered(rootTotal);
            _coveredTotal = uint128(rootTotal);
        }

        // The transfer has a call of its own, so that it is undone even if the token moves coins and returns false.
        uint256 gas = gasleft();
        try this.transferOut{gas: inBatch ? TRANSFER_GAS : gas}(account, amount) {
            // Counted after the transfer, so that a token's hook never sees an amount as both held and paid.
            uint256 sum = paid + amount;
            if (sum > _coveredTotal) revert CoveredTotalExceeded(_coveredTotal);
            paid = uint128(sum);
            emit Claimed(account, amount);
        } catch {
            if (!inBatch) revert TransferRefused(account);
            // Too little gas is not a refusal. If it were, a gas estimate would leave out the last claim of a batch.
            if (gas < TRANSFER_GAS + TRANSFER_GAS / 8) revert NotEnoughGas();
            claimed[account] -= amount;
            emit Refused(account);
        }
    }
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IDistributor} from "./IDistributor.sol";

/// @title Pays cumulative Merkle claims in an existing ERC-20, out of its own balance: the fund
/// @notice Any transfer to this contract adds to the fund. A final root is covered, for good, once the fund has
/// received the root's whole total. Only a covered root is paid, so nobody gains by claiming first.
/// If the token refuses a transfer, `claim` reverts and `claimMany` skips that account. Either way it is still owed.
/// @dev Assumes that the fund's balance falls only by the amounts that it transfers.
interface IFundedDistributor is IDistributor {
    /// @param amount The most that the funder may take back; 0 if there is no notice.
    /// @param endsAt The time from which it may, for `GRACE_PERIOD` seconds.
    struct Notice {
        uint256 amount;
        uint256 endsAt;
    }

    /// @param amount What left the fund. A token with a fee on transfer delivers less.
    event Claimed(address indexed account, uint256 amount);
    event Refused(address indexed account);
    event NoticeGiven(uint256 amount, uint256 endsAt);
    event TakenBack(uint256 amount);

    error InvalidRewardToken();
    error NotAllowed(address allowed);
    error NotCovered(uint256 total);
    error CoveredTotalExceeded(uint256 total);
    error TransferRefused(address account);
    error NotEnoughGas();
    error NoNotice();
    error NoticeNotOver(uint256 endsAt);
    error FundReserved();

    /// @notice Funder only. Announces that it may take back up to `amount`. This replaces any earlier notice, and 0
    /// cancels it. The notice ends when the last epoch, this one and the next can no longer get outcomes.
    function giveNotice(uint256 amount) external;

    /// @notice Funder only, once for each notice. Pays it all that is not reserved, up to the notice's amount.
    function takeBack() external;

    /// @notice This contract only: the transfer of a claim.
    function transferOut(address account, uint256 amount) external;

    /// @notice Who may take back what is not reserved, whoever paid it in. With the zero address, nobody may.
    function FUNDER() external view returns (address);

    /// @notice The seconds for which a notice can be used once it has ended. Then it lapses.
    function GRACE_PERIOD() external view returns (uint256);

    /// @notice The funder's latest notice, unless it has been used.
    function notice() external view returns (uint256 amount, uint256 endsAt);

    /// @notice The sum of all claims that were paid. It never exceeds the largest covered total.
    function paid() external view returns (uint128);

    /// @notice All that has reached the fund, after any fees, less what was taken back: its balance plus `paid`.
    function received() external view returns (uint256);

    /// @notice The part of `received` that the funder cannot take back. If every epoch with outcomes is final, it is
    /// the largest final total. Otherwise it is the largest total that the settlement would accept from any arbiter.
    function reserved() external view returns (uint256);

    /// @notice Totals up to this are covered. It is `received`, but below 2^128, and at least the total of any root
    /// that has been claimed against, even if the token has since taken coins from the fund.
    function coverage() external view returns (uint256);

    /// @notice Whether a root is final and covered, so that its claims are paid.
    function isCovered(bytes32 root) external view returns (bool);
}

// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {IRegistry} from "./IRegistry.sol";

/// @title A registry that anyone enters by locking a token
/// @notice A user weighs the whole units that it has locked. No role can move a stake or hold it back.
/// @dev Tokens that take a fee from the amount sent, or return no value, work. Tokens whose balances shrink by
/// themselves do not: the last to withdraw would find too little.
interface IStakeRegistry is IRegistry {
    event Staked(address indexed account, uint256 amount);
    event Unstaked(address indexed account, uint256 amount, uint32 freeFrom);
    event Withdrawn(address indexed account, uint256 amount);

    error InvalidStakeToken();
    error ZeroAmount();
    error StakeBelowOneUnit(uint256 unit);
    error NotEnoughStaked(uint256 staked);
    error NothingToWithdraw();
    error StakeStillCounts(uint32 freeFrom);

    /// @notice Stakes `amount`, less any transfer fee. The caller must have approved it. It counts from the next epoch.
    function stake(uint256 amount) external;

    /// @notice Unstakes `amount`, which stops counting after this epoch. First pays out anything already withdrawable.
    function unstake(uint256 amount) external;

    /// @notice Pays the caller what it unstaked in an earlier epoch.
    function withdraw() external;

    /// @notice The token that users lock.
    function STAKE_TOKEN() external view returns (IERC20);

    /// @notice The amount of the token that weighs 1.
    function STAKE_UNIT() external view returns (uint256);

    /// @notice What an account has locked, what it has unstaked, and the epoch from which it can withdraw that.
    function stakeOf(address account) external view returns (uint256 staked, uint256 leaving, uint32 freeFrom);
}

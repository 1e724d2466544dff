// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IERC20, SafeERC20} from "@openzeppelin/contracts/token/ERC20/utils/SafeERC20.sol";
import {ReentrancyGuard} from "@openzeppelin/contracts/utils/ReentrancyGuard.sol";
import {Registry} from "./Registry.sol";
import {IStakeRegistry} from "./interfaces/IStakeRegistry.sol";

contract StakeRegistry is IStakeRegistry, Registry, ReentrancyGuard {
    using SafeERC20 for IERC20;

    struct Stake {
        uint256 staked;
        uint256 leaving;
        uint32 freeFrom;
    }

    IERC20 public immutable STAKE_TOKEN;
    uint256 public immutable STAKE_UNIT;

    mapping(address account => Stake) public stakeOf;

    constructor(uint256 genesis, uint256 epochLength, address registrar, IERC20 token, uint256 unit)
        Registry(genesis, epochLength, registrar)
    {
        if (address(token).code.length == 0 || unit == 0) revert InvalidStakeToken();
        STAKE_TOKEN = token;
        STAKE_UNIT = unit;
    }

    function stake(uint256 amount) external nonReentrant {
        // The transfer comes first because only the balance tells what a token with a fee has delivered.
        uint256 balance = STAKE_TOKEN.balanceOf(address(this));
        STAKE_TOKEN.safeTransferFrom(msg.sender, address(this), amount);
        uint256 received = STAKE_TOKEN.balanceOf(address(this)) - balance;
        // slither-disable-next-line incorrect-equality (a gift to the registry cancels out of the difference)
        if (received == 0) revert ZeroAmount();

        uint256 staked = stakeOf[msg.sender].staked + received;
        if (staked < STAKE_UNIT) revert StakeBelowOneUnit(STAKE_UNIT);
        stakeOf[msg.sender].staked = staked;
        _setWeight(msg.sender, staked / STAKE_UNIT);
        emit Staked(msg.sender, received);
    }

    function unstake(uint256 amount) external nonReentrant {
        Stake storage own = stakeOf[msg.sender];
        if (amount == 0) revert ZeroAmount();
        if (amount > own.staked) revert NotEnoughStaked(own.staked);

        // What is already free is paid now; otherwise it would be locked again along with this amount.
        uint32 epoch = currentEpoch();
        uint256 free = epoch >= own.freeFrom ? own.leaving : 0;
        own.staked -= amount;
        own.leaving = own.leaving - free + amount;
        own.freeFrom = epoch + 1;
        _setWeight(msg.sender, own.staked / STAKE_UNIT);
        emit Unstaked(msg.sender, amount, epoch + 1);

        if (free != 0) _pay(free);
    }

    function withdraw() external nonReentrant {
        Stake storage own = stakeOf[msg.sender];
        uint256 amount = own.leaving;
        if (amount == 0) revert NothingToWithdraw();
        if (currentEpoch() < own.freeFrom) revert StakeStillCounts(own.freeFrom);

        own.leaving = 0;
        _pay(amount);
    }

    function _pay(uint256 amount) private {
        emit Withdrawn(msg.sender, amount);
        STAKE_TOKEN.safeTransfer(msg.sender, amount);
    }
}

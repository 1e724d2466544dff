// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Address} from "@openzeppelin/contracts/utils/Address.sol";
import {DevToken} from "./DevToken.sol";

/// @title Burns 1% of every transfer
contract FeeToken is DevToken {
    function _update(address from, address to, uint256 amount) internal override {
        uint256 fee = from == address(0) ? 0 : amount / 100;
        if (fee != 0) super._update(from, address(0), fee);
        super._update(from, to, amount - fee);
    }
}

/// @title Returns no value, as USDT does
contract SilentToken is DevToken {
    function transfer(address to, uint256 amount) public override returns (bool) {
        super.transfer(to, amount);
        assembly {
            stop()
        }
    }

    function transferFrom(address from, address to, uint256 amount) public override returns (bool) {
        super.transferFrom(from, to, amount);
        assembly {
            stop()
        }
    }
}

/// @title Fails to pay out by returning false
contract FalseToken is DevToken {
    function transfer(address, uint256) public pure override returns (bool) {
        return false;
    }
}

/// @title Makes a call in the middle of a transfer, as a token with hooks does
contract HookToken is DevToken {
    address private _target;
    bytes private _call;

    function setHook(address target, bytes calldata call) external {
        (_target, _call) = (target, call);
    }

    function _update(address from, address to, uint256 amount) internal override {
        super._update(from, to, amount);
        if (_target != address(0)) Address.functionCall(_target, _call);
    }
}

/// @title Refuses transfers to blocked accounts, in each of the ways that tokens do
contract BlockingToken is DevToken {
    enum Refusal {
        None,
        Revert,
        ReturnFalse,
        MoveAndReturnFalse,
        BurnAllGas
    }

    mapping(address account => Refusal) private _refusals;

    error Blocked();

    function setRefusal(address account, Refusal refusal) external {
        _refusals[account] = refusal;
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        Refusal refusal = _refusals[to];
        if (refusal == Refusal.Revert) revert Blocked();
        if (refusal == Refusal.BurnAllGas) {
            assembly {
                invalid()
            }
        }
        if (refusal != Refusal.ReturnFalse) super.transfer(to, amount);
        return refusal == Refusal.None;
    }
}

/// @title Charges the sender 1% on top of every transfer
contract SurchargeToken is DevToken {
    function transfer(address to, uint256 amount) public override returns (bool) {
        _burn(msg.sender, amount / 100);
        return super.transfer(to, amount);
    }
}

/// @title Makes one call before it moves the coins of a transfer, and goes on if that fails
contract EarlyHookToken is DevToken {
    address private _target;
    bytes private _call;

    event Called(bool succeeded);

    function setHook(address target, bytes calldata call) external {
        (_target, _call) = (target, call);
    }

    function transfer(address to, uint256 amount) public override returns (bool) {
        address target = _target;
        delete _target;
        if (target != address(0)) {
            // solhint-disable-next-line avoid-low-level-calls
            (bool succeeded,) = target.call(_call);
            emit Called(succeeded);
        }
        return super.transfer(to, amount);
    }
}

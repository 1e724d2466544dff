// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IInputLog} from "./interfaces/IInputLog.sol";

abstract contract InputLog is IInputLog {
    enum Input {
        User,
        Server,
        Vector,
        Commitment
    }

    /// @dev It starts non-zero, so that the deployer, not the first user, pays for the fresh storage slot.
    bytes32 public runningHash = keccak256(abi.encode(block.chainid, address(this)));

    function _fold(Input kind, uint32 epoch, uint32 index, bytes memory value) internal {
        runningHash = keccak256(abi.encodePacked(runningHash, kind, epoch, index, value));
    }

    /// @dev Like `_fold`, without first copying the value into memory.
    function _foldCalldata(Input kind, uint32 epoch, uint32 index, bytes calldata value) internal {
        runningHash = keccak256(abi.encodePacked(runningHash, kind, epoch, index, value));
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IEpochs} from "./interfaces/IEpochs.sol";

abstract contract Epochs is IEpochs {
    uint256 public immutable GENESIS;
    uint256 public immutable EPOCH_LENGTH;

    constructor(uint256 genesis, uint256 epochLength) {
        if (genesis > block.timestamp || epochLength == 0) revert InvalidSchedule();
        GENESIS = genesis;
        EPOCH_LENGTH = epochLength;
    }

    /// @dev Even epochs of one second take 136 years to outgrow 32 bits.
    function currentEpoch() public view returns (uint32) {
        return uint32((block.timestamp - GENESIS) / EPOCH_LENGTH);
    }
}

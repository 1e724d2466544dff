// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {ISettlement} from "../../interfaces/ISettlement.sol";

/// @title Computes an epoch's report from its input digest, one provable step at a time
/// @notice A state is known by its hash. From the last epoch's true checkpoint, every state has exactly one successor,
/// and `STEPS` steps lead from `start` to `halted` of the true report and checkpoint. No answer here ever changes.
interface IMachine {
    /// @notice The proof is of another state.
    error WrongState();
    /// @notice A page is not the one that the state holds at that place.
    error WrongPage();
    /// @notice Some bytes do not have the hash that the state holds.
    error WrongPreimage();
    /// @notice The proof has more or fewer pages or preimages than the step takes.
    error WrongProofLength();

    /// @notice The state after `state`. A halted state follows itself. Reverts unless the proof is right, and if gas
    /// runs out, so a caller must never take a revert for a result.
    function step(bytes32 state, bytes calldata proof) external view returns (bytes32 next);

    /// @notice The checkpoint of this game before any epoch is settled.
    function FIRST_CHECKPOINT() external view returns (bytes32);

    /// @notice The settlement whose game, registry and reward the machine computes with.
    function SETTLEMENT() external view returns (ISettlement);

    /// @notice The length of every trace, 16^15. The largest game halts sooner.
    function STEPS() external view returns (uint256);

    /// @notice The state before the first step.
    /// @param parent The checkpoint of the last epoch with outcomes before this one, or `FIRST_CHECKPOINT`.
    function start(uint32 epoch, bytes32 inputDigest, bytes32 parent) external pure returns (bytes32 state);

    /// @notice The state of a machine that has finished.
    /// @param reportHash `keccak256(abi.encode(report))`.
    /// @param checkpoint The hash of the state that this epoch passes to the next.
    function halted(bytes32 reportHash, bytes32 checkpoint) external pure returns (bytes32 state);
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Nonces} from "@openzeppelin/contracts/utils/Nonces.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {SignatureChecker} from "@openzeppelin/contracts/utils/cryptography/SignatureChecker.sol";
import {IRelayed} from "./interfaces/IRelayed.sol";

/// @dev Assumes that this contract's own address holds no role, since anyone can make it call itself.
abstract contract Relayed is IRelayed, EIP712, Nonces {
    /// @dev Enough for a wallet that checks a passkey in Solidity, and for a vector of any length.
    uint256 private constant GAS_PER_CALL = 600_000;
    uint256 private constant GAS_PER_BYTE = 100;

    constructor() EIP712("Game of Trust", "1") {}

    // slither-disable-next-line reentrancy-events (a failure is known only after the call)
    function relay(bytes[] calldata calls) external {
        for (uint256 i = 0; i < calls.length; ++i) {
            // Without this check, an estimate of gas would settle on an amount at which the last calls fail.
            uint256 allowance = GAS_PER_CALL + GAS_PER_BYTE * calls[i].length;
            if (gasleft() < allowance + allowance / 32) revert NotEnoughGas();

            // solhint-disable-next-line avoid-low-level-calls
            (bool done, bytes memory reason) = address(this).call{gas: allowance}(calls[i]);
            if (!done) emit RelayFailed(i, reason);
        }
    }

    function cancelNonce() external {
        emit NonceCancelled(msg.sender, _useNonce(msg.sender));
    }

    /// @dev Assumes that `structHash` covers the authorization's user, nonce and deadline.
    function _authorize(bytes32 structHash, Authorization calldata authorization) internal {
        address user = authorization.user;
        if (block.timestamp > authorization.deadline) revert SignatureExpired(authorization.deadline);
        _useCheckedNonce(user, authorization.nonce);

        // The key is tried first, so that an account with delegated code (EIP-7702) can still sign with it.
        bytes32 digest = _hashTypedDataV4(structHash);
        // slither-disable-next-line unused-return (the third value only details the problem)
        (address signer, ECDSA.RecoverError problem,) = ECDSA.tryRecover(digest, authorization.signature);
        if (problem == ECDSA.RecoverError.NoError && signer == user) return;
        if (!SignatureChecker.isValidERC1271SignatureNow(user, digest, authorization.signature)) {
            revert InvalidSignature(user);
        }
    }
}

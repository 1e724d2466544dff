// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Nonces} from "@openzeppelin/contracts/utils/Nonces.sol";
import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {SignatureChecker} from "@openzeppelin/contracts/utils/cryptography/SignatureChecker.sol";
import {LibBytes} from "solady/utils/LibBytes.sol";
import {LibCall} from "solady/utils/LibCall.sol";
import {IRelayed} from "./interfaces/IRelayed.sol";

/// @dev Assumes that this contract's own address holds no role, since anyone can make it call itself.
abstract contract Relayed is IRelayed, EIP712, Nonces {
    /// @dev Enough for a wallet that checks a passkey in Solidity, and for a vector of any length.
    uint256 private constant GAS_PER_CALL = 600_000;
    uint256 private constant GAS_PER_BYTE = 100;

    constructor() EIP712("Game of Trust", "1") {}

    function relay(bytes[] calldata calls) external {
        for (uint256 i = 0; i < calls.length; ++i) _relay(i, calls[i], _allowance(calls[i].length));
    }

    function cancelNonce() external {
        emit NonceCancelled(msg.sender, _useNonce(msg.sender));
    }

    function _relay(uint256 position, bytes memory call, uint256 allowance) internal {
        // slither-disable-next-line unused-return (no error of this contract is long enough to be cut short)
        (bool done,, bytes memory reason) = LibCall.tryCall(address(this), 0, allowance, type(uint16).max, call);
        if (!done) emit RelayFailed(position, reason);
    }

    /// @dev Assumes that `structHash` covers the authorization's user, nonce and deadline.
    function _authorize(bytes32 structHash, Authorization calldata authorization) internal {
        address user = authorization.user;
        if (block.timestamp > authorization.deadline) revert SignatureExpired(authorization.deadline);
        _useCheckedNonce(user, authorization.nonce);

        // The key is tried first, so that an account with delegated code (EIP-7702) can still sign with it.
        bytes32 digest = _hashTypedDataV4(structHash);
        if (_isSignedByKey(user, digest, authorization.signature)) return;
        if (!SignatureChecker.isValidERC1271SignatureNow(user, digest, authorization.signature)) {
            revert InvalidSignature(user);
        }
    }

    /// @dev The gas allowance for a message of this size. Reverts unless that much is left. Otherwise `eth_estimateGas`
    /// would find a limit at which the batch succeeds but its last messages run out of gas.
    function _allowance(uint256 size) internal view returns (uint256 allowance) {
        // Nothing overflows, since the size is that of some calldata.
        unchecked {
            allowance = GAS_PER_CALL + GAS_PER_BYTE * size;
            if (gasleft() < allowance + allowance / 32) revert NotEnoughGas();
        }
    }

    function _isSignedByKey(address user, bytes32 digest, bytes calldata signature) internal pure returns (bool) {
        if (signature.length != 65) return false;
        (bytes32 r, bytes32 s) = (LibBytes.loadCalldata(signature, 0), LibBytes.loadCalldata(signature, 32));
        uint8 v = uint8(bytes1(LibBytes.loadCalldata(signature, 64)));
        // slither-disable-next-line unused-return (the signer is zero whenever there is a problem)
        (address signer,,) = ECDSA.tryRecover(digest, v, r, s);
        return signer == user && signer != address(0);
    }
}

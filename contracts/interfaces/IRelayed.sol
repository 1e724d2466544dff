// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title Meta-transactions: a user signs, and a relayer pays the gas
/// @notice Messages are EIP-712, in the domain "Game of Trust", version "1". Contract wallets sign by ERC-1271.
interface IRelayed {
    /// @param nonce The signer's next: `nonces(user)`.
    /// @param deadline The last timestamp at which the signature is good.
    struct Authorization {
        address user;
        uint256 nonce;
        uint256 deadline;
        bytes signature;
    }

    event RelayFailed(uint256 position, bytes reason);
    event NonceCancelled(address indexed account, uint256 nonce);

    error SignatureExpired(uint256 deadline);
    error InvalidSignature(address user);
    error NotEnoughGas();

    /// @notice Makes each encoded call to this contract. One that fails emits `RelayFailed`, and the rest go on.
    /// @dev Each call gets a fixed allowance of gas, so a wallet that burns gas cannot starve the others.
    function relay(bytes[] calldata calls) external;

    /// @notice Spends the caller's next nonce, which voids a signed message that has not been relayed.
    function cancelNonce() external;
}

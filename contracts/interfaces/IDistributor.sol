// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";

/// @title Pays cumulative Merkle claims
/// @notice Leaves are OpenZeppelin's standard-v1 over `(address account, uint256 cumulative)`.
/// `Distributor` mints what it pays. `IFundedDistributor` pays an existing token out of a fund.
interface IDistributor {
    struct Claim {
        address account;
        uint256 cumulative;
        bytes32[] proof;
    }

    error NotSettlement();
    error InvalidProof();
    error NothingToClaim(address account);
    error MintLimitExceeded(uint256 limit);

    /// @notice Anyone. Pays `account` the part of `cumulative` that it has not had. Any final root will do.
    /// @dev With a minted coin, its `Transfer` from the zero address is the record of a claim.
    function claim(address account, uint256 cumulative, bytes32[] calldata proof) external;

    /// @notice The same for many. Claims that are already paid are skipped, so nobody can front-run a batch.
    function claimMany(Claim[] calldata claims) external;

    /// @notice Settlement only. Opens a final root for claims.
    function publish(bytes32 root, uint256 total) external;

    /// @notice The only caller of `publish`.
    function SETTLEMENT() external view returns (address);

    /// @notice The token that claims are paid in.
    function TOKEN() external view returns (IERC20);

    /// @notice The largest total of any final report. No more is ever paid, whether it is minted or not.
    function mintLimit() external view returns (uint256);

    /// @notice Whether a final report has this root.
    function isFinal(bytes32 root) external view returns (bool);

    /// @notice What an account has been paid so far.
    function claimed(address account) external view returns (uint256);
}

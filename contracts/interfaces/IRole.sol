// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

/// @title The one role that a contract's owner appoints
/// @notice It is the registry's registrar, the game's reporter, the settlement's arbiter and the quorum's guardian.
interface IRole {
    event RoleOffered(address indexed nominee);
    event RoleChanged(address indexed previous, address indexed holder);

    error NotRoleHolder(address account);
    error NotNominated(address account);

    /// @notice Owner only. The present holder stays until the nominee accepts. The zero address takes an offer back.
    function offerRole(address nominee) external;

    /// @notice Nominee only.
    function acceptRole() external;

    /// @notice Who holds the role; the zero address if nobody does.
    function roleHolder() external view returns (address);

    /// @notice Who has been offered the role; the zero address if nobody has.
    function roleNominee() external view returns (address);
}

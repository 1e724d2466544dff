// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Ownable, Ownable2Step} from "@openzeppelin/contracts/access/Ownable2Step.sol";
import {IRole} from "./interfaces/IRole.sol";

/// @dev The deployer is the first owner.
abstract contract Role is IRole, Ownable2Step {
    address public roleHolder;
    address public roleNominee;

    modifier onlyRoleHolder() {
        if (msg.sender != roleHolder) revert NotRoleHolder(msg.sender);
        _;
    }

    constructor(address holder) Ownable(msg.sender) {
        _appoint(holder);
    }

    // slither-disable-next-line missing-zero-check (zero takes an offer back)
    function offerRole(address nominee) external onlyOwner {
        roleNominee = nominee;
        emit RoleOffered(nominee);
    }

    function acceptRole() external {
        if (msg.sender != roleNominee) revert NotNominated(msg.sender);
        delete roleNominee;
        _appoint(msg.sender);
    }

    function _appoint(address holder) private {
        emit RoleChanged(roleHolder, holder);
        roleHolder = holder;
    }
}

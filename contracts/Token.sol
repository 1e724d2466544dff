// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {ERC20} from "@openzeppelin/contracts/token/ERC20/ERC20.sol";
import {ERC20Permit} from "@openzeppelin/contracts/token/ERC20/extensions/ERC20Permit.sol";

/// @title The coin: an ERC-20 with permit, which only the distributor that created it can mint
/// @dev Nothing burns, so the supply is also all that was ever minted. The distributor relies on that.
contract Token is ERC20Permit {
    address public immutable DISTRIBUTOR = msg.sender;

    error NotDistributor();

    constructor(string memory name_, string memory symbol_) ERC20(name_, symbol_) ERC20Permit(name_) {}

    /// @return supply The total supply afterwards.
    function mint(address account, uint256 amount) external returns (uint256 supply) {
        if (msg.sender != DISTRIBUTOR) revert NotDistributor();
        _mint(account, amount);
        return totalSupply();
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {Token} from "./Token.sol";
import {IDistributor} from "./interfaces/IDistributor.sol";

/// @dev Created by the settlement contract.
contract Distributor is IDistributor {
    address public immutable SETTLEMENT = msg.sender;
    IERC20 public immutable TOKEN;

    uint256 public mintLimit;
    mapping(bytes32 root => bool) public isFinal;
    mapping(address account => uint256) public claimed;

    constructor(string memory name, string memory symbol) {
        TOKEN = new Token(name, symbol);
    }

    function claim(address account, uint256 cumulative, bytes32[] calldata proof) external {
        if (!_claim(account, cumulative, proof)) revert NothingToClaim(account);
    }

    function claimMany(Claim[] calldata claims) external {
        for (uint256 i = 0; i < claims.length; ++i) _claim(claims[i].account, claims[i].cumulative, claims[i].proof);
    }

    function publish(bytes32 root, uint256 total) external {
        if (msg.sender != SETTLEMENT) revert NotSettlement();
        isFinal[root] = true;
        // slither-disable-next-line events-maths (the settlement's Finalized event has the total)
        if (total > mintLimit) mintLimit = total;
    }

    function _claim(address account, uint256 cumulative, bytes32[] calldata proof) private returns (bool paid) {
        bytes32 leaf = keccak256(bytes.concat(keccak256(abi.encode(account, cumulative))));
        if (!isFinal[MerkleProof.processProofCalldata(proof, leaf)]) revert InvalidProof();
        uint256 already = claimed[account];
        if (cumulative <= already) return false;

        claimed[account] = cumulative;
        // A root does not prove what its leaves add up to, so this is the check that bounds the supply.
        uint256 supply = Token(address(TOKEN)).mint(account, cumulative - already);
        if (supply > mintLimit) revert MintLimitExceeded(mintLimit);
        return true;
    }
}

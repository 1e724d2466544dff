// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {IERC20} from "@openzeppelin/contracts/token/ERC20/IERC20.sol";
import {MerkleProof} from "@openzeppelin/contracts/utils/cryptography/MerkleProof.sol";
import {IDistributor} from "./interfaces/IDistributor.sol";

/// @dev Checks claims and records them. A subclass pays them. Created by the settlement contract.
abstract contract BaseDistributor is IDistributor {
    struct Root {
        bool isFinal;
        uint248 total;
    }

    address public immutable SETTLEMENT = msg.sender;
    IERC20 public immutable TOKEN;

    uint256 public mintLimit;
    mapping(bytes32 root => Root) internal _roots;
    mapping(address account => uint256) public claimed;

    constructor(IERC20 token) {
        TOKEN = token;
    }

    function claim(address account, uint256 cumulative, bytes32[] calldata proof) external {
        if (!_claim(account, cumulative, proof, false)) revert NothingToClaim(account);
    }

    function claimMany(Claim[] calldata claims) external {
        for (uint256 i = 0; i < claims.length; ++i) {
            _claim(claims[i].account, claims[i].cumulative, claims[i].proof, true);
        }
    }

    function publish(bytes32 root, uint256 total) external {
        if (msg.sender != SETTLEMENT) revert NotSettlement();
        // A root keeps its first total, so no later report can uncover it. The settlement's budget fits 248 bits.
        if (!_roots[root].isFinal) _roots[root] = Root(true, uint248(total));
        // slither-disable-next-line events-maths (the settlement's Finalized event has the total)
        if (total > mintLimit) mintLimit = total;
    }

    function isFinal(bytes32 root) external view returns (bool) {
        return _roots[root].isFinal;
    }

    /// @dev `claimed` already includes `amount`. A root does not prove what its leaves add up to, so this must also
    /// bound the sum of all payments.
    function _pay(address account, uint256 amount, uint256 rootTotal, bool inBatch) internal virtual;

    function _claim(address account, uint256 cumulative, bytes32[] calldata proof, bool inBatch)
        private
        returns (bool)
    {
        bytes32 leaf = keccak256(bytes.concat(keccak256(abi.encode(account, cumulative))));
        Root storage root = _roots[MerkleProof.processProofCalldata(proof, leaf)];
        (bool known, uint256 total) = (root.isFinal, root.total);
        if (!known) revert InvalidProof();
        uint256 already = claimed[account];
        if (cumulative <= already) return false;

        claimed[account] = cumulative;
        _pay(account, cumulative - already, total, inBatch);
        return true;
    }
}

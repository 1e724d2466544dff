// SPDX-License-Identifier: MIT
pragma solidity ^0.8.20;

import {IRoster} from "./IRoster.sol";

/// @title Signed votes, the certificates that they make, and the double signers that they expose
/// @notice A vote is the EIP-712 message `Vote(uint32 attempt,uint32 slot,bytes32 digest)` in the domain
/// "Proof of Reputation", version "1", with this chain and contract, signed by the server's own key.
/// Any digest fulfils a member's duty. The zero digest says that it saw no block, and is never certified.
interface IVotes is IRoster {
    /// @notice Carries the signature, so that whoever holds another for the slot has all the evidence.
    event Voted(address indexed server, uint32 attempt, uint32 slot, bytes32 digest, bytes signature);
    event Certified(uint32 indexed attempt, uint32 indexed slot, bytes32 digest);

    error SlotNotOpen(uint32 attempt, uint32 slot);
    error NotAMembersVote();
    error NotADoubleSignature();
    error NotInGoodStanding(address server);

    /// @notice Anyone, for any members. A repeated vote changes nothing; a second digest excludes its signer.
    /// Signatures of more than half of the committee, in any number of calls, certify a digest.
    function vote(uint32 attempt, uint32 slot, bytes32 digest, bytes[] calldata signatures) external;

    /// @notice Anyone, for any slot of any attempt. Excludes the server that signed both digests.
    /// Evidence that comes after the outcomes were reported does not change them.
    function accuse(uint32 attempt, uint32 slot, bytes32[2] calldata digests, bytes[2] calldata signatures) external;

    /// @notice The first digest certified for a slot, or zero. Trust it only while the fallback flag is down.
    function certified(uint32 attempt, uint32 slot) external view returns (bytes32);
}

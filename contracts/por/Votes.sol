// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {ECDSA} from "@openzeppelin/contracts/utils/cryptography/ECDSA.sol";
import {EIP712} from "@openzeppelin/contracts/utils/cryptography/EIP712.sol";
import {LibBit} from "solady/utils/LibBit.sol";
import {Roster} from "./Roster.sol";
import {IVotes} from "./interfaces/IVotes.sol";

/// @dev Counts votes by seat and never by signature, so a malleated signature is neither a vote nor evidence.
/// A subclass decides which slots are open, and what follows from a certificate or a fault.
abstract contract Votes is IVotes, Roster, EIP712 {
    /// @dev `voted` and `signers` have a bit for each seat.
    struct Ballot {
        uint256 voted;
        bytes32 certified;
        mapping(bytes32 digest => uint256) signers;
    }

    bytes32 private constant VOTE_TYPE = keccak256("Vote(uint32 attempt,uint32 slot,bytes32 digest)");

    /// @dev The number of the server in each seat.
    uint16[] internal _committee;
    mapping(uint32 attempt => mapping(uint32 slot => Ballot)) internal _ballots;

    constructor() EIP712("Proof of Reputation", "1") {}

    function vote(uint32 attempt, uint32 slot, bytes32 digest, bytes[] calldata signatures) external {
        if (!_isOpen(attempt, slot)) revert SlotNotOpen(attempt, slot);
        uint256 seats = 0;
        for (uint256 i = 0; i < signatures.length; ++i) seats |= 1 << _admit(attempt, slot, digest, signatures[i]);

        Ballot storage ballot = _ballots[attempt][slot];
        uint256 twice = seats & ballot.voted & ~ballot.signers[digest];
        ballot.voted |= seats;
        ballot.signers[digest] |= seats;

        if (digest != 0 && 2 * LibBit.popCount(ballot.signers[digest]) > _committee.length) _onMajority(slot, digest);
        if (twice != 0) {
            _excludeSeats(twice, Standing.SignedTwice, attempt, slot);
            _onDoubleSigning();
        }
    }

    function accuse(uint32 attempt, uint32 slot, bytes32[2] calldata digests, bytes[2] calldata signatures) external {
        address signer = _signer(attempt, slot, digests[0], signatures[0]);
        bool same = signer != address(0) && signer == _signer(attempt, slot, digests[1], signatures[1]);
        if (!same || digests[0] == digests[1]) revert NotADoubleSignature();
        uint16 number = _numberOf(signer);
        if (_servers[number].standing != Standing.Clean) revert NotInGoodStanding(signer);

        _exclude(number, Standing.SignedTwice, attempt, slot);
        _onDoubleSigning();
    }

    function certified(uint32 attempt, uint32 slot) external view returns (bytes32) {
        return _ballots[attempt][slot].certified;
    }

    function _appoint(uint16[] memory numbers) internal {
        _committee = numbers;
        for (uint256 seat = 0; seat < numbers.length; ++seat) _servers[numbers[seat]].seat = uint8(seat);
    }

    function _excludeSeats(uint256 seats, Standing fault, uint32 attempt, uint32 slot) internal {
        for (uint256 seat = 0; seats >> seat != 0; ++seat) {
            uint16 number = _committee[seat];
            bool named = (seats >> seat) & 1 == 1;
            if (named && _servers[number].standing == Standing.Clean) _exclude(number, fault, attempt, slot);
        }
    }

    function _exclude(uint16 number, Standing fault, uint32 attempt, uint32 slot) internal virtual;

    /// @dev Called again for every later vote for the digest.
    function _onMajority(uint32 slot, bytes32 digest) internal virtual;

    function _onDoubleSigning() internal virtual;

    function _isOpen(uint32 attempt, uint32 slot) internal view virtual returns (bool);

    function _admit(uint32 attempt, uint32 slot, bytes32 digest, bytes calldata signature)
        private
        returns (uint256 seat)
    {
        address signer = _signer(attempt, slot, digest, signature);
        uint16 number = _numberOf(signer);
        seat = _servers[number].seat;
        if (seat >= _committee.length || _committee[seat] != number) revert NotAMembersVote();
        emit Voted(signer, attempt, slot, digest, signature);
    }

    /// @dev The zero address, which is never a server, if the signature is malformed or has a high s.
    function _signer(uint32 attempt, uint32 slot, bytes32 digest, bytes calldata signature)
        private
        view
        returns (address signer)
    {
        bytes32 message = _hashTypedDataV4(keccak256(abi.encode(VOTE_TYPE, attempt, slot, digest)));
        // slither-disable-next-line unused-return (every problem gives the zero address)
        (signer,,) = ECDSA.tryRecover(message, signature);
    }
}

// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {EnumerableSet} from "@openzeppelin/contracts/utils/structs/EnumerableSet.sol";
import {Role} from "./Role.sol";
import {IQuorum} from "./interfaces/IQuorum.sol";
import {ISettlement, Report} from "./interfaces/ISettlement.sol";

/// @dev Votes are recounted over the current oracles each time, so no stored tally can go stale or grow.
contract Quorum is IQuorum, Role {
    using EnumerableSet for EnumerableSet.AddressSet;

    /// @param round Incremented by each rejection, which discards the earlier votes.
    struct Ballot {
        bytes32 proposal;
        uint64 finalFrom;
        uint64 round;
        mapping(uint64 round => mapping(address oracle => bytes32)) votes;
    }

    uint256 private constant MAX_ORACLES = 32;

    ISettlement public immutable SETTLEMENT;
    uint32 public immutable CHALLENGE_WINDOW;

    uint256 public threshold;
    /// @dev A new seat or a lower threshold can give a report back its quorum, so no window closes before this time.
    uint64 private _earliestFinal;
    EnumerableSet.AddressSet private _oracles;
    mapping(address oracle => bool) private _offered;
    mapping(uint32 epoch => Ballot) private _ballots;

    constructor(ISettlement settlement, address[] memory members, uint256 needed, uint32 window, address guardian)
        Role(guardian)
    {
        SETTLEMENT = settlement;
        CHALLENGE_WINDOW = window;
        for (uint256 i = 0; i < members.length; ++i) _seat(members[i]);
        _setThreshold(needed);
    }

    function vote(Report calldata report) external {
        if (!_oracles.contains(msg.sender)) revert NotAnOracle(msg.sender);
        SETTLEMENT.check(report);
        uint32 epoch = report.epoch;
        if (voteOf(epoch, msg.sender) != 0) revert AlreadyVoted(epoch);

        // Read before the vote, so that a report which lost its quorum and now regains it gets a whole new window.
        (bytes32 standing,) = pending(epoch);
        bytes32 reportHash = _hash(report);
        Ballot storage ballot = _ballots[epoch];
        ballot.votes[ballot.round][msg.sender] = reportHash;
        emit Voted(epoch, msg.sender, reportHash);

        if (standing == 0 && support(epoch, reportHash) >= threshold) _open(report, reportHash);
    }

    function propose(Report calldata report) external {
        SETTLEMENT.check(report);
        (bytes32 standing,) = pending(report.epoch);
        if (standing != 0) revert AlreadyPending(report.epoch);
        bytes32 reportHash = _hash(report);
        if (support(report.epoch, reportHash) < threshold) revert NoQuorum(report.epoch);

        _open(report, reportHash);
    }

    function finalize(Report calldata report) external {
        (bytes32 standing, uint64 finalFrom) = pending(report.epoch);
        if (standing != _hash(report)) revert NotThePendingReport(report.epoch);
        if (block.timestamp < finalFrom) revert ChallengeWindowOpen(finalFrom);

        delete _ballots[report.epoch].proposal;
        SETTLEMENT.finalize(report);
    }

    function reject(uint32 epoch, bytes32 reportHash) external onlyRoleHolder {
        (bytes32 standing, uint64 finalFrom) = pending(epoch);
        if (standing != reportHash) revert NotThePendingReport(epoch);
        bool closed = standing != 0 && block.timestamp >= finalFrom;
        if (closed || epoch <= SETTLEMENT.lastFinal()) revert ChallengeWindowClosed(epoch);

        Ballot storage ballot = _ballots[epoch];
        delete ballot.proposal;
        ++ballot.round;
        emit Rejected(epoch, reportHash);
    }

    function offerSeat(address oracle) external onlyOwner {
        if (_oracles.contains(oracle)) revert AlreadyAnOracle(oracle);
        _offered[oracle] = true;
        emit SeatOffered(oracle);
    }

    function acceptSeat() external {
        if (!_offered[msg.sender]) revert NotNominated(msg.sender);
        delete _offered[msg.sender];
        _seat(msg.sender);
    }

    function removeOracle(address oracle) external onlyOwner {
        if (!_oracles.remove(oracle) && !_offered[oracle]) revert NotAnOracle(oracle);
        // The oracles may now be fewer than the threshold. That halts reports, but a stolen key must go at once.
        delete _offered[oracle];
        emit OracleRemoved(oracle);
    }

    function setThreshold(uint256 newThreshold) external onlyOwner {
        _setThreshold(newThreshold);
    }

    function becomeArbiter() external {
        SETTLEMENT.acceptRole();
    }

    function oracles() external view returns (address[] memory) {
        return _oracles.values();
    }

    function pending(uint32 epoch) public view returns (bytes32 reportHash, uint64 finalFrom) {
        Ballot storage ballot = _ballots[epoch];
        if (ballot.proposal != 0 && support(epoch, ballot.proposal) >= threshold) {
            return (ballot.proposal, ballot.finalFrom > _earliestFinal ? ballot.finalFrom : _earliestFinal);
        }
    }

    function voteOf(uint32 epoch, address oracle) public view returns (bytes32) {
        Ballot storage ballot = _ballots[epoch];
        return ballot.votes[ballot.round][oracle];
    }

    function support(uint32 epoch, bytes32 reportHash) public view returns (uint256 count) {
        uint256 seats = _oracles.length();
        for (uint256 i = 0; i < seats; ++i) {
            if (voteOf(epoch, _oracles.at(i)) == reportHash) ++count;
        }
    }

    function _open(Report calldata report, bytes32 reportHash) private {
        Ballot storage ballot = _ballots[report.epoch];
        ballot.proposal = reportHash;
        ballot.finalFrom = uint64(block.timestamp + CHALLENGE_WINDOW);
        emit Proposed(report.epoch, reportHash, ballot.finalFrom, report);
    }

    function _seat(address oracle) private {
        if (!_oracles.add(oracle)) revert AlreadyAnOracle(oracle);
        if (_oracles.length() > MAX_ORACLES) revert TooManyOracles(MAX_ORACLES);
        _restartWindows();
        emit OracleAdded(oracle);
    }

    function _setThreshold(uint256 needed) private {
        if (needed == 0 || needed > _oracles.length()) revert InvalidThreshold(_oracles.length());
        if (needed < threshold) _restartWindows();
        threshold = needed;
        emit ThresholdSet(needed);
    }

    function _restartWindows() private {
        _earliestFinal = uint64(block.timestamp + CHALLENGE_WINDOW);
    }

    function _hash(Report calldata report) private pure returns (bytes32) {
        return keccak256(abi.encode(report));
    }
}

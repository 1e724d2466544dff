// SPDX-License-Identifier: MIT
pragma solidity 0.8.37;

import {Agreement, Contest} from "../interfaces/IReferee.sol";
import {Duration, Instant, Time} from "./Time.sol";

/// @param contest Its `closes` is the end of the challenge window. The referee may keep entry open for longer.
/// @param backers The number of live proposals with each result, so that no call has to loop over proposals.
struct Tally {
    Contest contest;
    mapping(bytes32 reportHash => mapping(bytes32 checkpoint => uint32)) backers;
}

/// @title A contest's challenge window, and whether its live proposals agree
library Contests {
    using Time for Instant;

    /// @dev Assumes that entry is open.
    function enter(Tally storage tally, bytes32 reportHash, bytes32 checkpoint, Duration window) internal {
        Contest storage contest = tally.contest;
        if (contest.agreement == Agreement.Empty) {
            (contest.agreement, contest.closes) = (Agreement.Unanimous, Time.present().plus(window));
        } else if (contest.agreement == Agreement.Unanimous && !allBack(tally, reportHash, checkpoint)) {
            // The first disagreement restarts the window. Otherwise an impostor could propose the truth, add a lie in
            // the last second, and lose to it on purpose.
            (contest.agreement, contest.closes) = (Agreement.Disputed, Time.present().plus(window));
        }
        ++contest.live;
        ++tally.backers[reportHash][checkpoint];
    }

    function leave(Tally storage tally, bytes32 reportHash, bytes32 checkpoint) internal {
        --tally.contest.live;
        --tally.backers[reportHash][checkpoint];
    }

    function isEmpty(Tally storage tally) internal view returns (bool) {
        return tally.contest.agreement == Agreement.Empty;
    }

    /// @dev Whether there is a live proposal, and every one has this result.
    function allBack(Tally storage tally, bytes32 reportHash, bytes32 checkpoint) internal view returns (bool) {
        uint32 backers = tally.backers[reportHash][checkpoint];
        return backers != 0 && backers == tally.contest.live;
    }
}

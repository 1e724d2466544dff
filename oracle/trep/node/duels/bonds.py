"""How many bonds an oracle needs, and which contests get them when it has too few.

Under a referee with a grace period, entry stays open until the parent is final, so one bond is enough as long as it is
kept for the oldest unsettled epoch. The first released referee has no grace period: every waiting epoch can need a bond
at the same moment, and an oracle with fewer can be outbid.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from trep.amounts import counted, from_units
from trep.chain.contracts.referee import Referee
from trep.chain.network import Network
from trep.chain.terms import Terms
from trep.node.duels.contests import JudgedContest


@dataclass(frozen=True)
class Purse:
    """An oracle's wallet, in wei, at the time `now`. `gas` is the cost of one duel."""

    address: str
    balance: int
    gas: int
    referee: Referee
    now: int

    def to_enter(self, contests: Sequence[JudgedContest]) -> list[JudgedContest]:
        """Those to propose in now, given all the unsettled ones in order. One that is needed may be unaffordable."""
        wanted = [each for each in self._exposed(contests) if not each.is_agreed]
        return self._in_order(contests, wanted) if self.referee.grace else self._by_threat(contests, wanted)

    def problem(self, contests: Sequence[JudgedContest]) -> str | None:
        """Why a thief could win against this oracle now, if one could."""
        for contest in contests:
            if contest.rivals and not (contest.is_open(self.now) or self._holds(contest)):
                return (
                    f"Epoch {contest.report.epoch} has a wrong proposal, and entry has closed with no live one of this "
                    "oracle's. Unless another oracle beats it, only the owner can stop it, with `trep role referee`."
                )
        exposed, bond = len(self._exposed(contests)), f"{from_units(self.referee.bond)} ETH"
        has = f"{self.address} has {from_units(self.balance)} of the chain's own coin"
        if not self.referee.grace and exposed > self._free:
            return (
                f"This oracle could be outbid: {counted(exposed, 'waiting epoch')} may need a bond of {bond} each, and "
                f"{has}. Fund it now, or have the owner run `{upgrade_command(self.referee)}`, after which one bond "
                "is enough."
            )
        if not (self._free or any(map(self._holds, contests[:1] if self.referee.grace else contests))):
            return f"{has}, too little for a bond of {bond} and gas, so it could not answer a thief; fund it now."
        return None

    def _in_order(self, contests: Sequence[JudgedContest], wanted: list[JudgedContest]) -> list[JudgedContest]:
        """The oldest epoch always gets a bond. A later one gets one only to save time, so never out of gas money.

        The last bond goes into an epoch only if the oracle has one in every epoch before it. So whichever epoch becomes
        the oldest, and whenever it does, a bond is in it or is free for it.
        """
        bond, chosen, kept = self.referee.bond, list[JudgedContest](), 0
        spare = (self.balance - max(bond // 4, self.gas * len(contests))) // bond
        epochs = {each.report.epoch for each in wanted}
        for contest in contests:
            if contest.report.epoch in epochs and (contest is contests[0] or spare - len(chosen) > kept):
                chosen.append(contest)
            elif not self._holds(contest):
                kept = 1
        return chosen

    def _by_threat(self, contests: Sequence[JudgedContest], wanted: list[JudgedContest]) -> list[JudgedContest]:
        """With no grace period, an oracle that is short answers wrong proposals, and starts only the oldest epoch.

        It does not start that with its last bond, since a thief could then take any other epoch unopposed.
        """
        exposed = len(self._exposed(contests))
        if exposed <= self._free or exposed == len(contests) == 1:
            return wanted
        can_start = self._free - sum(bool(each.proposals) for each in wanted) >= 2
        return [each for each in wanted if each.proposals or (can_start and each is contests[0])]

    @property
    def _free(self) -> int:
        """The bonds that it can pay, with gas left over."""
        return max(self.balance - self.gas - 1, 0) // self.referee.bond

    def _holds(self, contest: JudgedContest) -> bool:
        return bool((own := contest.own(self.address)) and own.live)

    def _exposed(self, contests: Sequence[JudgedContest]) -> list[JudgedContest]:
        """Those in which a thief could still force it to put up a bond."""
        return [each for each in contests if each.is_open(self.now) and not each.own(self.address)]


def bonds_needed(network: Network, referee: Referee) -> int:
    """How many an oracle must own so that nobody can outbid it."""
    if referee.grace:
        return 1
    epochs = range(network.settlement.last_final() + 1, network.game.last_played() + 1)
    waiting = sum(bool(played.recorded_at) for played in network.game.played.many([(epoch,) for epoch in epochs]))
    # More epochs end while the longest contest runs. And outcomes that come late can open one at any time.
    longest = 2 * referee.challenge_window + 2 * referee.clock
    return max(waiting, 1) + math.ceil(longest / network.schedule.epoch_length)


def old_referee_warning(network: Network) -> str | None:
    """What users and operators are told while the arbiter is a referee with no grace period."""
    if not isinstance(referee := network.arbiter, Referee) or referee.grace:
        return None
    return (
        f"This game's referee is of the older kind: an oracle with fewer than {bonds_needed(network, referee)} bonds "
        f"of {from_units(referee.bond)} ETH can be outbid by a thief. The owner can replace it with "
        f"`{upgrade_command(referee)}`, after which one bond is enough."
    )


def upgrade_command(referee: Referee) -> str:
    """The command that appoints a new referee on this one's terms."""
    usual = Terms(disputes=True)
    options = (
        f" --bond {from_units(referee.bond, places=18).replace(',', '')}" * (referee.bond != usual.bond),
        f" --challenge-window {referee.challenge_window}" * (referee.challenge_window != usual.window),
        f" --clock {referee.clock}" * (referee.clock != usual.clock),
    )
    return "trep role referee" + "".join(options)

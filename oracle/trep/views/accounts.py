"""Members and other accounts: their roles, vectors, earnings and stakes."""

from dataclasses import dataclass
from itertools import islice

from trep.chain.network import Network
from trep.engine.vectors import ENTRY_BYTES, decode
from trep.node.directory import Directory, address_of
from trep.views.game_view import GameView, once_per_revision
from trep.views.model import Amount, Model
from trep.views.servers import Server, Showing, server, server_ranks, showings
from trep.views.sleepers import MisplacedWeight, misplaced_weight
from trep.views.states import MemberRole

RECENT_SHOWINGS = 12


@dataclass(frozen=True)
class Member(Server):
    """What is known without asking the chain. Its roles are the next epoch's; an index is null for one it lacks."""

    user_index: int | None
    server_index: int | None
    weight: int
    """0 unless it is a user."""
    endorses: int
    """The number of entries in its vector."""
    rank: int | None
    """Its place among the next epoch's servers, if it has a score in the last final epoch."""
    recent: list[Showing]
    """Its last final epochs as a server, newest first."""
    cumulative: Amount
    """All that it has earned, up to the last epoch that can be claimed."""
    last_earned: Amount
    """The part of `cumulative` that is from that epoch."""


@dataclass(frozen=True)
class Entry(Model):
    """One endorsement in a vector."""

    address: str
    name: str | None
    role: MemberRole
    ppm: int
    index: int | None
    """Null if the endorsed member has left."""


@dataclass(frozen=True)
class Stake(Model):
    staked: Amount
    leaving: Amount
    free_from: int
    """The epoch from which `leaving` can be withdrawn."""
    symbol: str
    decimals: int
    balance: Amount
    """The stake tokens in its wallet."""


@dataclass(frozen=True)
class Account(Member):
    """Any account, a member's or not."""

    server: bool
    vector: list[Entry]
    """For the next epoch, heaviest first."""
    misplaced: MisplacedWeight | None
    """Null unless that vector sends too much weight to servers that are failing."""
    must_reveal: bool
    commitment: str | None
    """This epoch's, until it is revealed."""
    earned: Amount
    """The same as `cumulative`."""
    claimable: Amount
    uncovered: Amount
    """What it has earned beyond `cumulative`, in final epochs that the fund does not cover yet."""
    balance: Amount
    stake: Stake | None


@dataclass(frozen=True)
class AccountWithProof(Account):
    """`epoch`, `root`, `cumulative` and `proof` are those of the last epoch that can be claimed."""

    epoch: int | None
    root: str | None
    proof: list[str]


def member(view: GameView, account: bytes) -> Member:
    members, payout = view.standings.members, view.standings.payout
    snapshot, user = members.snapshot, members.users.get(account)
    place = snapshot.places.get(account, len(snapshot.accounts))
    return Member(
        **vars(server(view, account)),
        user_index=user,
        server_index=members.servers.get(account),
        weight=0 if user is None else snapshot.weights[user],
        endorses=0 if user is None else len(snapshot.vectors[user]) // ENTRY_BYTES,
        rank=server_ranks(view).get(account),
        recent=list(islice(showings(view, account), RECENT_SHOWINGS)),
        cumulative=Amount(payout.cumulative(place) if payout else 0),
        last_earned=Amount(payout.earned(place) if payout else 0),
    )


def account_standing(view: GameView, account: bytes) -> Account:
    members, known, uncovered = view.standings.members, member(view, account), view.standings.uncovered_payout
    user, place = known.user_index, members.snapshot.places.get(account, len(members.snapshot.accounts))
    return with_holdings(
        view,
        known,
        vector=[] if user is None else entries(members, members.snapshot.vectors[user]),
        misplaced=None if user is None else misplaced_weight(view, user),
        must_reveal=user in members.snapshot.sitting_out,
        uncovered=uncovered.cumulative(place) - known.cumulative if uncovered else 0,
    )


def with_holdings(
    view: GameView,
    known: Member,
    vector: list[Entry],
    misplaced: MisplacedWeight | None,
    must_reveal: bool,
    uncovered: int,
) -> Account:
    """Adds what only the chain knows of the account."""
    network, address = view.network, known.address
    commitment = network.sealed_game.commitment_of(view.certain_epoch, address) if network.sealed else b""
    return Account(
        **vars(known),
        server=known.server_index is not None,
        vector=vector,
        misplaced=misplaced,
        must_reveal=must_reveal,
        commitment=f"0x{commitment.hex()}" if any(commitment) else None,
        earned=known.cumulative,
        claimable=Amount(max(known.cumulative - network.distributor.claimed(address), 0)),
        uncovered=Amount(uncovered),
        balance=Amount(network.token.balance_of(address)),
        stake=stake_of(network, address) if network.deployment.staked else None,
    )


def account_with_proof(view: GameView, account: bytes) -> AccountWithProof:
    payout = view.standings.payout
    claim = payout.ledger.claim(account) if payout else None
    return AccountWithProof(
        **vars(account_standing(view, account)),
        epoch=payout.played.epoch if payout else None,
        root=f"0x{payout.played.result.report.root.hex()}" if payout else None,
        proof=[f"0x{step.hex()}" for step in claim.proof] if claim else [],
    )


def entries(members: Directory, vector: bytes) -> list[Entry]:
    """A vector's entries, heaviest first."""
    (users, servers), found = decode(vector), []
    for role, parts, indexes in (MemberRole.SERVER, servers, members.servers), (MemberRole.USER, users, members.users):
        for index, ppm in parts.items():
            account = members.account_at(role, index)
            found.append(Entry(address_of(account), members.names.get(account), role, ppm, indexes.get(account)))
    return sorted(found, key=lambda entry: -entry.ppm)


def stake_of(network: Network, address: str) -> Stake:
    token = network.stake_token
    staked, leaving, free_from = network.stake_registry.stake_of(address)
    balance = Amount(token.balance_of(address))
    return Stake(Amount(staked), Amount(leaving), free_from, token.symbol, token.decimals, balance)


def unambiguous(members: Directory, account: bytes) -> tuple[str, str | None]:
    """Its address, and its name only if a command would take that name to mean this account."""
    address, label = address_of(account), members.label(account)
    return address, None if label == address else label


def search(view: GameView, text: str, role: MemberRole | None = None, by_earnings: bool = False) -> list[bytes]:
    """The members whose name holds the text or whose address starts with it: servers by rank, then users."""
    text = text.strip().casefold()
    listed = _searchable(view, role, by_earnings)
    return [account for account, name, address in listed if text in name or address.startswith(text)]


@once_per_revision
def _searchable(view: GameView, role: MemberRole | None, by_earnings: bool) -> list[tuple[bytes, str, str]]:
    members, payout = view.standings.members, view.standings.payout
    accounts = [*server_ranks(view) | members.users]
    if role:
        holders = members.servers if role is MemberRole.SERVER else members.users
        accounts = [account for account in accounts if account in holders]
    if by_earnings and payout:
        accounts.sort(key=lambda account: -payout.cumulative(members.snapshot.places[account]))
    return [(account, members.names.get(account, "").casefold(), f"0x{account.hex()}") for account in accounts]

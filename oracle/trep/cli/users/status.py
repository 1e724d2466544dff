"""`trep status`: where the game, and one account, stand."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from trep.amounts import Currency, counted, from_units
from trep.chain.schedule import in_words
from trep.cli.options import DEFAULT_DEPLOYMENT, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import left_out, say, show_json, show_table
from trep.cli.users.contests import show_contest
from trep.cli.users.endorse import show_vector
from trep.cli.users.past_epoch import show_past_epoch
from trep.cli.users.profile import show_profile
from trep.engine.units import SCORE
from trep.views.model import to_json
from trep.views.states import EpochState

if TYPE_CHECKING:
    from trep.client.results import Account, Epoch, Panel, Status, Votes
    from trep.views.fund import Fund

_SERVERS_SHOWN = 50


def status(
    who: Annotated[str | None, Argument(help="Show this account too, by name or address.")] = None,
    epoch: Annotated[
        int | None, Option(min=0, max=2**32 - 1, metavar="N", help="Show this epoch's scores, outcomes and votes.")
    ] = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Show the epoch, the servers' reputation, recent reports, and what an account endorses and can claim.

    Example: trep status ann
    """
    from trep.cli.session import reading_session
    from trep.client.client import Client

    with reading_session(deployment, rpc, keystore, wallet, own=who is None) as session:
        client = Client(session)
        signer = session.signer
        if epoch is not None:
            show_past_epoch(client, epoch, who or (signer.address if signer else None), as_json)
            return
        account = client.account(who) if who or signer else None
        profile = client.profile(account.address) if account and not as_json else None
        game = client.status()
    if as_json:
        show_json(to_json(game) | {"account": to_json(account)})
        return
    _show_game(game)
    if account:
        _show_account(account, game)
    if profile and show_profile(profile):
        say("")
    say("Whom you must trust:")
    for party in game.trust:
        say(f"- {party.sentence}")


def _show_game(game: Status) -> None:
    say(f"Epoch {game.epoch} ends in {in_words(game.epoch_ends - game.now)}.")
    if game.reveal_starts:
        left = game.reveal_starts - game.now
        say(f"The time to reveal begins in {in_words(left)}." if left > 0 else "It is time to reveal.")
    currency = Currency(game.symbol, game.decimals)
    say(f"Users: {game.users:,}. Servers: {len(game.servers):,}. A pot is {currency.text(game.reward)}.")
    if game.fund:
        _show_fund(game.fund, game.claimable_epoch, currency)
    if game.late:
        left = game.late.void_from - game.now
        say(f"Epoch {game.late.epoch} will be void in {in_words(left)}, unless the reporter records its outcomes.")
    if void := next((epoch for epoch in game.epochs if epoch.state is EpochState.VOID), None):
        say(f"Epoch {void.epoch} is void: its outcomes were not recorded in time, so it pays nothing.")
    say("")
    if game.servers:
        _show_servers(game)
    if game.epochs:
        checks = {True: "agrees", False: "WRONG", None: ""}
        rows = [(epoch.epoch, _state(epoch, game.now), checks[epoch.agrees]) for epoch in game.epochs]
        show_table("Recent epochs", [">epoch", "state", "check"], rows)
    for epoch in game.epochs:
        if epoch.votes and (epoch.votes.agreeing or epoch.votes.differing):
            _show_votes(epoch.epoch, epoch.votes)
    if game.panel and game.epoch:
        _show_panel(game.panel)
    for contest in game.contests:
        show_contest(contest, game.now)


def _show_fund(fund: Fund, claimable_epoch: int, currency: Currency) -> None:
    from trep.views.fund import summary

    for sentence in summary(fund, currency), *fund.warnings:
        say(sentence)
    if fund.shortfall:
        say(f"Claims are paid up to epoch {claimable_epoch}." if claimable_epoch else "No epoch can be claimed yet.")


def _show_panel(panel: Panel) -> None:
    ballots = panel.ballots[::-1]
    rows = [
        (each.address, *("voted" * (each.address in ballot.voted) for ballot in ballots), each.votes, each.stood_alone)
        for each in panel.members
    ]
    show_table(
        f"The panel: a server performed if {panel.threshold} of {len(panel.members)} say so",
        ["reporter", *(f"epoch {ballot.epoch}" for ballot in ballots), ">votes", ">alone"],
        rows,
        f"Votes, and times that a reporter stood alone, are counted over the last {counted(panel.epochs, 'epoch')}.",
    )


def _show_servers(game: Status) -> None:
    rows = [
        (
            server.name or server.address,
            "" if server.score is None else f"{server.score / SCORE:.4%}",
            {True: "performed", False: "failed", None: ""}[server.performed],
            "" if server.chance is None else f"{server.chance:.1%}",
            "failing" if server.failing else "new" * server.newcomer,
        )
        for server in game.servers[:_SERVERS_SHOWN]
    ]
    title = f"Servers in epoch {game.last_final}" if game.last_final else "Servers (no epoch is final yet)"
    show_table(
        title, ["server", ">reputation", "outcome", ">chance now", ""], rows, left_out(game.servers, _SERVERS_SHOWN)
    )


def _state(epoch: Epoch, now: int) -> str:
    if epoch.votes:
        return f"{epoch.state}: {len(epoch.votes.agreeing)} of {epoch.votes.needed} votes"
    uncovered = ", not covered" * (epoch.covered is False)
    return epoch.state + (f" for {in_words(epoch.final_from - now)}" if epoch.final_from else "") + uncovered


def _show_votes(epoch: int, votes: Votes) -> None:
    kinds = {"agrees": votes.agreeing, "WRONG": votes.differing, "none yet": votes.missing}
    rows = [(oracle, vote) for vote, oracles in kinds.items() for oracle in oracles]
    show_table(f"Votes for epoch {epoch}", ["oracle", "vote"], rows, f"A quorum is {votes.needed} for one report.")


def _show_account(account: Account, game: Status) -> None:
    roles = [f"user of weight {account.weight:,}"] * bool(account.weight) + ["server"] * account.server
    coins = {"earned so far": account.earned, "to claim now": account.claimable, "in the wallet": account.balance}
    coins |= {"not covered yet": account.uncovered} if account.uncovered else {}
    rows = [("role", " and ".join(roles) or "not a member")]
    rows += [(label, Currency(game.symbol, game.decimals).text(amount)) for label, amount in coins.items()]
    if stake := account.stake:
        staked, leaving = (
            f"{from_units(part, stake.decimals)} {stake.symbol}" for part in (stake.staked, stake.leaving)
        )
        rows.append(("staked", staked))
        if stake.leaving:
            rows.append((f"to withdraw from epoch {stake.free_from}", leaving))
    show_table(account.name or "Account", ["address", account.address], rows)
    if account.vector:
        show_vector(f"Its endorsements for epoch {game.epoch + 1}", account.vector)
    if misplaced := account.misplaced:
        say(misplaced.summary)
        say(f"To write that vector: trep advise --user {account.address} --write-truthful vector.csv")
        if misplaced.delegate:
            say(f"To delegate: trep endorse user:{misplaced.delegate.address}=1")
        say("")
    if account.must_reveal:
        say("It has committed and not revealed. Unless it does, it sits out the next epoch.")

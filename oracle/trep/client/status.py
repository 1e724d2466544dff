"""Where a game and an account stand."""

from trep.chain.contracts.referee import Referee
from trep.chain.network import Network
from trep.chain.report import Report
from trep.chain.schedule import outcomes_due
from trep.client import trust
from trep.client.operator import panel, referee
from trep.client.results import Account, Amount, Entry, Epoch, Server, Stake, Status, Votes
from trep.client.session import Session, whole
from trep.files.addresses import canonical
from trep.node.directory import Directory, address_of
from trep.node.sync.follower import Follower
from trep.node.verifier import judge

_RECENT_EPOCHS = 5


def reputation(network: Network, epoch: int | None) -> dict[str, int]:
    """From the contracts' state alone, with no logs."""
    if epoch is None and not (epoch := network.settlement.last_final()):
        return {}
    scores = network.settlement.final_report(whole(epoch, "An epoch", 2**32)).scores
    servers = network.registry.server_at.many([(index,) for index in range(len(scores))])
    return {
        canonical(address): score
        for (address, active, changed_in), score in zip(servers, scores, strict=True)
        if active or changed_in >= epoch
    }


def status(session: Session) -> Status:
    network = session.network
    with session.following() as follower:
        now, last_final = network.now(), network.settlement.last_final()
        epoch = network.schedule.epoch_at(now)
        directory, final = Directory(follower, epoch + 1), follower.store.last_result(up_to=last_final)
        epochs = [epoch_standing(follower, past, now) for past in range(epoch, max(epoch - _RECENT_EPOCHS, 0), -1)]
        contests = referee.contests(follower, last_final)
    scores = network.settlement.final_report(last_final).scores if last_final else []
    outcomes = final.outcomes if final else []
    servers = [
        Server(
            address_of(account),
            directory.names.get(account),
            Amount(scores[index]) if index < len(scores) else None,
            outcomes[index] if index < len(outcomes) else None,
        )
        for account, index in directory.servers.items()
    ]
    return Status(
        chain_id=network.deployment.chain_id,
        epoch=epoch,
        now=now,
        epoch_ends=network.schedule.start(epoch + 1),
        reveal_starts=network.schedule.reveal_start(epoch) if network.sealed else None,
        staked=network.deployment.staked,
        reward=Amount(network.reward),
        symbol=network.symbol,
        users=len(directory.users),
        last_final=last_final,
        servers=sorted(servers, key=lambda server: -(server.score or 0)),
        epochs=epochs,
        panel=panel.standing(network, epoch),
        arbiter=network.arbiter.kind,
        contests=contests,
        trust=trust.trusted(network),
    )


def account(session: Session, who: str) -> Account:
    with session.following() as follower:
        directory, result = Directory(follower, session.network.epoch() + 1), follower.claimable_result()
        earnings = follower.store.cumulative(result.epoch) if result else []
    found = directory.find(who, to_show=True)
    place = directory.snapshot.places.get(found)
    earned = earnings[place] if place is not None and place < len(earnings) else 0
    return account_standing(session.network, directory, found, earned)


def account_standing(network: Network, directory: Directory, account: bytes, earned: int) -> Account:
    """For a caller that knows what the account has earned. It needs no store, so any thread may ask."""
    snapshot, address, user = directory.snapshot, address_of(account), directory.users.get(account)
    return Account(
        address=address,
        name=directory.names.get(account),
        weight=0 if user is None else snapshot.weights[user],
        server=account in directory.servers,
        vector=[] if user is None else entries(directory, snapshot.vectors[user]),
        must_reveal=user in snapshot.sitting_out,
        earned=Amount(earned),
        claimable=Amount(max(earned - network.distributor.claimed(address), 0)),
        balance=Amount(network.token.balance_of(address)),
        stake=stake_of(network, address) if network.deployment.staked else None,
    )


def entries(directory: Directory, vector: bytes) -> list[Entry]:
    return [Entry(**entry) for entry in directory.listing(vector)]


def stake_of(network: Network, address: str) -> Stake:
    token = network.stake_token
    staked, leaving, free_from = network.stake_registry.stake_of(address)
    return Stake(Amount(staked), Amount(leaving), free_from, token.symbol, token.decimals)


def epoch_standing(follower: Follower, epoch: int, now: int) -> Epoch:
    schedule, result = follower.network.schedule, follower.store.last_result(up_to=epoch)
    if result is None or result.epoch != epoch:
        due = outcomes_due(schedule, now, follower.network.game.last_played())
        if epoch < due.epoch:
            return Epoch(epoch, "void")
        late = due.late and epoch == due.epoch
        return Epoch(epoch, "no outcomes yet", void_from=schedule.start(epoch + 2), late=late)
    if epoch == schedule.epoch_at(now):
        return Epoch(epoch, "running")
    verdict = judge(follower, result)
    if verdict.state == "unreported":
        return Epoch(epoch, verdict.state, votes=_votes(follower.network, result.report))
    return Epoch(epoch, verdict.state, not verdict.differences, verdict.final_from)


def _votes(network: Network, report: Report) -> Votes | None:
    if isinstance(quorum := network.arbiter, Referee):
        return None
    votes = dict(quorum.votes(report.epoch))
    return Votes(
        agreeing=[oracle for oracle, vote in votes.items() if vote == report.hash],
        differing=[oracle for oracle, vote in votes.items() if any(vote) and vote != report.hash],
        missing=[oracle for oracle, vote in votes.items() if not any(vote)],
        needed=quorum.threshold(),
    )

"""`trep.Client`: the public interface to a game. Its methods stay the same across releases, and only delegate."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, overload

from trep.amounts import Currency
from trep.chain.keys.wallets import Wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import DEFAULT_MAX_FEE
from trep.client import reading, results
from trep.client.doctor.diagnosis import diagnose
from trep.client.history.results import AccountHistory, GameHistory, PastEpoch
from trep.client.operator import deploying, funding, inputs, members, panel, referee, relaying, roles, settling
from trep.client.operator import outcomes as reporting
from trep.client.operator.scoreboard import update_scoreboard
from trep.client.session import Session, connect, endpoints, sender_of
from trep.client.user import advising, claims, endorsing, profiles, staking
from trep.errors import InputError
from trep.locations import file_to_write
from trep.progress import Progress, silent
from trep.views.fund import Fund
from trep.views.statement import Statement


class Client:
    """A game, read through `rpc` (one URL, or several to fail over) and acted in as `signer`, if there is one.

    `deployment` is the game's file, or the URL of its page, whose game is checked on the chain and remembered.

    An account is given by its address or by the name that the registrar gave it. Amounts are whole numbers of a
    token's smallest part, and `max_fee` is wei for a unit of gas. A call that sends returns once it is in a block.
    `progress` is called with the name of any long work, the steps done and the steps in all. A client is for one
    thread at a time, and holds nothing that must be closed.
    """

    def __init__(
        self,
        deployment: str | PathLike[str] | Session = "deployment.json",
        rpc: str | Sequence[str] | None = None,
        signer: Wallet | None = None,
        *,
        max_fee: int = DEFAULT_MAX_FEE,
        progress: Progress = silent,
    ) -> None:
        """The package's own commands and daemons pass a `Session`, which is already connected. It is not public."""
        self._session = (
            deployment if isinstance(deployment, Session) else connect(deployment, rpc, signer, max_fee, progress)
        )

    @classmethod
    def deploy(
        cls,
        deployment: str | PathLike[str] = "deployment.json",
        rpc: str | Sequence[str] | None = None,
        signer: Wallet | None = None,
        *,
        terms: Terms | None = None,
        force: bool = False,
        max_fee: int = DEFAULT_MAX_FEE,
        progress: Progress = silent,
    ) -> "Client":
        """Deploys a game and writes its file, which only `force` replaces. If it is cut short, call it again."""
        sender = sender_of(Rpc(endpoints(rpc)), signer, max_fee)
        if sender is None:
            raise InputError("Deploying needs a signer.")
        deployed = deploying.deploy(sender, terms or Terms(), file_to_write(deployment), force, progress)
        return Client(Session(Network(sender.rpc, deployed), sender, progress, max_fee=max_fee))

    @staticmethod
    def doctor(
        deployment: str | PathLike[str] | None = None,
        rpc: str | Sequence[str] | None = None,
        signer: Wallet | None = None,
        *,
        max_fee: int = DEFAULT_MAX_FEE,
    ) -> results.Diagnosis:
        """Tries each endpoint, and the deployment and the signer if they are given. It sends nothing."""
        return diagnose(deployment, rpc, lambda _: signer, max_fee)

    def with_signer(self, signer: Wallet | None) -> "Client":
        """The same game on the same connection, as another account."""
        session = self._session
        return Client(replace(session, signer=sender_of(session.network.rpc, signer, session.max_fee)))

    # Reading

    def contracts(self) -> dict[str, results.Deployed]:
        """Each contract's address and ABI, by its job: registry, game, settlement and so on."""
        return deploying.deployed(self._session.network)

    def terms(self) -> Terms:
        """What was fixed at deployment. The roles can change hands, so they are left out here; see `roles`."""
        return deploying.fixed_terms(self._session.network)

    def currency(self) -> Currency:
        """The symbol and the decimals of the token that the game pays in."""
        return self._session.network.currency

    def fund(self) -> Fund:
        """What a funded game's fund holds and owes, and how long it lasts."""
        return funding.current_fund(self._session.network)

    def statement(self, start: int | None = None, end: int | None = None) -> Statement:
        """What each account earned, claimed and is owed, from the Unix time `start` until just before `end`."""
        return reading.read_statement(self._session, start, end)

    def stake_token(self) -> results.StakeToken:
        """What an open game's users lock. Its address is among the `contracts`."""
        return staking.stake_token(self._session.network)

    def reputation(self, epoch: int | None = None) -> dict[str, int]:
        """Each server's score in parts of 10¹⁸, in a final epoch: by default the last, and empty before the first."""
        return reading.read_reputation(self._session, epoch)

    def status(self) -> results.Status:
        """The clock, the servers, the latest epochs with their reports checked, and whom users must trust."""
        return reading.read_status(self._session)

    def account(self, who: str | None = None) -> results.Account:
        """An account's roles, vector, earnings and stake; by default, the signer's."""
        return reading.read_account(self._session, self._session.whom(who))

    def epoch(self, number: int) -> PastEpoch:
        """An epoch's report, its servers' scores and outcomes, and how the reporters and the oracles voted."""
        return reading.read_epoch(self._session, number)

    @overload
    def history(self, who: None = None) -> GameHistory: ...
    @overload
    def history(self, who: str) -> AccountHistory: ...
    def history(self, who: str | None = None) -> GameHistory | AccountHistory:
        """The track record of a server or a user, oldest epoch first; by default, of the game itself."""
        return reading.read_history(self._session, who)

    def profile(self, who: str | None = None) -> results.Profile:
        """A member's self-published profile; by default, the signer's. No call accepts a self-given name."""
        return profiles.profile(self._session, self._session.whom(who))

    def explain(self, who: str | None = None, epoch: int | None = None) -> results.Explanation:
        """Where a reward or a reputation came from; by default, the signer's in the latest epoch with outcomes."""
        return reading.read_explanation(self._session, self._session.whom(who), epoch)

    def evidence(self, server: str, epoch: int | None = None, sources: Sequence[str] = ()) -> results.ServerEvidence:
        """What each reporter measured of a server in an epoch; by default, in the last that has ended.

        `sources` are the URLs of reporters' probes, or of a page's node. None is trusted: each signature and each vote
        is checked here.
        """
        return reading.read_evidence(self._session, server, epoch, sources)

    def advise(self, beliefs: Mapping[str, float] | None = None, who: str | None = None) -> results.Advice:
        """The truthful vector and the best response, given each server's chance of performing, or by the forecast.

        Its `warnings` name the delegates in the present vector whose earnings have dropped.
        """
        return advising.advise(self._session, beliefs, self._session.whom(who))

    def verify(self) -> list[results.Checked]:
        """Rebuilds every epoch from the chain. A report with any `differences` is wrong."""
        return settling.verify(self._session)

    def export_inputs(self, path: str | PathLike[str]) -> results.InputsFile:
        """Writes the game's finalized inputs to a file, which outlives the chain's logs."""
        return inputs.export_inputs(self._session, Path(path))

    def import_inputs(self, path: str | PathLike[str], *, trust_names: bool = False) -> results.InputsFile:
        """Checks such a file against the chain, and keeps its inputs in the cache. Its names are not hashed."""
        return inputs.import_inputs(self._session, Path(path), trust_names)

    # As a user

    def endorse(
        self, weights: endorsing.Weights, *, wait: bool = False, relayer: str | None = None
    ) -> results.Endorsed:
        """Replaces the signer's vector from the next epoch on; `{}` withdraws it.

        In a sealed game this commits, and `reveal` must follow in the same epoch. With `wait`, it does.

        The `relayer` at that URL pays the gas, so the result's is 0. In a sealed game it also holds the reveal until
        its time, and so sees the vector early, unless you `wait`.
        """
        if relayer is not None:
            return endorsing.endorse_through(self._session, weights, wait, relayer)
        return endorsing.endorse(self._session, weights, wait)

    def reveal(self, *, wait: bool = False, relayer: str | None = None) -> results.Revealed:
        """Opens this epoch's commitment, with the secret that `endorse` saved. `wait` waits for the reveal window."""
        if relayer is not None:
            return endorsing.reveal_through(self._session, wait, relayer)
        return endorsing.reveal(self._session, wait)

    def sign_endorsement(self, weights: endorsing.Weights) -> dict[str, Any]:
        """As `endorse`, but it only signs. The message is plain JSON, for anyone to `relay` in this epoch."""
        return endorsing.sign_endorsement(self._session, weights)

    def sign_reveal(self, *, wait: bool = False) -> dict[str, Any]:
        """As `reveal`, but it only signs."""
        return endorsing.sign_reveal(self._session, wait)

    def stake(self, amount: int) -> results.Staked:
        """Approves and locks tokens, to be a user or to weigh more from the next epoch on."""
        return staking.stake(self._session, amount)

    def unstake(self, amount: int | None = None) -> results.Unstaked:
        """Unstakes this much, by default all. It counts as weight until this epoch ends."""
        return staking.unstake(self._session, amount)

    def withdraw_stake(self) -> results.Withdrawn:
        """Takes back what was unstaked in an earlier epoch."""
        return staking.withdraw_stake(self._session)

    def publish_profile(
        self, *, name: str | None = None, link: str | None = None, about: str | None = None
    ) -> results.Published:
        """Publishes the signer's profile. A field that is left out stays, and an empty one is removed."""
        return profiles.publish(self._session, {"name": name, "link": link, "about": about})

    def claim(self, *accounts: str) -> results.Claimed:
        """Pays these accounts, by default the signer, for all final, covered epochs. Nothing to pay is an error."""
        return claims.claim(self._session, accounts)

    # As an operator

    def claim_all(self) -> results.Claimed:
        """Claims for everyone. The signer pays the gas, and they get the coins."""
        return claims.claim_all(self._session)

    def add_to_fund(self, amount: int) -> results.Funded:
        """Transfers this much of the reward token to the fund. Any account may."""
        return funding.add(self._session, amount)

    def give_notice(self, amount: int | None = None) -> results.Funded:
        """As the funder, announces that it may take back this much, by default all. 0 cancels a notice."""
        return funding.give_notice(self._session, amount)

    def take_back(self) -> results.Funded:
        """As the funder, once its notice has ended, takes back what nobody can be owed."""
        return funding.take_back(self._session)

    def relay(self, messages: Iterable[Mapping[str, Any]]) -> results.Relayed:
        """Sends signed messages in batches. A bad one does not stop the rest."""
        return relaying.relay(self._session, messages)

    def register(self, *, users: members.Members = (), servers: members.Members = ()) -> results.Registered:
        """Admits addresses, or `{address: name}`, from the next epoch on. A member given another name is renamed."""
        return members.register(self._session, users, servers)

    def remove(self, *, users: Collection[str] = (), servers: Collection[str] = ()) -> results.Registered:
        """Removes members from the next epoch on."""
        return members.remove(self._session, users, servers)

    def report(self, outcomes: Mapping[str, bool], epoch: int | None = None) -> results.Reported:
        """Records for good whether each server performed, in the current epoch or the one before it.

        Where the game has a panel, this is the signer's one vote.
        """
        return reporting.report(self._session, outcomes, epoch)

    def close_epoch(self, epoch: int | None = None) -> results.Reported:
        """Has the panel record an epoch, by default the last, with the votes that it has. Anyone may."""
        return panel.close_epoch(self._session, epoch)

    def settle(self, *, confirmations: int | None = None) -> list[results.Settled]:
        """One pass of the oracle, reading to the finalized block or to this depth. With no signer, a dry run."""
        return settling.settle(self._session, confirmations)

    def scoreboard(self) -> results.ScoreboardState:
        """Deploys the game's scoreboard if need be, and posts the outcomes that it lacks. With no signer, it reads."""
        return update_scoreboard(self._session)

    def roles(self) -> results.Roles:
        return roles.roles(self._session.network)

    def offer_role(self, role: str, nominee: str) -> list[str]:
        """Offers owner, registrar, reporter, guardian, arbiter or oracle. Role calls return transaction hashes."""
        return roles.offer_role(self._session, role, nominee)

    def accept_role(self, role: str) -> list[str]:
        return roles.accept_role(self._session, role)

    def appoint_panel(self, reporters: Sequence[str], threshold: int | None = None) -> list[str]:
        """As the owner, hands the reporter's role to a new panel. By default its threshold is a majority."""
        return panel.appoint_panel(self._session, reporters, threshold)

    def appoint_referee(
        self,
        deployment: str | PathLike[str] | None = None,
        *,
        bond: int = Terms.bond,
        challenge_window: int | None = None,
        clock: int = Terms.clock,
    ) -> results.Appointed:
        """As the owner, makes a referee the arbiter from the last final epoch on, and adds it to the file named."""
        terms = Terms(disputes=True, bond=bond, challenge_window=challenge_window, clock=clock)
        terms = replace(terms, challenge_window=terms.window)
        return referee.appoint(self._session, terms, None if deployment is None else file_to_write(deployment))

    def renounce(self) -> list[str]:
        """Gives up for good the ownership of every contract that the signer owns."""
        return roles.renounce(self._session)

    def remove_oracle(self, oracle: str) -> list[str]:
        return roles.remove_oracle(self._session, oracle)

    def set_threshold(self, votes: int) -> list[str]:
        """Sets the votes that make a quorum."""
        return roles.set_threshold(self._session, votes)

    def reject(self, epoch: int) -> list[str]:
        """As the guardian, drops an epoch's pending report and its votes."""
        return roles.reject(self._session, epoch)

"""The steps of `trep init`. Each is skipped if the folder or the chain shows it done, so a run can be repeated.

Nothing is written until the answers have been checked. Then come the keys, the files, the deployment and the members,
in that order, so that every account that the chain knows has its key on the disk already.
"""

import logging
import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from importlib.resources import files
from pathlib import Path
from typing import Any

from trep.amounts import to_seconds, to_units
from trep.chain.contracts.referee import Referee
from trep.chain.deployment import Deployment
from trep.chain.keys.passwords import password_file
from trep.chain.keys.wallets import Wallet, development_wallet
from trep.chain.network import COIN_DECIMALS, Network
from trep.chain.rpc.connection import DEFAULT_URL, Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.checks.settings import plan_in
from trep.client.operator import deploying, members
from trep.client.pages.joining import locate
from trep.client.session import Session
from trep.errors import InputError, Malformed, TrepError
from trep.files.addresses import is_address
from trep.files.writing import replacing, require_writable, write_text
from trep.formats import Format, to_text
from trep.home import home
from trep.node.directory import account_of, address_of
from trep.node.roster import accounts_of, listed
from trep.probes.options import ProbeSettings
from trep.progress import Progress
from trep.run.settings import RunSettings, read_run_settings
from trep.run.setup.accounts import KeyFunds, key_funds, owners_commands, take_offered_seat
from trep.run.setup.answers import Answers, Ask, BalancerKind, CheckKind
from trep.run.setup.keys import OWNER, Keys
from trep.run.setup.providers import ListedProvider, as_csv, probe_reads_it, read_providers
from trep.run.setup.texts import FileValues, settings_text, unit_text
from trep.service.http.server import listen
from trep.service.notices.receivers import Receiver
from trep.service.settings import LOOPBACK, SigningSettings
from trep.service.validation import validated
from trep.web.settings import DEFAULT_PORT, PageSettings

FORMAT = Format("trep-init", 1, "record of a game's terms")

_TERMS = "epoch_length", "reward", "reward_token"
_IN_THE_FILE = "rpc", "notify", "check", "every", "balancer", "port", "gasless", "contact"
_ROUNDS_AN_EPOCH, _LONGEST_GAP = 60, 30

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class SetupProgress:
    """Where a run of `trep init` has left things. With no `deployment`, the owner's key must be funded first.

    `held` has the keystore of each provider whose rewards are kept for it, by name.
    """

    deployment: Deployment | None
    funds: list[KeyFunds]
    servers: dict[str, str]
    held: dict[str, Path]
    owners_commands: list[str]
    contact: str | None = None


class Setup:
    def __init__(self, answers: Answers, ask: Ask, choose_password: Callable[[], str | None]) -> None:
        self.answers, self.config, self._ask = answers, answers.config, ask
        self.keys = Keys(self.config.parent / "keys", choose_password)
        self._terms_file = self.config.with_suffix(".init.json")
        self._copy = self.config.with_suffix(".servers.csv")
        self._contact: str | None = None

    def prepare(self) -> None:
        """Asks what it must, and writes the keys and the files. It sends no transaction."""
        require_writable(self.config, "--config", make_folder=True)
        if not self.config.exists():
            self._write_settings()
        elif ignored := [f"--{name}" for name in _IN_THE_FILE if getattr(self.answers, name)]:
            log.warning("%s is kept as it is; to change %s, edit it.", self.config, listed(ignored))
        self.settings = read_run_settings(self.config)
        shared = self.settings.shared
        self._located = locate(shared.deployment, shared.rpc) if self._has_game(self.settings) else None
        self._rpc = Rpc(self._located.urls if self._located else shared.rpc or [DEFAULT_URL])
        self._require_same_game()
        self._providers = self._present_providers()
        self._wallets = self._roles_wallets()
        self._terms = None if self._located else self._chosen_terms(self._rpc)
        if self._terms or self.keys.path(OWNER).exists():
            self._wallets = {OWNER: self.keys.of_role(OWNER)} | self._wallets
        self._write_companions()

    def finish(self, progress: Progress) -> SetupProgress:
        """Deploys and registers or, in another's game, takes what has been offered. Call it again after funding."""
        addresses: dict[str, str] = {role: wallet.address for role, wallet in self._wallets.items()}
        if self._located:
            deployment = self._located.deployment
        else:
            path, funds = Path(self.settings.shared.deployment), self._funds(addresses)
            if funds[0].is_short and not path.with_name(f"{path.name}.unfinished").exists():
                return SetupProgress(None, funds, {}, {}, [])
            assert self._terms
            oracle, probe = addresses.get("oracle"), addresses.get("probe")
            seats: dict[str, Any] = {"oracles": (oracle,) if oracle else (), "reporter": probe}
            terms = replace(self._terms, guardian=addresses.get("guardian"), **seats)
            deployment = deploying.deploy(self._sender(OWNER), terms, path, False, progress)
        self._terms_file.unlink(missing_ok=True)

        session = Session(Network(self._rpc, deployment), progress=progress)
        arbiter = session.network.arbiter
        roles = {role: address for role, address in addresses.items() if role != OWNER}
        funds = self._funds(roles, arbiter.bond if isinstance(arbiter, Referee) else 0)
        if addresses.get(OWNER) == session.network.registry.role_holder():
            self._register(replace(session, signer=self._sender(OWNER)), progress)
        if "oracle" in roles and take_offered_seat(replace(session, signer=self._sender("oracle"))):
            log.warning("Took the oracle's seat that the owner had offered.")
        servers = self._registered(session)
        held = {name: path for name in servers if (path := self.keys.provider_path(name)).exists()}
        return SetupProgress(deployment, funds, servers, held, owners_commands(session, roles), self._contact)

    def _write_settings(self) -> None:
        answers, ask, deployment_file = self.answers, self._ask, self.config.with_name("deployment.json")
        source = answers.providers or Path(ask("The file that lists the providers", "providers.csv"))
        if not (answers.providers or source.exists()):
            raise Malformed("Give a file that lists the providers, with the columns server,url: trep init FILE.")
        if game := answers.join or (deployment_file if deployment_file.exists() else None):
            joined, urls, _, self._contact = locate(game, answers.rpc)
            rpc = Rpc(urls)
            length = Network(rpc, joined).schedule.epoch_length
            if deployment_file.exists() and Deployment.load(deployment_file).identity != joined.identity:
                raise InputError(f"{deployment_file} is another game's; join this one in a folder of its own.")
        else:
            urls = answers.rpc or ask("The JSON-RPC endpoint of the chain to deploy on", DEFAULT_URL).split()
            rpc = Rpc(urls)
            rpc.connect()
        kind = answers.check or self._choice("How to check a provider", CheckKind, CheckKind.JSON_RPC)
        providers = read_providers(source, kind, answers.columns, rpc.chain_id)
        notify = answers.notify or ask("A webhook or Apprise URL for notices, if you have one", "").split()
        for place, url in enumerate(notify, start=1):
            Receiver(url, place)
        validated(PageSettings, {"contact": answers.contact} if answers.contact else {}, prefix="--")
        balancer, ports = self._balancer(kind), _free_ports(answers.port)
        if not game:
            length = self._chosen_terms(rpc).epoch_length

        roles = ["probe", "oracle", *["guardian"] * (not game), *["relayer"] * answers.gasless]
        for role in roles:
            self.keys.of_role(role)
        if not probe_reads_it(source, providers, kind, rpc.chain_id):
            _write_private(source := self._copy, as_csv(providers))
        if game:
            write_text(deployment_file, joined.to_text())
        values = FileValues(
            deployment=deployment_file.name,
            rpc=urls,
            notify=notify,
            interval=round(length / 20, 2),
            servers=os.path.relpath(source.resolve(), self.config.parent.resolve()),
            check=kind,
            every=answers.every or max(round(min(length / _ROUNDS_AN_EPOCH, _LONGEST_GAP), 2), 0.01),
            keys={role: f"keys/{role}.json" for role in roles},
            ports=ports,
            balancer=balancer,
            starts_balancer=bool(balancer and _is_installed(balancer)),
            contact=answers.contact,
            public_rpc=urls[0] if rpc.client and rpc.endpoints[0].is_local and urls[0] == rpc.label else None,
        )
        _write_private(self.config, settings_text(values))
        self.answers = replace(self.answers, providers=None, columns=None, join=None)
        log.warning("Wrote %s and the keys in %s.", self.config, self.keys.folder)

    def _write_companions(self) -> None:
        """The unit and the rules for Prometheus. Either may have been edited, so neither is replaced."""
        role = next((role for role in self._wallets if role != OWNER), None)
        saved = password_file(self._wallets[role].address) if role else None
        given = None if "TREP_PASSWORD" in os.environ else os.environ.get("TREP_PASSWORD_FILE")
        password = saved if saved and saved.exists() else Path(given) if given and Path(given).is_file() else None
        private = self.keys.path(OWNER), self.keys.providers
        home().mkdir(parents=True, exist_ok=True)
        for suffix, text in (
            (".service", unit_text(self.config.resolve(), password and password.resolve(), private)),
            (".alerts.yml", files("trep.service.notices").joinpath("alerts.yml").read_text()),
        ):
            if not (path := self.config.with_suffix(suffix)).exists():
                write_text(path, text)

    def _chosen_terms(self, rpc: Rpc) -> Terms:
        """They are kept in a file until the game is deployed, so that a second run asks nothing again."""
        saved = FORMAT.load(self._terms_file) if self._terms_file.exists() else {}
        chosen = {name: getattr(self.answers, name) or saved.get(name) for name in _TERMS}
        chosen["epoch_length"] = chosen["epoch_length"] or self._ask("An epoch's length", "1m" if rpc.client else "1d")
        if chosen["reward_token"] is None:
            chosen["reward_token"] = self._ask("The address of a token to pay in, or nothing to mint a coin", "")
        chosen["reward"] = chosen["reward"] or self._ask("What a provider earns in an epoch, in whole tokens", "100")
        token, length = str(chosen["reward_token"]) or None, to_seconds(str(chosen["epoch_length"]), "--epoch-length")
        decimals = deploying.decimals_of(token, rpc, "reward") if token else COIN_DECIMALS
        reward, window = to_units(str(chosen["reward"]), decimals, "--reward"), min(length // 4, Terms().window)
        terms = Terms(epoch_length=length, challenge_window=window, reward=reward, reward_token=token)
        write_text(self._terms_file, to_text(FORMAT.stamp(chosen)))
        self.answers = replace(self.answers, epoch_length=None, reward=None, reward_token=None)
        return terms

    def _choice(self, question: str, kinds: Any, default: str) -> Any:
        try:
            return kinds(self._ask(f"{question}: {' or '.join(kinds)}", default))
        except ValueError:
            raise Malformed(f"The answer must be {' or '.join(kinds)}.") from None

    def _balancer(self, kind: CheckKind) -> str | None:
        if kind is CheckKind.TCP:
            if self.answers.balancer not in (None, BalancerKind.NONE):
                raise Malformed("A balancer needs providers that speak HTTP; leave out --balancer, or change --check.")
            return None
        usual = next(filter(_is_installed, ("haproxy", "nginx")), "haproxy")
        if (chosen := self.answers.balancer or usual) == BalancerKind.NONE:
            return None
        if not _is_installed(chosen):
            log.warning("%s is not installed. To route traffic, install it and set start = true under [route].", chosen)
        return str(chosen)

    @staticmethod
    def _has_game(settings: RunSettings) -> bool:
        return not isinstance(source := settings.shared.deployment, Path) or source.exists()

    def _require_same_game(self) -> None:
        if self._located and (given := [name for name in _TERMS if getattr(self.answers, name)]):
            log.warning("The game is deployed, so its %s cannot change.", listed([n.replace("_", " ") for n in given]))
        if self.answers.join:
            joined = locate(self.answers.join, self.settings.shared.rpc)
            if not self._located or self._located.deployment.identity != joined.deployment.identity:
                raise InputError(f"{self.config} is for another game; join this one in a folder of its own.")
            self._contact = joined.contact

    def _present_providers(self) -> list[ListedProvider]:
        """Those that the probe measures. If its file is a copy of the user's list, that is renewed first."""
        given, chain_id = self.answers.providers, self._rpc.chain_id
        if not isinstance(probe := self.settings.roles.get("probe"), ProbeSettings):
            return []
        plan = plan_in(probe.tables, self.config, probe.column, chain_id)
        kind, table = plan.checks[0].kind, plan.table
        if given and table and table.resolve() == self._copy.resolve():
            _write_private(table, as_csv(read_providers(given, kind, self.answers.columns, chain_id)))
        elif given and not (table and table.resolve() == given.resolve()):
            raise InputError(f"The providers are those of {table or self.config}; add any there, and run `trep init`.")
        if table and not probe.column:
            return read_providers(table, kind, None, chain_id)
        return [ListedProvider("", "", id) if is_address(id) else ListedProvider(id, "") for id in plan.servers]

    def _roles_wallets(self) -> dict[str, Wallet]:
        wallets = {}
        for role, settings in self.settings.roles.items():
            if isinstance(settings, SigningSettings) and settings.wallet is not None:
                wallets[role] = development_wallet(self._rpc, settings.wallet)
            elif isinstance(settings, SigningSettings) and settings.keystore:
                wallets[role] = self.keys.open(Path(settings.keystore))
        return wallets

    def _register(self, session: Session, progress: Progress) -> None:
        """A provider with no address gets a key, which holds its rewards. One that is registered is left as it is."""
        session.sender.wait_for_pending()
        directory, servers = session.next_members(), {}
        known = accounts_of([each.id for each in self._providers], directory)
        for done, provider in enumerate(self._providers):
            progress("Making the providers' keys", done, len(self._providers))
            if (account := known.get(provider.id)) not in directory.servers:
                servers[provider.address or self.keys.of_provider(provider.name).address] = provider.name
            elif account and provider.address not in (None, address_of(account)):
                log.warning(
                    "%s is registered as %s, where its rewards still go. To move it, and start its reputation again, "
                    "remove it with `trep register --remove`, and run this again.",
                    *(provider.name, address_of(account)),
                )
        probe = self.settings.roles.get("probe")
        is_user = isinstance(probe, ProbeSettings) and probe.as_user and not session.network.deployment.staked
        users = [self._wallets["probe"].address] if is_user and "probe" in self._wallets else []
        users = [each for each in users if account_of(each) not in directory.users]
        if users or servers:
            members.register(session, users, servers)

    def _registered(self, session: Session) -> dict[str, str]:
        """Each listed provider that is a server of the game, with its address. It warns of the others, both ways."""
        directory, ids = session.next_members(), [each.id for each in self._providers]
        known = {id: each for id, each in accounts_of(ids, directory).items() if each in directory.servers}
        if strangers := [id for id in ids if id not in known]:
            log.warning("The game has no server named %s; use the names that `trep status` shows.", listed(strangers))
        if missing := [directory.label(each) for each in directory.servers if each not in known.values()]:
            log.warning("The list has no URL for %s, so the probe would count each as failed.", listed(missing))
        return {id: address_of(account) for id, account in known.items()}

    def _funds(self, addresses: dict[str, str], bond: int = 0) -> list[KeyFunds]:
        return key_funds(self._rpc, addresses, len(self._providers) + 1, bond)

    def _sender(self, role: str) -> Sender:
        return Sender(self._rpc, self._wallets[role], self.settings.shared.max_fee_wei)


def _free_ports(first: int | None) -> dict[str, int]:
    """Four in a row: from `first`, or else from the first round number at which nothing listens."""

    def is_free(port: int) -> bool:
        with suppress(TrepError), listen(LOOPBACK, port):
            return True
        return False

    starts = (start for start in range(DEFAULT_PORT, 2**16 - 4, 10) if all(map(is_free, range(start, start + 4))))
    start = first or next(starts, DEFAULT_PORT)
    return {"serve": start, "relayer": start + 1, "route": start + 2, "health": start + 3}


def _is_installed(program: str) -> bool:
    return bool(shutil.which(program) or shutil.which(program, path="/usr/sbin"))


def _write_private(path: Path, text: str) -> None:
    with replacing(path, private=True) as file:
        file.write(text.encode())

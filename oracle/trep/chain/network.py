"""A live deployment: its contracts, and its terms as the chain states them."""

from contextlib import suppress
from functools import cached_property

from trep.amounts import Currency
from trep.chain.clock import ChainTime, read_time
from trep.chain.contracts.distributor import Distributor, FundedDistributor
from trep.chain.contracts.game import GameContract, PlainGame, SealedGame
from trep.chain.contracts.quorum import Quorum
from trep.chain.contracts.referee import Referee
from trep.chain.contracts.registry import AdmissionRegistry, Registry, StakeRegistry
from trep.chain.contracts.settlement import FundedSettlement, SettlementContract
from trep.chain.contracts.token import Token
from trep.chain.deployment import Deployment
from trep.chain.errors import Reverted, Unavailable, WrongChain
from trep.chain.rpc.connection import Rpc
from trep.chain.schedule import Schedule
from trep.engine.specification import RULE_SET
from trep.errors import InputError, TrepError

COIN_DECIMALS = 18


class Network:
    def __init__(self, rpc: Rpc, deployment: Deployment) -> None:
        self.rpc = rpc
        self.deployment = deployment
        address = deployment.contracts
        rpc.connect(deployment.chain_id)
        self.settlement = (FundedSettlement if deployment.funded else SettlementContract)(rpc, address["settlement"])
        self.distributor = (FundedDistributor if deployment.funded else Distributor)(rpc, address["distributor"])
        self.token = Token(rpc, address["token"])
        self.registry: Registry = (StakeRegistry if deployment.staked else AdmissionRegistry)(rpc, address["registry"])
        self.game: GameContract = PlainGame(rpc, address["game"])
        self._referees: dict[str, Referee] = {}
        self._check()
        self.schedule = Schedule(deployment.genesis, self.game.epoch_length, self.game.reveal_length)
        self.alpha_ppm, self.reward = self.game.alpha, self.settlement.reward
        if self.sealed:
            self.game = SealedGame(rpc, address["game"])

    @property
    def sealed(self) -> bool:
        return self.schedule.reveal_length > 0

    @property
    def arbiter(self) -> Quorum | Referee:
        """Either is an `Arbiter`. The owner may have replaced the one in the deployment file."""
        address = self.settlement.role_holder()
        if address not in self._referees and address != self.deployment.contracts.get("quorum"):
            # Only a referee is cached: after one wrong answer, an oracle would otherwise ignore its duels for good.
            with suppress(Reverted):
                if (referee := Referee(self.rpc, address)).code() and referee.bond:
                    self._referees[address] = referee
        return self._referees.get(address) or Quorum(self.rpc, address)

    @property
    def quorum(self) -> Quorum:
        if not isinstance(arbiter := self.arbiter, Quorum):
            raise TrepError("This game's arbiter is a referee, so it has no seats, threshold or guardian.")
        return arbiter

    @property
    def referee(self) -> Referee:
        if not isinstance(arbiter := self.arbiter, Referee):
            raise TrepError(
                "This game's arbiter is a quorum; its owner can move it to a referee with `trep role referee`."
            )
        return arbiter

    @property
    def plain_game(self) -> PlainGame:
        if not isinstance(self.game, PlainGame):
            raise InputError("This game's endorsements are sealed: commit, then reveal.")
        return self.game

    @property
    def sealed_game(self) -> SealedGame:
        if not isinstance(self.game, SealedGame):
            raise InputError("This game's endorsements are not sealed, so there is nothing to commit or reveal.")
        return self.game

    @property
    def admission_registry(self) -> AdmissionRegistry:
        if not isinstance(self.registry, AdmissionRegistry):
            raise InputError("Users enter and leave this game by themselves, with `trep stake` and `trep unstake`.")
        return self.registry

    @property
    def stake_registry(self) -> StakeRegistry:
        if not isinstance(self.registry, StakeRegistry):
            raise TrepError("This game has no stakes: its registrar admits the users.")
        return self.registry

    @cached_property
    def stake_token(self) -> Token:
        return Token(self.rpc, self.stake_registry.stake_token)

    @property
    def symbol(self) -> str:
        return self.token.symbol

    def time(self) -> ChainTime:
        return read_time(self.rpc)

    @property
    def decimals(self) -> int:
        return self.token.decimals if self.deployment.funded else COIN_DECIMALS

    @property
    def currency(self) -> Currency:
        return Currency(self.symbol, self.decimals)

    @property
    def fund(self) -> FundedDistributor:
        if not isinstance(self.distributor, FundedDistributor):
            raise TrepError("This game mints its own coin, so it has no fund; see `trep deploy --reward-token`.")
        return self.distributor

    def now(self) -> int:
        """An estimate, to show. Use `time` to decide that something is too late, or that a secret may be sent."""
        return self.rpc.now()

    def epoch(self) -> int:
        return self.schedule.epoch_at(self.now())

    def _check(self) -> None:
        """Checks every address against the settlement contract, so a user need trust only that one address."""
        for _ in self.rpc.endpoints:
            if found := self.settlement.code():
                break
            self.rpc.rotate()
        # A development chain that lacks the blocks has been restarted. Any other is still syncing.
        if not found and not self.rpc.client and self.rpc.block().number <= self.deployment.start_block:
            raise Unavailable(f"{self.rpc.label} has not yet reached the game's first block; wait for it to sync.")
        if not (found and self._is_linked()):
            raise WrongChain(
                f"The deployment file's game is not on the chain at {self.rpc.label}; "
                "check --rpc and --deployment, or deploy again if a development chain was restarted."
            )
        if (rule_set := self.settlement.rule_set) != RULE_SET:
            raise TrepError(f"This game follows rule set {rule_set}, and this trep knows {RULE_SET}; upgrade trep.")

    def _is_linked(self) -> bool:
        return (
            self.settlement.game == self.game.address
            and self.settlement.distributor == self.distributor.address
            and self.distributor.token == self.token.address
            and (not self.deployment.funded or self.distributor.answers("FUNDER"))
            and self.game.registry == self.registry.address
            and self.game.genesis == self.deployment.genesis
        )

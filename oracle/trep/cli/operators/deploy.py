"""`trep deploy`: a new game."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

from typer import Context, Option

from trep.amounts import from_units, to_seconds, to_units
from trep.chain.schedule import in_words
from trep.chain.terms import Terms
from trep.cli.operators.disputes import PANEL, Bond, Clock, parse
from trep.cli.options import DEFAULT_DEPLOYMENT, Alpha, DeploymentFile, DevWallet, Json, Keystore, RpcUrls
from trep.cli.output import note, show_json, show_table
from trep.engine.units import DEFAULT_ALPHA_PPM, PPM, alpha_to_ppm
from trep.errors import Malformed
from trep.locations import file_to_write

if TYPE_CHECKING:
    from trep.client.client import Client

_ROLES, _OPEN, _FUNDED = "Roles (the deployer's by default)", "Open games", "Funded games"


def deploy(
    context: Context,
    epoch_length: Annotated[str, Option(metavar="TIME", help="Such as 30m, 12h or 7d.")] = "1d",
    challenge_window: Annotated[
        str, Option(metavar="TIME", help="How long a report can be challenged. With --disputes the default is 4h.")
    ] = "1h",
    reward: Annotated[str, Option(metavar="COINS", help="One pot. A server that performs pays two.")] = "100",
    alpha: Alpha = DEFAULT_ALPHA_PPM / PPM,
    name: Annotated[str, Option(metavar="TEXT", help="The coin's name.")] = "Game of Trust",
    symbol: Annotated[str, Option(metavar="TEXT", help="The coin's symbol.")] = "TREP",
    reward_token: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Pay this ERC-20 from a fund; `dev` makes one.", rich_help_panel=_FUNDED),
    ] = None,
    funder: Annotated[
        str | None,
        Option(
            metavar="ADDRESS",
            help="May take back what is not owed. By default the deployer; or `nobody`.",
            rich_help_panel=_FUNDED,
        ),
    ] = None,
    stake_token: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Users enter by locking this; `dev` makes a test token.", rich_help_panel=_OPEN),
    ] = None,
    stake_unit: Annotated[str, Option(metavar="TOKENS", help="The stake that weighs 1.", rich_help_panel=_OPEN)] = "1",
    sealed: Annotated[bool, Option("--sealed", help="Users commit, then reveal.", rich_help_panel=_OPEN)] = False,
    reveal_length: Annotated[
        str | None, Option(metavar="TIME", help="By default, an epoch's last quarter.", rich_help_panel=_OPEN)
    ] = None,
    disputes: Annotated[
        bool, Option("--disputes", help="No quorum: anyone proposes, and a referee decides.", rich_help_panel=PANEL)
    ] = False,
    bond: Bond = None,
    clock: Clock = None,
    owner: Annotated[
        str | None,
        Option(
            metavar="ADDRESS", help="The owner to offer the contracts to; `nobody` renounces.", rich_help_panel=_ROLES
        ),
    ] = None,
    registrar: Annotated[str | None, Option(metavar="ADDRESS", help="Admits members.", rich_help_panel=_ROLES)] = None,
    reporter: Annotated[
        list[str] | None,
        Option(metavar="ADDRESS", help="Records outcomes. Repeat it for a panel.", rich_help_panel=_ROLES),
    ] = None,
    reporter_threshold: Annotated[
        int | None,
        Option(help="How many must say that a server performed; by default, a majority.", rich_help_panel=_ROLES),
    ] = None,
    guardian: Annotated[str | None, Option(metavar="ADDRESS", help="Rejects reports.", rich_help_panel=_ROLES)] = None,
    oracle: Annotated[
        list[str] | None, Option(metavar="ADDRESS", help="Repeat it for each oracle.", rich_help_panel=_ROLES)
    ] = None,
    threshold: Annotated[
        int | None, Option(help="The votes that make a quorum; by default, a majority.", rich_help_panel=_ROLES)
    ] = None,
    force: Annotated[bool, Option("--force", help="Replace the deployment file if there is one.")] = False,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    keystore: Keystore = None,
    wallet: DevWallet = None,
    as_json: Json = False,
) -> None:
    """Deploy a game, and write the deployment file that every other command reads.

    Example: trep deploy --epoch-length 1d --reward 100 --wallet 0
    """
    from trep.chain.network import COIN_DECIMALS, Network
    from trep.chain.rpc.connection import Rpc
    from trep.cli.session import signer, working
    from trep.client.client import Client
    from trep.client.operator import deploying
    from trep.client.session import Session, address_in, endpoints

    length = to_seconds(epoch_length, "--epoch-length")
    reveal = to_seconds(reveal_length, "--reveal-length") if reveal_length else length // 4 * sealed
    if (sealed or reveal_length) and not reveal:
        raise Malformed("A sealed game needs some time to reveal; set it with --reveal-length.")
    if not disputes and (bond, clock) != (None, None):
        raise Malformed("--bond and --clock are a referee's; add --disputes.")
    if reward_token and (_is_given(context, "name") or _is_given(context, "symbol")):
        raise Malformed("--name and --symbol are those of a new coin, and --reward-token has its own.")
    wei, seconds, window = parse(bond, clock, challenge_window if _is_given(context, "challenge_window") else None)
    file = file_to_write(deployment)
    chain = Rpc(endpoints(rpc))
    decimals = deploying.decimals_of(reward_token, chain, "reward") if reward_token else COIN_DECIMALS
    panel = tuple(reporter) if reporter and len(reporter) > 1 else ()
    terms = Terms(
        epoch_length=length,
        reveal_length=reveal,
        challenge_window=window,
        alpha_ppm=alpha_to_ppm(alpha),
        reward=to_units(reward, decimals, "--reward"),
        name=name,
        symbol=symbol,
        registrar=registrar,
        reporter=reporter[0] if reporter and not panel else None,
        reporters=panel,
        reporter_threshold=reporter_threshold,
        guardian=guardian,
        oracles=tuple(oracle or ()),
        threshold=threshold,
        disputes=disputes,
        bond=wei,
        clock=seconds,
        owner=owner,
        reward_token=reward_token,
        funder=funder,
    )
    if stake_token:
        unit = to_units(stake_unit, deploying.decimals_of(stake_token, chain), "--stake-unit")
        terms = replace(terms, stake_token=stake_token, stake_unit=unit)
    sender = signer(chain, keystore, wallet)
    with working() as progress:
        network = Network(chain, deploying.deploy(sender, terms, file, force, progress))

    client = Client(Session(network, sender))
    if as_json:
        show_json(network.deployment.to_json() | {"terms": _fields(client.terms())})
    else:
        addresses = [(job, contract.address) for job, contract in client.contracts().items()]
        show_table(f"Deployed on chain {chain.chain_id}", ["contract", "address"], addresses)
        show_table("Fixed for good", ["term", "value"], _in_words(client, decimals))
        changes = "The owner can change these by replacing the arbiter. `trep role` shows what else can change hands."
        show_table("The arbiter's terms", ["term", "value"], _arbiters_terms(client.terms()), changes)
    if owner and client.roles().owners == [sender.address] != [address_in(owner, chain)]:
        note(f"{sender.address} stays the owner until the new one runs `trep role accept owner`.")
    steps = "`trep register` the members" + ", and `trep fund` the game" * bool(reward_token)
    note(f"Wrote {deployment}. Epoch {network.epoch()} has begun; next, {steps}.")


def _is_given(context: Context, option: str) -> bool:
    source = context.get_parameter_source(option)
    return not source or source.name != "DEFAULT"


def _fields(terms: Terms) -> dict[str, object]:
    names = "epoch_length", "reveal_length", "challenge_window", "alpha_ppm", "name", "symbol", "stake_token"
    amounts = {"reward": str(terms.reward), "stake_unit": terms.stake_token and str(terms.stake_unit)}
    referee = {"bond": str(terms.bond), "clock": terms.clock} if terms.disputes else {}
    fund = {"reward_token": terms.reward_token, "funder": terms.funder} if terms.reward_token else {}
    return {name: getattr(terms, name) for name in names} | amounts | referee | fund


def _arbiters_terms(terms: Terms) -> list[tuple[str, str]]:
    referees = [("bond", f"{from_units(terms.bond, places=18)} ETH"), ("clock", in_words(terms.clock))]
    return [("challenge window", in_words(terms.window)), *(referees if terms.disputes else [])]


def _in_words(client: "Client", decimals: int) -> list[tuple[str, str]]:
    terms, entry = client.terms(), "admitted by the registrar"
    if terms.stake_token:
        token = client.stake_token()
        entry = f"by stake; {from_units(token.unit, token.decimals, token.decimals)} {token.symbol} weighs 1"
    sealing = (
        f"sealed; revealed in an epoch's last {in_words(terms.reveal_length)}" if terms.reveal_length else "public"
    )
    pot, verb = from_units(terms.reward, decimals, decimals), "pays" if terms.reward_token else "mints"
    return [
        ("epoch length", in_words(terms.epoch_length)),
        ("reward", f"{pot} {terms.symbol} a pot; a server that performs {verb} two"),
        ("alpha", f"{terms.alpha_ppm / PPM:g}"),
        ("coin", f"{terms.name} ({terms.symbol})"),
        *([("funder", terms.funder)] if terms.funder else []),
        ("users", entry),
        ("endorsements", sealing),
    ]

"""`trep committee`: whom to seat, and how likely they are to have an honest majority."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from trep.cli.options import DEFAULT_DEPLOYMENT, Columns, DeploymentFile, Json, RpcUrls
from trep.cli.output import note, say, show_json, show_table
from trep.cli.por.state import ContractAddress, find_contract
from trep.errors import InputError, Malformed
from trep.locations import is_url

if TYPE_CHECKING:
    from trep.por.candidates import Candidates
    from trep.por.fair_lottery import FairLottery
    from trep.por.lottery import Lottery

_LOTTERY = "Lottery"
_CAUTION = 2  # Standard errors.


def committee(
    file: Annotated[
        Path | None,
        Argument(help="A table of server,probability. Without it, the deployment's reputation."),
    ] = None,
    size: Annotated[int | None, Option(metavar="N", help="The number of members.")] = None,
    target: Annotated[
        float | None, Option(metavar="P", help="Find the smallest committee with this chance of an honest majority.")
    ] = None,
    columns: Columns = None,
    lottery: Annotated[
        str | None,
        Option(
            metavar="SEED", help="Draw the members, from public text such as a block hash.", rich_help_panel=_LOTTERY
        ),
    ] = None,
    fair: Annotated[
        bool,
        Option("--fair", help="Use the reputation-fair lottery, as the scoreboard does.", rich_help_panel=_LOTTERY),
    ] = False,
    tiers: Annotated[int, Option(help="The number of tiers above one half.", rich_help_panel=_LOTTERY)] = 4,
    factor: Annotated[float, Option(help="How much likelier a tier is than the next.", rich_help_panel=_LOTTERY)] = 2,
    contract: ContractAddress = None,
    deployment: DeploymentFile = DEFAULT_DEPLOYMENT,
    rpc: RpcUrls = None,
    as_json: Json = False,
) -> None:
    """Choose a committee by reputation or by lottery, with its exact chance of an honest majority.

    Example: trep committee servers.csv --size 21
    """
    from trep.cli.tables import hints_for
    from trep.files.tables import read_beliefs
    from trep.por.committees import risk, smallest, top
    from trep.por.lottery import Lottery

    if (size is None) == (target is None) or (lottery is not None and size is None):
        raise Malformed("Give either --size or --target; a lottery takes --size.")
    if lottery == "":
        raise Malformed("The lottery's seed is empty; give it public text, such as a block hash.")
    if fair and (lottery is None or contract):
        raise Malformed("--fair takes --lottery SEED, and no --contract: it draws as the scoreboard does.")
    hints = hints_for(file, columns)
    if file:
        live, probabilities = None, read_beliefs(file, note=note, hints=hints)
    else:
        live = _live(deployment, rpc, contract, fair)
        probabilities = live.probabilities()

    details: dict[str, Any] = {}
    if size is None:
        members = smallest(probabilities, target or 0)
    elif lottery is None:
        members = top(probabilities, size)
    elif fair:
        members, details["lottery"] = _draw_fairly(probabilities, live, size, tiers, factor, lottery)
    else:
        lottery_draw = Lottery(probabilities, size, tiers, factor)
        members = lottery_draw.draw(lottery)
        details["lottery"] = {"seed": lottery, "factor": factor, "tiers": _tiers(lottery_draw, members, tiers)}
    if live:
        details["estimate"] = _estimate(live, members)

    failure = risk(probabilities[member] for member in members)
    result = {"members": members, "honest_majority": 1 - failure, "risk": failure}
    result |= {"probabilities": {member: probabilities[member] for member in members}} | details
    if as_json:
        show_json(result)
    else:
        _show(result, len(probabilities), live.names if live else None)


def _live(deployment: str, urls: list[str] | None, contract: str | None, fair: bool) -> "Candidates":
    from trep.cli.session import connect, following
    from trep.por.candidates import candidates, performers
    from trep.por.contract import ProofOfReputation

    if not (is_url(deployment) or Path(deployment).exists()):
        raise InputError(f"Give a file of server,probability, or a deployment: there is none at {deployment}.")
    network = connect(deployment, urls)
    if fair:
        with following(network) as follower:
            return performers(follower)
    por = find_contract(network, contract) if contract else ProofOfReputation.reporting(network)
    with following(network) as follower:
        return candidates(follower, por)


def _draw_fairly(
    probabilities: dict[str, float], live: "Candidates | None", size: int, tiers: int, factor: float, seed: str
) -> tuple[list[str], dict[str, Any]]:
    from trep.por.candidates import Performers
    from trep.por.fair_lottery import CONTRACT_FACTOR, CONTRACT_TIERS, FairLottery, seed_of

    details: dict[str, Any] = {"seed": seed, "factor": factor, "seed_bytes": f"0x{seed_of(seed).hex()}"}
    if isinstance(live, Performers):
        lottery = FairLottery(live.exact, size, tiers, factor, live.left)
        details["outcomes_epoch"] = live.outcomes_epoch
        if (tiers, factor) != (CONTRACT_TIERS, CONTRACT_FACTOR):
            note(f"The scoreboard has {CONTRACT_TIERS} tiers and a factor of {CONTRACT_FACTOR}, so its draw differs.")
    else:  # Sorted, so that the order of a file's rows does not matter.
        lottery = FairLottery(dict(sorted(probabilities.items())), size, tiers, factor)
    members, risk = lottery.draw(seed_of(seed)), lottery.risk()
    return members, details | {"tiers": _tiers(lottery, members, tiers), "honest_majority": 1 - risk, "risk": risk}


def _tiers(lottery_draw: "Lottery | FairLottery", members: list[str], count: int) -> list[dict[str, float]]:
    chances = lottery_draw.chances
    return [
        {
            "tier": tier,
            "above": 1 - tier / (2 * count),
            "servers": len(servers),
            "chance": float(chances[tier]),
            "drawn": len(set(servers).intersection(members)),
        }
        for tier, servers in lottery_draw.tiers.items()
    ]


def _estimate(live: "Candidates", members: list[str]) -> dict[str, float]:
    from trep.por.committees import honest_majority

    cautious = live.probabilities(_CAUTION)
    return {
        "epoch": live.epoch,
        "epochs": live.estimate.epochs,
        "mean_correct": live.estimate.mean_correct,
        "standard_error": live.estimate.error,
        "cautious_honest_majority": honest_majority(cautious[member] for member in members),
    }


def _show(result: dict[str, Any], servers: int, names: dict[str, str] | None) -> None:
    probabilities = result["probabilities"]
    rows = [(id, *([names[id]] if names else []), f"{chance:.4f}") for id, chance in probabilities.items()]
    columns = ["server", *(["name"] if names else []), ">probability"]
    show_table(f"{'Drawn' if 'lottery' in result else 'The top'} {len(rows)} of {servers}", columns, rows)
    if lottery := result.get("lottery"):
        tiers = [
            (tier["tier"], f"{tier['above']:.4g}", tier["servers"], f"{tier['chance']:.2%}", tier["drawn"])
            for tier in lottery["tiers"]
        ]
        show_table("Tiers", [">tier", ">above", ">servers", ">chance of a seat", ">drawn"], tiers)
    say(
        f"More than half are honest with probability {result['honest_majority']:.6f}; the risk is {result['risk']:.3g}."
    )
    if lottery and "risk" in lottery:
        say("Over all seeds, the probability is {honest_majority:.6f}; the risk is {risk:.3g}.".format(**lottery))
        if "outcomes_epoch" in lottery:
            say(f"The candidates are the servers that performed in epoch {lottery['outcomes_epoch']}.")
    if estimate := result.get("estimate"):
        say(
            "Probabilities are the reputation of epoch {epoch}, scaled to {mean_correct:.2f} ± {standard_error:.2f} "
            "correct servers an epoch (epochs seen: {epochs}). With two standard errors less, the probability is "
            "{cautious_honest_majority:.6f}. Both trust the endorsements.".format(**estimate)
        )
        if certain := list(probabilities.values()).count(1):
            note(f"Members whose estimate was cut down to 1: {certain}. No server is certain, so the risk is higher.")

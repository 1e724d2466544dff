"""Runs and prints `trep bootstrap --simulate`. Every result is read back from the chain."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.cli.output import note, progress_bar, show_json, show_table
from trep.demo.bootstrapping import BootstrapRun, cast
from trep.engine.units import SCORE
from trep.errors import TrepError
from trep.files.writing import require_writable, write_text
from trep.formats import to_text
from trep.por import genesis
from trep.por.contract import PorPhase, Rules

_TERMS = Terms(epoch_length=7 * 86_400)


def tell_story(servers: int, seed: int, rules: Rules, urls: list[str] | None, out: Path | None, as_json: bool) -> None:
    rules.check(servers, _TERMS.epoch_length)
    if out:
        require_writable(out / "deployment.json", "--out", make_folder=True)
    with ExitStack() as stack, progress_bar() as progress:
        chain = Rpc(urls or [stack.enter_context(local_chain())], timeout=120)
        simulation = BootstrapRun(chain, cast(servers, seed), rules, _TERMS, progress)
        story = _play(simulation)
    if out:
        write_text(out / "deployment.json", simulation.game.network.deployment.to_text())
        write_text(out / "genesis.json", to_text(story["genesis"]))
    if as_json:
        show_json(story)
        return
    _show_attempts(story)
    _show_rewards(story)
    _show_genesis(story, simulation.ids)
    note(f"Wrote {out / 'genesis.json'}." if out else "--out DIR keeps the whole genesis file.")


def _play(simulation: BootstrapRun) -> dict[str, Any]:
    game, por, ids = simulation.game, simulation.por, simulation.ids
    attempts = simulation.bootstrap()
    if por.state().phase is PorPhase.FAILED:
        raise TrepError(
            f"The bootstrapping failed: {por.contract.remaining()} servers remain, too few for its committees; "
            "try more --servers, or smaller committees."
        )
    simulation.settle()
    file = genesis.build(por, game.follower)
    pots = {id: balance / game.network.reward for id, balance in game.balances().items()}
    return {
        "trust": simulation.cast.trust,
        "corrupted": simulation.cast.faults,
        "attempts": [
            vars(attempt) | {"excluded": {ids[server.address]: server.standing for server in attempt.excluded}}
            for attempt in attempts
        ],
        "reputation": {id: score / SCORE for id, score in game.scores().items()},
        "user_rewards": {id: pots[id] for id in game.scenario.users},
        "server_rewards": {id: pots[id] for id in game.scenario.servers},
        "genesis": file,
        "certified": [vars(slot) | {"digest": f"0x{slot.digest.hex()}"} for slot in simulation.run_on()],
        "addresses": game.addresses,
    }


def _show_attempts(story: dict[str, Any]) -> None:
    rules, rows = story["genesis"]["rules"], []
    for attempt in story["attempts"]:
        faults = ", ".join(f"{id} {fault}" for id, fault in attempt["excluded"].items())
        is_last = attempt is story["attempts"][-1]
        ending = "outcomes reported" if is_last else f"restart: {faults or 'the epoch lapsed'}"
        rows.append((attempt["number"], attempt["clean_slots"], ending))
    show_table(
        f"Bootstrapping {len(story['trust'])} servers, {rules['committee_size']} to a slot",
        [">attempt", ">clean slots", "ended with"],
        rows,
        f"{len(story['corrupted'])} were corrupted, each by its own true probability. The contract saw only votes.",
    )


def _show_rewards(story: dict[str, Any]) -> None:
    reputation, total = story["reputation"], sum(story["trust"].values())
    entries = {server["address"]: server for server in story["genesis"]["servers"]}
    rows = []
    for id in sorted(reputation, key=lambda id: -reputation[id]):
        address, trust = story["addresses"][id], story["trust"][id]
        status = entries[address]["fault"] or ("seated" if address in story["genesis"]["committee"] else "")
        shares = f"{trust / total:.2%}", f"{reputation[id]:.2%}"
        rows.append(
            (id, f"{trust:.2f}", *shares, entries[address]["outcome"], f"{story['server_rewards'][id]:g}", status)
        )
    show_table("Servers", ["server", ">true trust", ">its share", ">reputation", ">outcome", ">pots", ""], rows)
    show_table("Users", ["user", ">pots"], [(id, f"{pots:.4f}") for id, pots in story["user_rewards"].items()])


def _show_genesis(story: dict[str, Any], ids: dict[str, str]) -> None:
    file = story["genesis"]
    summary = file | {
        "rules": ", ".join(f"{name} {value}" for name, value in file["rules"].items()),
        "committee": ", ".join(ids[address] for address in file["committee"]),
        "servers": f"the address, score, outcome and fault of each of {len(file['servers'])}",
    }
    show_table("The genesis file", ["field", "value"], summary.items())
    seats = len(file["committee"])
    rows = [(slot["slot"], f"{slot['votes']} of {seats}", f"{slot['digest'][:18]}…") for slot in story["certified"]]
    show_table("Slots under the new committee", [">slot", ">votes", "certified digest"], rows)

"""The genesis file: a bootstrapping's final scores and committee. It can always be rebuilt from the chain."""

import json
from typing import Any

from trep.errors import TrepError
from trep.formats import Format
from trep.node.sync.follower import Follower
from trep.por.contract import EnrolledServer, PorPhase, ProofOfReputation

FORMAT = Format("trep-genesis", 1, "genesis file")


def build(por: ProofOfReputation, follower: Follower) -> dict[str, Any]:
    """Builds the genesis from a synced `follower`. Fails if the recomputed scores differ from the final report."""
    network, state = por.network, por.state()
    if state.phase is PorPhase.FAILED:
        raise TrepError("This bootstrapping failed with too few servers, so it has no genesis.")
    if state.phase not in (PorPhase.RUNNING, PorPhase.FALLBACK):
        raise TrepError(f"There is no genesis until the committee is seated; the bootstrapping is {state.phase}.")
    report = network.settlement.final_report(state.epoch)
    result = follower.store.last_result(up_to=state.epoch)
    if result is None or result.report != report:
        raise TrepError(f"The final report of epoch {state.epoch} is not what its inputs give; run `trep verify`.")

    scores, outcomes = report.scores, result.outcomes
    servers = [
        {"address": server.address, "score": str(scores[index]), "outcome": int(outcomes[index])} | _fault(server)
        for index, server in por.roster().items()
    ]
    fields = {
        "chain_id": network.rpc.chain_id,
        "settlement": network.settlement.address,
        "contract": por.address,
        "rules": por.rules._asdict(),
        "epoch": state.epoch,
        "input_digest": f"0x{report.digest.hex()}",
        "rewards_root": f"0x{report.root.hex()}",
        "attempt": state.attempt,
        "starts": state.deadline - (state.slot + 1) * por.rules.slot_length,
        "committee": state.committee,
        "servers": servers,
    }
    return FORMAT.stamp(fields)


def difference(found: Any, expected: Any, place: str = "") -> str | None:
    """Describes the first difference between a file and the chain's genesis, or returns None."""
    if isinstance(found, dict) and isinstance(expected, dict):
        prefix = f"{place}." if place else ""
        if odd := sorted(found.keys() ^ expected.keys()):
            return f"{prefix}{odd[0][:80]} is {'missing' if odd[0] in expected else 'no part of a genesis'}"
        parts = [(found[key], expected[key], prefix + key) for key in expected]
    elif isinstance(found, list) and isinstance(expected, list):
        if len(found) != len(expected):
            return f"{place} has {len(found)} entries, and the chain has {len(expected)}"
        parts = [(found[index], entry, f"{place}[{index}]") for index, entry in enumerate(expected)]
    elif type(found) is type(expected) and found == expected:
        return None
    else:
        return f"{place} is {json.dumps(found)[:80]}, and the chain has {json.dumps(expected)[:80]}"
    return next(filter(None, (difference(*part) for part in parts)), None)


def _fault(server: EnrolledServer) -> dict[str, str | None]:
    """What a server does once the committee is seated is no part of the genesis."""
    before = server.excluded and server.phase in (PorPhase.VOTING, PorPhase.CLOSING, PorPhase.SETTLING)
    return {"fault": server.standing.value if before else None}

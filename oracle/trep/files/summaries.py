"""One-sentence summaries of a file, for the user to confirm before it is sent."""

from collections.abc import Iterable, Mapping, Sequence

from trep.amounts import counted
from trep.files.source import quoted
from trep.files.tables import MemberRow


def some(ids: Iterable[str], most: int = 3) -> str:
    ordered = sorted(ids)
    shown = ", ".join(map(quoted, ordered[:most]))
    return shown if len(ordered) <= most else f"{shown} and {len(ordered) - most:,} more"


def of_outcomes(outcomes: Mapping[str, bool]) -> str:
    performed, failed = ([id for id, outcome in outcomes.items() if outcome == wanted] for wanted in (True, False))
    servers = counted(len(performed), "server")
    return f"{servers} performed{_listed(performed)}, and {len(failed):,} failed{_listed(failed)}"


def of_members(members: Sequence[MemberRow]) -> str:
    parts = []
    for role in "user", "server":
        ids = [member.name or member.address for member in members if member.role in (role, "both")]
        parts.append(counted(len(ids), role) + _listed(ids))
    return " and ".join(parts)


def _listed(ids: list[str]) -> str:
    return f" ({some(ids, 10)})" if ids else ""

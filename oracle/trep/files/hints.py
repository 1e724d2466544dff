"""Options for reading a file: --column, --shape, and whether guessing is allowed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from trep.errors import Malformed
from trep.files.forms import Form
from trep.files.json_tables import Pick
from trep.files.prefixes import Prefixes
from trep.files.source import quoted

SHAPES = ("edges", "counted-edges", "adjacency", "matrix")
NONE = "none"
"""In place of a column's name: the file has no such column."""

_FAILED = "failed"


@dataclass(frozen=True)
class Hints:
    columns: Mapping[str, str] = field(default_factory=dict)
    """For each role, the name or number of its column."""
    failure: bool = False
    """Whether the outcome was given as `failed`, so that a yes in it marks a failure."""
    shape: str | None = None
    strict: bool = False
    prefixes: Prefixes = field(default_factory=lambda: Prefixes(None))
    pick: Pick | None = None

    @staticmethod
    def of(
        columns: Iterable[str] | None = None,
        *,
        shape: str | None = None,
        strict: bool = False,
        chain_id: int | None = None,
    ) -> "Hints":
        """Parses the options. `columns` are ROLE=NAME. With `strict`, an ambiguity is an error instead of a guess."""
        if shape not in (None, *SHAPES):
            raise Malformed(f"--shape must be one of {', '.join(SHAPES)}, not {quoted(shape or '')}.")
        told: dict[str, str] = {}
        failure = False
        for entry in columns or ():
            role, _, name = (part.strip() for part in entry.partition("="))
            if not role or not name:
                raise Malformed(f"--column takes ROLE=NAME or ROLE=NUMBER, as in weight=amount, not {quoted(entry)}.")
            if name == "0":
                raise Malformed(f"Columns are counted from 1, so --column {role}=0 names none.")
            role = role.lower()
            if role == _FAILED:
                role, failure = "outcome", True
            if role in told:
                raise Malformed(f"--column gives the {role!r} column twice; keep one.")
            told[role] = name
        return Hints(told, failure, shape, strict, Prefixes(chain_id))

    def require_roles_of(self, *forms: Form) -> None:
        """Rejects a --column role that none of the forms has, since it is probably a typo."""
        roles = list(dict.fromkeys(column.name for form in forms for column in form))
        if unknown := [role for role in self.columns if role not in roles]:
            role = _FAILED if self.failure and unknown[0] == "outcome" else unknown[0]
            roles += [_FAILED] * ("outcome" in roles)
            raise Malformed(f"--column has no role {quoted(role)} in the files given; use {', '.join(roles)}.")

    def about(self, form: Form) -> "Hints":
        """The hints that apply to one of a command's files."""
        roles = [column.name for column in form]
        columns = {role: name for role, name in self.columns.items() if role in roles}
        return replace(self, columns=columns, shape=self.shape if "from" in roles else None)

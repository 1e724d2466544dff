"""The columns of each table, and the names that people give them."""

import re
import unicodedata
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Column:
    names: tuple[str, ...]
    """Its own name first, then the others from the likeliest down."""

    holds: Literal["id", "number", "outcome", "role", "text"] = "id"
    optional: bool = False

    @property
    def name(self) -> str:
        return self.names[0]


Form = tuple[Column, ...]
"""A table's columns, in the order that they have when there is no header."""

_ID = ("address", "account", "wallet", "id", "node", "name")
_SERVER = Column(("server", "validator", "provider", "candidate", *_ID))
_FROM = Column(("from", "source", "src", "i", "endorser", "truster", "trustor", "rater", "voter", "user"))
_TO = Column(("to", "target", "dst", "destination", "j", "endorsed", "endorsee", "trustee", "ratee", "server"))
_WEIGHT = Column(
    ("weight", "value", "rating", "v", "w", "trust", "score", "share", "amount", "percent", "probability"),
    "number",
    optional=True,
)

ENDORSEMENTS: Form = (_FROM, _TO, _WEIGHT)
VECTOR: Form = (Column((*_TO.names, *_SERVER.names[1:], "user")), _WEIGHT)
OUTCOMES: Form = (
    _SERVER,
    Column(("outcome", "performed", "result", "correct", "honest", "success", "ok", "status", "value"), "outcome"),
)
STAKES: Form = (
    Column(("user", "staker", "from", *_ID)),
    Column(("stake", "amount", "balance", "weight", "tokens", "value"), "number"),
)
BELIEFS: Form = (
    _SERVER,
    Column(("probability", "belief", "trust", "trustworthiness", "reliability", "p", "r", "value"), "number"),
)
MEMBERS: Form = (
    Column(("address", "account", "wallet", "member", "id")),
    Column(("role", "type", "kind"), "role"),
    Column(("name", "label", "alias"), "text", optional=True),
)

ALL_NAMES = {
    name for form in (ENDORSEMENTS, OUTCOMES, STAKES, BELIEFS, MEMBERS) for column in form for name in column.names
}

OUTCOME_WORDS = {
    **dict.fromkeys(("1", "true", "yes", "t", "y"), True),
    **dict.fromkeys(("0", "false", "no", "f", "n"), False),
}
ROLES = ("user", "server", "both")


def keyword(cell: str) -> str:
    """A cell in the spelling in which keywords are compared: `TRUE` is `true`, and `1.0` is `1`."""
    word = unicodedata.normalize("NFKC", cell).strip().casefold()
    return word[0] if re.fullmatch(r"[01]([.,]0+)?(e[-+]?0+)?", word) else word


def heading(cell: str) -> str:
    """A header cell without its decoration: `From_ID`, `FromNodeId` and `Weights (%)` are `from` and `weight`."""
    word = re.sub(r"\(.*?\)|\[.*?\]|[\s_%#:*-]", "", keyword(cell[:100]))
    stem = re.sub("(id|address|name)$", "", word)
    spellings = (word, word.removesuffix("s"), stem, stem.removesuffix("node"), stem.removesuffix("user"))
    return next((spelling for spelling in spellings if spelling in ALL_NAMES), word)

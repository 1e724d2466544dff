"""The schema of each table: its columns, the titles accepted for them, and the values that they hold."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

NUMBER_LIKE = re.compile(r"[-+−]?[.,]?\d[\d.,'’_\s]*+([eE][-+]?\d+)?\s*%?")

TRUTH_WORDS = {
    **dict.fromkeys(("1", "true", "yes", "t", "y"), True),
    **dict.fromkeys(("0", "false", "no", "f", "n"), False),
}
"""Yes/no words. Whether "yes" means performed or failed depends on the column's title."""

_SUCCESS_WORDS = (
    "performed correct honest success ok up online healthy successful succeeded passed pass alive live available "
    "reachable responsive responded active good valid working worked running operational functional synced insync "
    "signed attested validating validated serving served answered delivered perform performing"
)
_FAILURE_WORDS = (
    "failed failure fail down offline jailed slashed faulty fault unhealthy unavailable unreachable unresponsive "
    "inactive unsuccessful incorrect invalid dishonest dead bad missed error errored timeout timedout outage crashed "
    "broken delinquent tombstoned banned corrupt corrupted malicious byzantine misbehaved"
)
STATE_WORDS = dict.fromkeys(_SUCCESS_WORDS.split(), True) | dict.fromkeys(_FAILURE_WORDS.split(), False)
"""Maps a status word to whether the server performed. Each is accepted as a cell and as a column's title."""

FAILURE_NAMES = (*_FAILURE_WORDS.split(), *(f"not{word}" for word in _SUCCESS_WORDS.split()))
ROLES = ("user", "server", "both")


@dataclass(frozen=True)
class Column:
    tiers: tuple[str, ...]
    """The column's name, then space-separated groups of aliases, likeliest first. Aliases in one group tie."""

    holds: Literal["id", "number", "outcome", "role", "text"] = "id"
    optional: bool = False

    @property
    def name(self) -> str:
        return self.tiers[0]

    @cached_property
    def names(self) -> dict[str, int]:
        """The tier of each name."""
        return {name: tier for tier, names in enumerate(self.tiers) for name in names.split()}

    def is_value(self, cell: str) -> bool:
        if self.holds == "number":
            return NUMBER_LIKE.fullmatch(cell) is not None
        if self.holds == "outcome":
            return keyword(cell) in TRUTH_WORDS or keyword(cell) in STATE_WORDS
        return self.holds == "role" and keyword(cell) in ROLES


Form = tuple[Column, ...]
"""A table's columns, in the order that they have when there is no header."""

_ID = ("address account wallet addr", "id", "node", "name")
_OPERATORS = "operator relayer sequencer indexer guardian oracle peer"
_SERVERS = ("validator provider candidate", *_ID, _OPERATORS, "moniker host hostname endpoint service instance")
_ENDORSERS = (
    "source src i endorser truster trustor rater voter",
    "user",
    "sender payer delegator nominator follower giver donor attester attestor reviewer voucher staker origin "
    "funder grantor sponsor lender buyer citing",
)
_ENDORSED = (
    "target dst destination j endorsed endorsee trustee ratee",
    "server",
    "recipient receiver payee beneficiary delegatee delegate nominee followee followed reviewee vouchee dest tgt "
    "rated trusted grantee borrower seller cited",
)
EITHER_END = f"validator provider candidate {_OPERATORS}"
"""These may endorse as well as be endorsed, so they mean `to` only beside a column that is known to be `from`."""

_HOLDINGS = "quantity qty votingpower votepower voteweight power vp votes tokenamount tokenvalue tokenbalance"

SERVER = Column(("server", *_SERVERS))
WEIGHT = Column(
    (
        "weight",
        "value rating v w trust score share amount percent probability",
        f"{_HOLDINGS} stake balance tokens shares strength percentage pct allocation ppm endorsement "
        "edgeweight localtrust trustvalue trustlevel trustscore",
    ),
    "number",
    optional=True,
)

ENDORSEMENTS: Form = (Column(("from", *_ENDORSERS)), Column(("to", *_ENDORSED, EITHER_END)), WEIGHT)
VECTOR: Form = (Column(("to", *_ENDORSED[:2], *_SERVERS, "user", _ENDORSED[2])), WEIGHT)
OUTCOMES: Form = (
    SERVER,
    Column(("outcome", f"result {_SUCCESS_WORDS}", "status state health", "value", " ".join(FAILURE_NAMES)), "outcome"),
)
STAKES: Form = (
    Column(
        (
            *("user", "staker", "from", _ID[0]),
            "holder tokenholder owner voter delegator nominator member receiver recipient beneficiary i",
            *_ID[1:],
        )
    ),
    Column(
        ("stake", "amount balance weight tokens", f"{_HOLDINGS} staked stakedamount bonded deposit shares", "value v"),
        "number",
    ),
)
BELIEFS: Form = (
    SERVER,
    Column(
        (
            "probability",
            "belief trust trustworthiness reliability p r",
            "value",
            "prob chance likelihood reputation uptime availability successrate",
        ),
        "number",
    ),
)
MEMBERS: Form = (
    Column(("address", "account wallet addr", "member", "id")),
    Column(("role", "type kind"), "role"),
    Column(("name", "label alias", "moniker nickname displayname"), "text", optional=True),
)


def has_column(form: Form, name: str) -> bool:
    return any(column.name == name for column in form)


def keyword(cell: str) -> str:
    """Normalises a cell for comparison with keywords: `TRUE` becomes `true`, and `1.0` becomes `1`."""
    word = unicodedata.normalize("NFKC", cell).strip().casefold()
    return word[0] if re.fullmatch(r"[01]([.,]0+)?(e[-+]?0+)?", word) else word

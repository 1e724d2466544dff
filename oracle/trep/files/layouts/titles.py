"""What the title of a column says about it."""

import re
from functools import lru_cache

from trep.files import forms
from trep.files.forms import FAILURE_NAMES, STATE_WORDS, Column, keyword

ALL_NAMES = {
    name
    for form in (forms.ENDORSEMENTS, forms.OUTCOMES, forms.STAKES, forms.BELIEFS, forms.MEMBERS)
    for column in form
    for name in column.names
}


def _any_of(stems: str, words: str) -> re.Pattern[str]:
    """A regex that matches any of `stems` as a substring, or any of `words` as a whole word."""
    return re.compile(rf"{'|'.join(stems.split())}|\b({'|'.join(words.split())})s?\b")


_RECORDS = "time date year epoch block note comment label index hash nonce created updated expir remark descri"
_NO_ID = _any_of(_RECORDS.replace("date", r"(?<!candi)date"), "^id$ ts row rank seq tx no nr type choice")
_BOOKKEEPING = _any_of(
    f"{_RECORDS} unnamed reason relation categor address symbol method colo",
    "id ts at day month week hour when row seq no nr key url tag memo name type kind round slot height tx txn",
)
_QUANTITY = _any_of("amount weight balance", "count total sum per value stake trust score rating")
_OTHER_MEASURE = _any_of(
    # The opposite of trust
    "fail fault corrupt down slash jail offline miss(?!ion) error risk penal delinq tombston suspend outage skip crash "
    "malic byzant dishonest distrust mistrust fraud cheat attack offen violat evict eject kick revok blacklist "
    "denylist censor equivoc doubles incident problem issue alert alarm stale stuck halt stop absent exit retir "
    "deprecat disab reject broke behind degrad inactiv unbond maint flag "
    # Prices, sizes and labels
    "commission price cost reward yield interest inflation latency delay duration distance length rank position "
    "choice option version decimal cluster group region country latitude longitude proposal",
    "bad dead ban banned lost loss late lag slow err drop dropped sybil spam scam "
    "fee gas apr apy roi tax cut rtt ping ms age size port order place code chain lat lon lng",
)
_NO_CHANCE = _any_of(
    "stake power balance amount token share vot bond deleg count(?!r) supply dominan",
    "tvl cap num comm take margin load usage",
)
_NO_OUTCOME = _any_of(
    r"\bun \bnon \bdis \bin(?!\b) verif listed archiv enabl regist select paus froz exclu remov compromi punish "
    "sanction eliminat quarantin disconnect attention warn",
    "not no never ko nok off out gone mev new public private",
)
_REVERSED_LEGEND = re.compile(
    rf"\b(1|true|yes)\W*(if|is|for|means|when)?\W*(not|{'|'.join(FAILURE_NAMES)})"
    rf"|\b(0|false|no)\W*(if|is|for|means|when)?\W*({'|'.join(word for word, well in STATE_WORDS.items() if well)})\b"
)


@lru_cache(maxsize=1024)
def heading(title: str) -> str:
    """Normalises a title: `From_ID`, `Weights (%)` and `isJailed?` become `from`, `weight` and `jailed`."""
    word = re.sub(r"\(.*?\)|\[.*?\]|[\s_%#:*?.-]", "", keyword(title[:100]))
    stem = re.sub("(id|addr|address|name|wallet|account|pubkey)$", "", word)
    state = re.sub("^(is|was|has|did|server|validator|node)+", "", word)
    spellings = (word, word.removesuffix("s"), stem, stem.removesuffix("node"), stem.removesuffix("user"))
    plain = state if state in STATE_WORDS or state in FAILURE_NAMES else word
    return next((spelling for spelling in spellings if spelling in ALL_NAMES), plain)


def marks_failure(title: str) -> bool:
    """Whether a yes under this title says that the server failed, as under `jailed` or `status (1 = down)`."""
    return heading(title) in FAILURE_NAMES or _REVERSED_LEGEND.search(keyword(title[:100])) is not None


def is_chance_of_failure(title: str) -> bool:
    """Detects a title such as `probability (of failure)`, which `heading` would reduce to `probability`."""
    return any(word in FAILURE_NAMES for word in _words(title).split())


def is_bookkeeping(title: str) -> bool:
    """Whether the column is metadata, such as a time, a block or a label, and so cannot be a weight."""
    words = _words(title)
    return _BOOKKEEPING.search(words) is not None and _QUANTITY.search(words) is None


def is_other_measure(title: str) -> bool:
    return _OTHER_MEASURE.search(_words(title)) is not None


def means_something_else(title: str, column: Column) -> bool:
    """Whether an unrecognised title clearly means something else, so that it must not be guessed as `column`."""
    words = _words(title)
    if column.holds == "id":
        return _NO_ID.search(words) is not None
    if column.name in ("probability", "outcome") and _NO_CHANCE.search(words):
        return True
    if column.name == "outcome" and (_NO_OUTCOME.search(words) or title.startswith(("!", "¬", "~"))):
        return True
    if column.name == "stake" and words in ("vote", "support", "answer"):  # how a ballot was cast
        return True
    return column.holds != "role" and (is_bookkeeping(title) or is_other_measure(title) or marks_failure(title))


def _words(title: str) -> str:
    return " ".join(re.findall(r"[^\W\d_]+", keyword(re.sub("(?<=[a-z])(?=[A-Z])", " ", title[:100]))))

"""Every state and role in the model. Each is a StrEnum, so it equals the word that JSON has for it."""

from enum import StrEnum


class EpochState(StrEnum):
    """A `running` epoch is the present one, with its outcomes already recorded. A `void` one will never have any."""

    NO_OUTCOMES_YET = "no outcomes yet"
    VOID = "void"
    RUNNING = "running"
    UNREPORTED = "unreported"
    PENDING = "pending"
    FINAL = "final"


class Finality(StrEnum):
    """An epoch's state in a track record."""

    FINAL = "final"
    NOT_FINAL = "not final"
    VOID = "void"


class MemberRole(StrEnum):
    USER = "user"
    SERVER = "server"


class VoterRole(StrEnum):
    ORACLE = "oracle"
    REPORTER = "reporter"


class VoteState(StrEnum):
    """A vote is `cast` while there are no recorded outcomes to compare it with."""

    AGREES = "agrees"
    DIFFERS = "differs"
    NONE = "none"
    CAST = "cast"


class SummaryState(StrEnum):
    """`forged`: the signature is not the reporter's. `conflicting`: the reporter has signed two that differ."""

    SIGNED = "signed"
    MISSING = "missing"
    FORGED = "forged"
    CONFLICTING = "conflicting"


class DuelStatus(StrEnum):
    """`refuted`: the mover won. `timed out`: the mover lost. `decided`: the winner has since lost another duel."""

    RUNNING = "running"
    REFUTED = "refuted"
    TIMED_OUT = "timed out"
    DECIDED = "decided"
    VOID = "void"


class TrustedRole(StrEnum):
    ORACLE = "oracle"
    GUARDIAN = "guardian"
    OWNER = "owner"
    ARBITER = "arbiter"
    REPORTER = "reporter"
    REGISTRAR = "registrar"
    STAKE_TOKEN = "stake token"
    REWARD_TOKEN = "reward token"
    FUNDER = "funder"
    PAGE = "page"


class ForesightVerdict(StrEnum):
    CANNOT_BE_JUDGED = "cannot be judged"
    TOO_LITTLE_DATA = "too little data"
    BETTER = "better than chance"
    WORSE = "worse than chance"


class SettledState(StrEnum):
    """An epoch after an oracle's pass. It is `stranded` if the referee's last checkpoint is wrong."""

    RUNNING = "running"
    DRY_RUN = "dry run"
    VOTED = "voted"
    UNREPORTED = "unreported"
    PENDING = "pending"
    DISPUTED = "disputed"
    STRANDED = "stranded"
    FINAL = "final"
    WRONG = "wrong"


class FindingState(StrEnum):
    OK = "ok"
    WARNING = "warning"
    PROBLEM = "problem"


class MoveState(StrEnum):
    """A signed move at a relayer."""

    WAITING = "waiting"
    SENDING = "sending"
    SENT = "sent"
    FAILED = "failed"
    EXPIRED = "expired"
    REPLACED = "replaced"

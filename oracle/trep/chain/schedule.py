"""When epochs begin and end."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Schedule:
    """In seconds. `reveal_length` is 0 in a game whose endorsements are not sealed."""

    genesis: int
    epoch_length: int
    reveal_length: int

    def epoch_at(self, timestamp: int) -> int:
        return (timestamp - self.genesis) // self.epoch_length

    def start(self, epoch: int) -> int:
        return self.genesis + epoch * self.epoch_length

    def reveal_start(self, epoch: int) -> int:
        return self.start(epoch + 1) - self.reveal_length

    def is_revealing(self, timestamp: int) -> bool:
        return timestamp >= self.reveal_start(self.epoch_at(timestamp))


class Due(NamedTuple):
    """The oldest epoch that can still get outcomes. It is `late` once half of the epoch after it has gone by."""

    epoch: int
    void_from: int
    late: bool


def outcomes_due(schedule: Schedule, now: int, last_played: int) -> Due:
    epoch = max(last_played + 1, schedule.epoch_at(now) - 1)
    void_from = schedule.start(epoch + 2)
    return Due(epoch, void_from, void_from - now <= schedule.epoch_length // 2)


def in_words(seconds: int) -> str:
    """The two largest units: 1d 4h, 59m 3s."""
    parts: list[str] = []
    for unit, length in ("d", 86400), ("h", 3600), ("m", 60), ("s", 1):
        count, seconds = divmod(max(seconds, 0), length)
        if count or parts:
            parts.append(f"{count}{unit}" if count else "")
    return " ".join(parts[:2]).strip() or "0s"

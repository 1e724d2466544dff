"""When epochs begin and end."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Schedule:
    """In seconds. A game whose endorsements are not sealed has no time to reveal."""

    genesis: int
    epoch_length: int
    reveal_length: int

    def epoch_at(self, timestamp: int) -> int:
        return (timestamp - self.genesis) // self.epoch_length

    def start(self, epoch: int) -> int:
        return self.genesis + epoch * self.epoch_length

    def reveal_start(self, epoch: int) -> int:
        return self.start(epoch + 1) - self.reveal_length


def in_words(seconds: int) -> str:
    """The two largest units: 1d 4h, 59m 3s."""
    parts: list[str] = []
    for unit, length in ("d", 86400), ("h", 3600), ("m", 60), ("s", 1):
        count, seconds = divmod(max(seconds, 0), length)
        if count or parts:
            parts.append(f"{count}{unit}" if count else "")
    return " ".join(parts[:2]).strip() or "0s"

"""Turns the conditions that daemons find into notices: one when a condition begins, and one when it ends.

A daemon's thread only changes what is in memory. Each receiver has a thread of its own, which sends in order and tries
again for as long as it takes, so a dead receiver holds up nothing.
"""

import logging
import threading
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

from trep.service.monitor import Conditions, Monitor
from trep.service.notices.kinds import AlertKind
from trep.service.notices.outbox import Outbox
from trep.service.notices.receivers import NoticeText, Receiver

_LOOK_SECONDS, _CLOSING_SECONDS = 0.5, 3
_FIRST_RETRY, _LONGEST_RETRY = 0.5, 30
_TRIES_BEFORE_DOUBT = 8
_TOLD_OTHERWISE = "chain", "funds", "rounds"  # Problems that "failing" or a kind of its own covers.

log = logging.getLogger(__name__)


class Notifier:
    """Several daemons may find the same condition. It ends when the last of them has seen it end."""

    def __init__(self, urls: Sequence[str], path: Path) -> None:
        receivers = (Receiver(url, place) for place, url in enumerate(urls, start=1))
        self._receivers = {receiver.id: receiver for receiver in receivers}
        self._outbox = Outbox(path, self._receivers)
        self._monitors: dict[str, Monitor] = {}
        self._holders = defaultdict[tuple[str, str], set[str]](set)
        self._failing: set[str] = set()
        self._stopping = threading.Event()

    def watch(self, role: str, monitor: Monitor) -> None:
        self._monitors[role], monitor.listener = monitor, partial(self._hear, role)

    def present(self) -> list[str]:
        """The title of each condition that holds, apart from the health problems."""
        kinds = {kind.label: kind for kind in AlertKind if kind is not AlertKind.HEALTH}
        with self._outbox.changed:
            held = sorted(key for key, roles in self._holders.items() if roles)
        return [kinds[kind].title(subject, has_ended=False) for kind, subject in held if kind in kinds]

    @contextmanager
    def running(self) -> Iterator[None]:
        """At the end, receivers that work get a moment to take what is left. The rest waits for the next start."""
        outbox = self._outbox
        threading.Thread(target=self._keep_looking, name="notices", daemon=True).start()
        senders = [
            threading.Thread(target=self._keep_sending, args=(receiver,), name="notices", daemon=True)
            for receiver in self._receivers.values()
        ]
        for sender in senders:
            sender.start()
        try:
            yield
        finally:
            self._look()
            deadline = time.monotonic() + _CLOSING_SECONDS
            with outbox.changed:
                outbox.changed.wait_for(self._is_drained, _CLOSING_SECONDS)
                self._stopping.set()
                outbox.changed.notify_all()
            for sender in senders:  # A notice that is on its way would be sent again at the next start.
                sender.join(max(deadline - time.monotonic(), 0))
            outbox.save()

    def _is_drained(self) -> bool:
        return not any(queue for id, queue in self._outbox.waiting.items() if id not in self._failing)

    def _hear(self, role: str, conditions: Conditions) -> None:
        kind, outbox = conditions.kind, self._outbox
        with outbox.changed:
            for subject, sentence in conditions.holding.items():
                self._holders[key := (kind.label, subject)].add(role)
                if key not in outbox.announced:
                    outbox.announced.add(key)
                    self._post(kind, subject, sentence, has_ended=False)
            for label, subject in sorted(each for each in outbox.announced if each[0] == kind.label):
                if conditions.has_ended(subject):
                    self._holders[label, subject].discard(role)
                    if not self._holders[label, subject] and self._is_over(kind):
                        outbox.announced.remove((label, subject))
                        del self._holders[label, subject]
                        self._post(kind, subject, None, has_ended=True)

    def _is_over(self, kind: AlertKind) -> bool:
        """After a restart, a health problem may belong to a role that has not made its first pass yet."""
        return kind is not AlertKind.HEALTH or not any(each.is_starting for each in self._monitors.values())

    def _post(self, kind: AlertKind, subject: str, sentence: str | None, has_ended: bool) -> None:
        title = kind.title(subject, has_ended)
        if kind is not AlertKind.HEALTH:
            level = logging.INFO if has_ended else logging.WARNING
            log.log(level, "Notice: %s.", title, extra={"fields": {"notice": kind.label}})
        now = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
        self._outbox.post(NoticeText(title, sentence or f"{title}.", has_ended, now))

    def _keep_looking(self) -> None:
        while not self._stopping.wait(_LOOK_SECONDS):
            self._look()

    def _look(self) -> None:
        """Health is polled, since a role that hangs cannot say so."""
        for role, monitor in list(self._monitors.items()):
            problems = monitor.present_problems()
            if monitor.is_starting or "stopped" in problems:
                problems.pop("starting", None)
            holding = {
                f"{role} stopped" if name == "stopped" else name: f"{role}: {sentence}"
                for name, sentence in problems.items()
                if name not in _TOLD_OTHERWISE
            }
            self._hear(role, Conditions(AlertKind.HEALTH, holding))
        self._outbox.save()

    def _keep_sending(self, receiver: Receiver) -> None:
        outbox, failures = self._outbox, 0
        queue = outbox.waiting[receiver.id]
        while True:
            with outbox.changed:
                outbox.changed.wait_for(lambda: queue or self._stopping.is_set())
                if self._stopping.is_set():
                    return
                message = queue[0]
            outbox.save()
            if self._send(receiver, message):
                failures = 0
            elif failures >= _TRIES_BEFORE_DOUBT and self._refuses_only(receiver, message):
                if not self._send(receiver, message):  # It may only just have come back.
                    log.error("The %s takes other notices, but not this one: %s.", receiver.label, message.title)
                failures = 0
            else:
                self._stopping.wait(min(_FIRST_RETRY * 2 ** min(failures, 10), _LONGEST_RETRY))
                failures += 1
                continue
            with outbox.changed:
                if message in queue:
                    queue.remove(message)
                outbox.changed.notify_all()
            outbox.save()

    def _refuses_only(self, receiver: Receiver, message: NoticeText) -> bool:
        """Whether it takes a notice with no details in that one's place. If so, that one must not block the rest."""
        plain = message._replace(title="A notice is delayed", body="If it does not follow, the daemon's log has it.")
        return self._send(receiver, plain)

    def _send(self, receiver: Receiver, message: NoticeText) -> bool:
        try:
            is_taken = receiver.send(message)
        except Exception:  # Apprise has many services, and an error of one may quote its URL.
            is_taken = False
        if is_taken:
            self._failing.discard(receiver.id)
        elif receiver.id not in self._failing:
            self._failing.add(receiver.id)
            log.warning("The %s takes no notices. They are kept until it does.", receiver.label)
        return is_taken

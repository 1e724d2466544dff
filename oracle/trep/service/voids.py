"""An epoch whose outcomes never come is void and pays nothing. No event says so, so a node must watch the clock."""

import logging

from trep.chain.network import Network
from trep.chain.schedule import in_words, outcomes_due
from trep.service.monitor import Monitor
from trep.service.notices.kinds import AlertKind

COUNTERS = {"void_epochs": "Epochs that this process has found void."}
GAUGES = {
    "outcomes_due_seconds": "The time until an epoch is void, unless outcomes are recorded.",
    "outcomes_late": "1 while that is at most half an epoch.",
    "last_void_epoch": "The last epoch that this process has found void.",
}

# How many past epochs are looked at: by a new process, and after a long outage.
_EPOCHS_AT_START, _MOST_EPOCHS = 2, 100

log = logging.getLogger(__name__)


class Voids:
    """Logs once each epoch that is late or void, and keeps their metrics."""

    def __init__(self, network: Network, monitor: Monitor) -> None:
        self._network = network
        self._monitor, self._values = monitor, monitor.values
        self._first_open = 0
        self._warned = 0

    def look(self) -> None:
        game, (certain, now) = self._network.game, self._network.time()
        due = outcomes_due(self._network.schedule, now, last_played := game.last_played())
        self._values.update(outcomes_due_seconds=due.void_from - now, outcomes_late=due.late)
        if due.late and due.epoch != self._warned:
            self._warned, left = due.epoch, in_words(due.void_from - now)
            sentence = (
                f"Epoch {due.epoch} has no outcomes, and will be void in {left} unless the reporter records them."
            )
            log.warning("%s", sentence, extra={"fields": {"epoch": due.epoch, "void_from": due.void_from}})
            self._monitor.alert_if(AlertKind.LATE, sentence)
        elif not due.late and due.epoch == last_played + 1:  # Becoming void is no recovery.
            self._monitor.alert_if(AlertKind.LATE, None)

        oldest = outcomes_due(self._network.schedule, certain, last_played).epoch  # Only a block makes an epoch void.
        closed = range(max(self._first_open or oldest - _EPOCHS_AT_START, oldest - _MOST_EPOCHS, 1), oldest)
        played = zip(closed, game.played.many([(epoch,) for epoch in closed]), strict=True)
        void = [epoch for epoch, (digest, *_) in played if not any(digest)]
        if last_played in void:  # The second answer is from an endpoint that is behind, or from after a reorg.
            return
        lost = f"Epoch {oldest - 1} got no outcomes in time, so it pays nothing."
        self._monitor.alert_if(AlertKind.VOID, lost if oldest - 1 > last_played else None)
        for epoch in void:
            self._values.update(void_epochs=self._values["void_epochs"] + 1, last_void_epoch=epoch)
            sentence = "Epoch %d is void: its outcomes were not recorded in time, so it pays nothing."
            log.error(sentence, epoch, extra={"fields": {"epoch": epoch, "state": "void"}})
        self._first_open = max(self._first_open, oldest)

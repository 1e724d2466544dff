"""A bounded cache that many threads can share."""

import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from typing import Any, TypeVar, cast

_MOST_CACHED = 256

Answer = TypeVar("Answer")


class AnswerCache:
    """Threads that ask for the same key at once share one computation. A failure is shared too, but not kept."""

    def __init__(self) -> None:
        self._answers: dict[Hashable, Future[Any]] = {}
        self._lock = threading.Lock()

    def get(self, key: Hashable, compute: Callable[[], Answer]) -> Answer:
        mine: Future[Any] = Future()
        with self._lock:
            answer = self._answers[key] = self._answers.pop(key, mine)  # The least recently used comes first.
            if len(self._answers) > _MOST_CACHED:
                del self._answers[next(iter(self._answers))]
        if answer is mine:
            try:
                mine.set_result(compute())
            except BaseException as error:
                with self._lock:
                    self._answers.pop(key, None)
                mine.set_exception(error)
        return cast(Answer, answer.result())

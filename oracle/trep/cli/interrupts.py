"""Makes sure that Ctrl-C and SIGTERM stop a command, with no traceback.

Python raises KeyboardInterrupt in whatever code is running. Inside a library that is unsafe: a finalizer (of a Keccak
hash or an HTTP response) swallows the exception, and a lock may stay held, so that the clean-up deadlocks. So an
interrupt that arrives there is postponed to the next call of one of trep's own functions, or by half a second at most.
"""

import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from types import FrameType

_INTERRUPTED = 130
_PATIENCE_SECONDS = 0.5
_HAS_ALARM = hasattr(signal, "SIGALRM")


@contextmanager
def heeding_interrupts() -> Iterator[None]:
    """SIGTERM and SIGHUP unwind as Ctrl-C does, which stops any local chain that the command started."""
    interrupted = False

    def interrupt(number: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        again, interrupted = interrupted, True
        if again or _is_ours(frame) or not _HAS_ALARM:
            _raise()
        _postpone()

    def rescue(dropped: "sys.UnraisableHookArgs") -> None:
        if issubclass(dropped.exc_type, KeyboardInterrupt):
            _postpone()
        else:
            usual_hook(dropped)

    with ExitStack() as stack:
        usual_hook, sys.unraisablehook = sys.unraisablehook, rescue
        stack.callback(setattr, sys, "unraisablehook", usual_hook)
        for stop in signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM):
            if signal.getsignal(stop) != signal.SIG_IGN:
                stack.callback(signal.signal, stop, signal.signal(stop, interrupt))
        try:
            yield
        except KeyboardInterrupt:  # Typer catches it only once it has been imported and has started.
            sys.exit(_INTERRUPTED)
        except Exception:  # In a long import, an interrupt can come out as another error.
            if interrupted:
                sys.exit(_INTERRUPTED)
            raise


def _is_ours(frame: FrameType | None) -> bool:
    return frame is not None and str(frame.f_globals.get("__name__")).startswith("trep.")


def _postpone() -> None:
    if _HAS_ALARM:
        signal.signal(signal.SIGALRM, lambda number, frame: _raise())
        signal.setitimer(signal.ITIMER_REAL, _PATIENCE_SECONDS)
    sys.setprofile(_watch_calls)


def _watch_calls(frame: FrameType, event: str, argument: object) -> None:
    if event == "call" and _is_ours(frame):
        _raise()


def _raise() -> None:
    sys.setprofile(None)
    if _HAS_ALARM:
        signal.setitimer(signal.ITIMER_REAL, 0)
    raise KeyboardInterrupt

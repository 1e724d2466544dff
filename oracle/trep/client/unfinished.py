"""Journals a command's transactions on disk, so that running it again resumes after an interruption."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from trep.chain.artifact import keccak
from trep.chain.transactions.logbook import Logbook
from trep.chain.transactions.sender import Attempt
from trep.client.session import Session
from trep.errors import InputError
from trep.files.writing import write_text
from trep.formats import Format, to_text
from trep.home import home

FORMAT = Format("trep-unfinished", 1, "record of unfinished work")

log = logging.getLogger(__name__)


@contextmanager
def logbook_at(path: Path, work: dict[str, Any]) -> Iterator[Logbook]:
    """Opens the journal for `work`, a JSON description of the job. The file is deleted if the block succeeds."""
    work = json.loads(json.dumps(work))

    def save(book: Logbook) -> None:
        steps = {step: attempt._asdict() for step, attempt in book.steps.items()}
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_text(path, to_text(FORMAT.stamp({"work": work, "facts": book.facts, "steps": steps})))
        except OSError as error:
            log.warning(
                "Cannot write %s (%s), so if this is cut short, check before repeating it.", path, error.strerror
            )

    book = Logbook(*_load(path, work), save)
    if book.resumed:
        log.info("Finishing the run that was cut short.")
    yield book
    with suppress(OSError):
        path.unlink()


@contextmanager
def unfinished(session: Session, command: str, *arguments: str | int) -> Iterator[Logbook]:
    """Opens the journal for this signer, game and command, after waiting for the signer's pending transactions."""
    if not session.sender.sends:
        yield Logbook()
        return
    work = {
        "game": session.network.deployment.identity,
        "signer": session.sender.address,
        "command": [command, *arguments],
    }
    session.sender.wait_for_pending()
    with logbook_at(path_of(work), work) as book:
        yield book


def path_of(work: dict[str, Any]) -> Path:
    return home() / "unfinished" / f"{keccak(json.dumps(work).encode()).hex()[:32]}.json"


def _load(path: Path, work: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Attempt]]:
    if not path.is_file():
        return {}, {}
    fields = FORMAT.load(path)
    try:
        facts = dict(fields["facts"])
        steps = {
            step: Attempt(int(attempt["nonce"]), tuple(map(str, attempt["transactions"])))
            for step, attempt in fields["steps"].items()
        }
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError(f"{path} is damaged; see what its run did on the chain, then delete it.") from None
    if fields.get("work") == work:
        return facts, steps
    if steps:
        raise InputError(f"{path} records an unfinished run with other options; repeat that command, or delete it.")
    return {}, {}

import json
from pathlib import Path

from trep.views.summaries import opened


def test_a_stored_summary_still_verifies():
    stored = opened(json.loads((Path(__file__).parent / "3" / "summary.json").read_text()), "it")
    liar = stored.summary.servers[-1]
    assert (stored.is_genuine, stored.summary.epoch, liar.performed, liar.passed, liar.rounds) == (
        True,
        18,
        False,
        13,
        52,
    )

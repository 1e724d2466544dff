"""Every option, public name and ABI entry of a release is still here."""

import json
from importlib.resources import files

import pytest

from tests.release import surface
from tests.support.released_contracts import RELEASES, released_artifacts

every_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def without_source_types(item):
    """`internalType` names a type in the source, which no caller sees."""
    if isinstance(item, dict):
        return {key: without_source_types(inner) for key, inner in item.items() if key != "internalType"}
    return list(map(without_source_types, item)) if isinstance(item, list) else item


@every_release
def test_the_options_and_the_public_names_remain(release):
    promised = json.loads((release / "surface.json").read_text())
    assert surface.losses(promised, surface.describe(promised)) == []


@every_release
def test_every_entry_of_every_abi_remains(release):
    for name, released in released_artifacts(release.name).items():
        today = without_source_types(json.loads((files("trep.chain") / f"artifacts/{name}.json").read_text())["abi"])
        assert [entry for entry in without_source_types(released["abi"]) if entry not in today] == [], name


@pytest.mark.parametrize(
    ("present", "loss"),
    [
        ({"list": [{"a": "1", "new": 0}], "time": 7, "required": 0, "new": 0}, None),
        ({"list": [{}], "time": 7, "required": 1}, ".list[0].a is gone"),
        ({"list": [{"a": 1}], "time": 7, "required": 1}, ".list[0].a was '1' and is 1"),
        ({"list": [], "time": 7, "required": 1}, ".list was [{'a': '1'}] and is []"),
        ({"list": [{"a": "1"}], "required": 1}, ".time is gone"),
        ({"list": [{"a": "1"}], "time": "7", "required": 1}, ".time was '<any int>' and is '7'"),
        ({"list": [{"a": "1"}], "time": 7, "required": 2}, ".required was 1 and is 2"),
    ],
)
def test_a_loss_is_noticed_and_an_addition_is_not(present, loss):
    promised = {"list": [{"a": "1"}], "time": surface.any_like(5), "required": 1}
    assert surface.losses(promised, present) == ([loss] if loss else [])


def test_a_list_that_may_grow_keeps_its_items():
    promised = {surface.AT_LEAST: [{"topic": "gas"}]}
    assert surface.losses(promised, [{"topic": "new"}, {"topic": "gas", "new": 0}]) == []
    assert surface.losses(promised, [{"topic": "new"}]) == [" lacks {'topic': 'gas'}"]

"""Files that are parsed whole have limits, and one that is past them is refused in little memory."""

import json
import tomllib
import tracemalloc
from contextlib import contextmanager
from pathlib import Path

import pytest

from trep.chain.deployment import Deployment
from trep.chain.keys.keystores import open_keystore, read_password
from trep.client.operator.message_files import read_messages
from trep.errors import InputError
from trep.small_files import holds, read_json, read_toml

READERS = {
    "deployment file": Deployment.load,
    "settings": read_toml,
    "keystore": lambda path: open_keystore(path, lambda: ""),
}


@contextmanager
def refused_in_little_memory(reason):
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=reason):
            yield
        assert tracemalloc.get_traced_memory()[1] < 30 * 2**20
    finally:
        tracemalloc.stop()


@pytest.fixture
def huge(tmp_path):
    """3 GB, which take no room on the disk."""
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(3 * 10**9)
    return tmp_path / "huge"


@pytest.mark.parametrize("read", READERS.values(), ids=READERS)
def test_a_huge_file_is_refused_by_name(read, huge):
    with refused_in_little_memory("huge is larger than the limit of 4 MiB"):
        read(huge)


def test_a_file_with_no_end_is_refused():
    with refused_in_little_memory("larger than the limit"):
        read_toml(Path("/dev/zero"))


def test_a_huge_password_file_is_refused_and_not_named(huge, monkeypatch):
    monkeypatch.setenv("TREP_PASSWORD_FILE", str(huge))
    with refused_in_little_memory("^TREP_PASSWORD_FILE must name a readable file"):
        read_password()


def test_a_huge_file_is_compared_without_being_read(huge, tmp_path):
    (tmp_path / "small").write_text("text")
    assert [holds(path, "text") for path in (huge, tmp_path / "small", tmp_path / "none")] == [False, True, False]


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        (".".join("a" * 50_000) + " = 1", "16 parts"),
        ("[" + " . ".join(['"a"'] * 17) + "]", "16 parts"),
        ("x = '''a''''\ny = { " + ".".join(["'#'"] * 17) + " = 1 }", "16 parts"),
        ('x = """\\""""\n' + ".".join("a" * 17) + " = 1", "16 parts"),
        ("".join(f"k{number}.a.a.a.a.a.a.a.a.a.a = 1\n" for number in range(6_000)), "50,000 tables"),
        ("x = [" + "[]," * 10**6 + "]", "50,000 tables"),
        ("x = " + "1" * 10**6, "1,000 characters"),
        ("x = " + "[" * 900, "not TOML"),
    ],
    ids=lambda value: value[:16],
)
def test_toml_that_is_small_but_costly_is_refused(text, reason, tmp_path):
    (tmp_path / "a.toml").write_text(text)
    with refused_in_little_memory(reason):
        read_toml(tmp_path / "a.toml")


def test_the_largest_honest_settings_are_read_whatever_their_strings_and_comments_hold(tmp_path):
    dots = "a." * 40
    text = f'# {dots}\none = \'{dots}\'\ntwo = """\n{dots}"""\n[servers]\n' + "".join(
        f'"s.{number}" = {{ url = "https://{dots}example/#", headers = {{ Key = "\\"{dots}" }} }}\n'
        for number in range(4_096)
    )
    (tmp_path / "a.toml").write_text(text, "utf-16")
    assert read_toml(tmp_path / "a.toml") == tomllib.loads(text)


def test_json_that_nests_too_deeply_is_no_json(tmp_path):
    (tmp_path / "a.json").write_text("[" * 10**6)
    assert read_json(tmp_path / "a.json") is None


@pytest.mark.parametrize(("count", "reason"), [(3_000_001, "6,000,000 JSON values"), (100_001, "100,000 messages")])
def test_a_file_of_countless_empty_messages_is_refused(count, reason, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps([[]] * count))
    with pytest.raises(InputError, match=reason):
        read_messages(tmp_path / "a.json", print)

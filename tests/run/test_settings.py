"""How `trep.toml` is read."""

import pytest

from trep.errors import InputError
from trep.router.options import RouteSettings
from trep.run.settings import read_run_settings
from trep.service.settings import OracleSettings, read_settings
from trep.web.settings import PageSettings

FILE = """
rpc = "http://127.0.0.1:1"
wallet = 1
port = 9000
db = "events.db"
interval = 7
[oracle]
keystore = "oracle"
confirmations = 3
[guardian]
[probe]
interval = 2
servers = "providers.csv"
check = { kind = "tcp" }
[route]
start = true
[serve]
"""


@pytest.fixture
def file(tmp_path):
    def written(text):
        (tmp_path / "trep.toml").write_text(text)
        return tmp_path / "trep.toml"

    return written


def test_a_role_takes_the_shared_settings_but_for_the_port_the_database_and_a_key_of_its_own(file, tmp_path):
    roles = read_run_settings(file(FILE)).roles
    assert list(roles) == ["oracle", "guardian", "probe", "route", "serve"]
    assert [(each.interval, each.port) for each in roles.values()] == [
        (7, None),
        (7, None),
        (2, None),
        (7, None),
        (7, 8000),
    ]
    assert (roles["oracle"].keystore, roles["oracle"].wallet, roles["oracle"].db) == ("oracle", None, None)
    assert (roles["guardian"].wallet, roles["serve"].deployment) == (1, tmp_path / "deployment.json")
    assert (roles["route"].servers, roles["route"].check, roles["route"].start) == (
        "providers.csv",
        {"kind": "tcp"},
        True,
    )


def test_a_separate_command_reads_its_part(file):
    assert read_settings(OracleSettings, file(FILE)) == read_run_settings(file(FILE)).roles["oracle"]
    assert not read_settings(RouteSettings, file(FILE)).start


def test_a_page_s_own_file_that_names_a_relayer_is_not_taken_for_one_of_roles(file):
    settings = read_settings(PageSettings, file('relayer = "http://127.0.0.1:1"\nport = 81\n'))
    assert (settings.relayer, settings.port) == ("http://127.0.0.1:1", 81)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("rpc = 'SECRET'", "no role to run"),
        ("[oracel]\n[serve]", "'oracel' is no role"),
        ("budget = 5\n[relayer]", r"budget is no shared setting; it goes under \[relayer\]"),
        ("[oracle]\nintervall = 'SECRET'", "oracle.intervall is no setting"),
        ("[serve]\nport = 'SECRET'", "serve.port must be a whole number"),
        ("port = 8000\n[serve]", "port and serve.port are the same"),
        ("[oracle]\ndb = 'a'\n[guardian]\ndb = 'a'", "oracle.db and guardian.db are the same"),
        ("oracle = true", "oracle must be a table"),
    ],
)
def test_a_mistake_is_named_and_no_value_is_repeated(text, cause, file):
    with pytest.raises(InputError, match=cause) as error:
        read_run_settings(file(text))
    assert "SECRET" not in str(error.value)

import tomllib

from trep.checks.reloading import Reloader
from trep.checks.settings import plan_in


def test_an_edit_is_taken_once_it_has_settled_and_a_broken_one_is_named_once(tmp_path, caplog):
    file, table = tmp_path / "probes.toml", tmp_path / "servers.csv"

    def name_table(name):
        file.write_text(f'servers = "{name}"\n[check]\nkind = "tcp"')

    def looks():
        return [reloader.look() for _ in range(4)], list(reloader.current.servers)

    name_table(table.name)
    table.write_text("server,url\ns1,127.0.0.1:1")
    reloader = Reloader(lambda: plan_in(tomllib.loads(file.read_text()), file), lambda plan: (file, plan.table))
    assert looks() == ([False] * 4, ["s1"])

    table.write_text("server,url\ns1,127.0.0.1:1\ns2,127.0.0.1:2")
    assert looks() == ([False, True, False, False], ["s1", "s2"])

    table.write_text("server,url\ns1,127.0.0.1")
    assert looks() == ([False] * 4, ["s1", "s2"])
    assert "servers.csv, line 2: it must be a host and a port" in reloader.problem
    assert len(caplog.records) == 1

    name_table("new.csv")
    assert looks() == ([False] * 4, ["s1", "s2"])
    (tmp_path / "new.csv").write_text("server,url\ns3,127.0.0.1:3")
    assert any(reloader.look() for _ in range(10))
    assert (looks(), reloader.problem) == (([False] * 4, ["s3"]), None)

    file.unlink()
    assert looks() == ([False] * 4, ["s3"])
    assert "Cannot read" in reloader.problem

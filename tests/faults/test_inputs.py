"""A game outlives its chain's logs: export, import, and files that must be refused."""

import gzip
import json

import pytest

from tests.support.faults import lagging, no_old_state, pruned
from tests.support.game import Game
from trep.chain.dev.devnet import local_chain
from trep.chain.events import LOG_BITS, EventKind, block_of
from trep.errors import InputError, TrepError
from trep.node.directory import Directory, address_of
from trep.node.sync import backup_file as archive
from trep.node.sync.backup import export_inputs, import_inputs

NEWCOMER = "0x" + "44" * 20


def export(game, path):
    game.follower.sync()
    with path.open("wb") as file:
        export_inputs(game.follower, file)
    return path


@pytest.fixture(scope="module")
def _old(tmp_path_factory):
    """Two epochs, the first of them final, then inputs that no digest covers, a file of it all, and one more input."""
    with local_chain() as url:
        game = Game(url)
        game.finish()
        game.force(game.report(1))
        game.early = export(game, tmp_path_factory.mktemp("inputs") / "early.gz")
        game.finish()
        game.sender(1).send(game.network.game.call("endorse", bytes.fromhex("8000020f4240")))
        game.next_epoch()
        game.operator.send(game.network.registry.call("addServers", [NEWCOMER], ["s4"]))
        game.mine()
        game.file, game.kept = export(game, game.early.with_name("inputs.gz")), game.height() + 1
        game.operator.send(game.network.registry.call("addServers", ["0x" + "55" * 20], ["s5"]))
        game.follower.sync()
        yield game


@pytest.fixture
def old(_old, tmp_path):
    (tmp_path / "deployment.json").write_text(_old.network.deployment.to_text())
    return _old


@pytest.fixture
def forgetful(old, behind):
    return behind(old, pruned(old.kept)).url


def forge(game, path, change):
    """A well-formed file, whose list of events `change` has altered."""
    with archive.reading(game.file, game.network.deployment) as (contents, events):
        events = list(events)
    block = change(events) or contents.block
    with path.open("wb") as file:
        archive.write(file, game.network.deployment, archive.Contents(block, len(events)), events)
    return path


def last(events, kind):
    return max(place for place, event in enumerate(events) if event[1] == kind)


def replacing(kind, value):
    def change(events):
        events[place] = *events[place := last(events, kind)][:4], value

    return change


def without(kind):
    def change(events):
        del events[last(events, kind)]

    return change


def squeezed(events):
    """Every event is put in the first one's block, where the file then claims to end."""
    events[:] = [(events[0][0], *event[1:]) for event in events]
    return block_of(events[0][0])


def reordered(events):
    """Neither hash changes if a later epoch's admission comes before an endorsement, but the epoch's graph would."""
    squeezed(events)
    events.append(events.pop(last(events, EventKind.VECTOR)))


def early_vector(events):
    squeezed(events)
    events.insert(0, events.pop(next(place for place, event in enumerate(events) if event[1] == EventKind.VECTOR)))


FORGERIES = {
    "an outcome": (replacing(EventKind.OUTCOMES, (7).to_bytes(32)), "up to epoch 2 do not match the chain's digest"),
    "a vector after the last digest": (replacing(EventKind.VECTOR, bytes.fromhex("8000000f4240")), "running hashes"),
    "no last vector": (without(EventKind.VECTOR), "running hashes"),
    "no last outcomes": (without(EventKind.OUTCOMES), "running hashes"),
    "a name with no admission": (without(EventKind.SERVER), "out of order"),
    "the order of the two contracts": (reordered, "out of order"),
    "a vector before its user": (early_vector, "out of order"),
    "a value's length": (replacing(EventKind.SERVER, b"\1"), "malformed"),
    "the blocks": (squeezed, "running hashes"),
    "a block to come": (lambda events: 2**63 >> LOG_BITS, "wait for it to catch up"),
}


@pytest.mark.parametrize("faults", [[], [no_old_state]], ids=["with old state", "without"])
@pytest.mark.parametrize("silently", [False, True], ids=["refused", "silent"])
def test_a_new_node_names_the_pruning_and_starts_from_the_file(old, behind, silently, faults):
    follower = old.node(behind(old, *faults, pruned(old.kept, silently)).url).follower
    with pytest.raises(TrepError, match=r"has pruned its (older logs|logs below block \d+),.*trep import"):
        follower.sync()
    import_inputs(follower, old.file)
    assert [result.report for result in follower.store.results()] == [old.report(1), old.report(2)]
    ours, theirs = (each.snapshot(5) for each in (follower, old.follower))
    assert (ours.accounts, ours.vectors, ours.active) == (theirs.accounts, theirs.vectors, theirs.active)


@pytest.mark.parametrize("forgery", FORGERIES)
def test_a_forged_file_is_refused_by_name_and_leaves_nothing(old, forgetful, tmp_path, forgery):
    change, words = FORGERIES[forgery]
    follower = old.node(forgetful).follower
    with pytest.raises(TrepError, match=f"forged.gz.*{words}"):
        import_inputs(follower, forge(old, tmp_path / "forged.gz", change))
    assert (list(follower.store.events(0)), follower.store.results()) == ([], [])


def test_a_forged_file_is_refused_by_a_node_that_does_not_need_it(old, tmp_path):
    def cut(events):
        del events[last(events, EventKind.SERVER) :]

    for change, words in (without(EventKind.OUTCOMES), "inputs differ"), (cut, "lacks inputs"):
        with pytest.raises(InputError, match=words):
            import_inputs(old.follower, forge(old, tmp_path / "forged.gz", change))


@pytest.mark.parametrize(
    ("damage", "words"),
    [
        (lambda data: data[:-3], "cut short"),
        (lambda data: data[: len(data) // 2], "cut short"),
        (lambda data: data[:-6] + bytes([data[-6] ^ 1]) + data[-5:], "does not unpack"),
        (lambda data: gzip.decompress(data)[:-1], "cut short"),
        (lambda data: gzip.decompress(data) + b"\0", "goes on after"),
        (lambda data: gzip.decompress(data).replace(b'"version": 1', b'"version": 2'), "upgrade trep"),
        (lambda data: gzip.decompress(data).replace(b'"31337-', b'"1-'), "another game's"),
        (lambda data: gzip.decompress(data).replace(b'"block"', b'"clock"'), "first line"),
        (lambda data: b"<html>Not found</html>", "is not a file of a game's inputs"),
        (lambda data: b"", "is not a file of a game's inputs"),
    ],
)
def test_a_damaged_file_is_refused_by_name(old, tmp_path, damage, words):
    (tmp_path / "damaged.gz").write_bytes(damage(old.file.read_bytes()))
    with pytest.raises(InputError, match=f"damaged.gz .*{words}"):
        import_inputs(old.node().follower, tmp_path / "damaged.gz")


def test_a_file_older_than_the_endpoints_logs_is_not_enough(old, behind):
    follower = old.node(behind(old, pruned(old.kept)).url).follower
    with pytest.raises(TrepError, match="older than those logs"):
        import_inputs(follower, old.early)


def test_an_imported_name_picks_no_address_until_the_chain_or_the_user_confirms_it(old, forgetful, tmp_path):
    def members(follower):
        return Directory(follower, 5)

    false = forge(old, tmp_path / "renamed.gz", replacing(EventKind.NAME, bytes.fromhex(NEWCOMER[2:]) + b"best"))
    import_inputs(follower := old.node(forgetful).follower, false)
    with pytest.raises(InputError, match="may not be the name of"):
        members(follower).find("best")
    account = members(follower).find("best", to_show=True)
    assert (members(follower).names[account], members(follower).label(account)) == ("best (unconfirmed)", NEWCOMER)
    assert address_of(members(follower).find("s5")) == "0x" + "55" * 20

    import_inputs(follower, old.file, trust_names=True)
    import_inputs(with_receipts := old.node().follower, false)
    for each in follower, with_receipts:
        assert members(each).names == old.follower.store.names()
        assert address_of(members(each).find("s4")) == NEWCOMER


def test_a_node_that_fell_behind_keeps_the_names_that_it_had_read(old, behind):
    proxy = behind(old, lagging(old.kept - 4))
    follower = old.node(proxy.url).follower
    follower.sync()
    proxy.faults[:] = [pruned(old.kept)]
    import_inputs(follower, old.file)
    assert list(Directory(follower, 5).names.values())[-3:] == ["s3", "s4 (unconfirmed)", "s5"]


def test_a_file_ends_at_the_finalized_block(new_game, tmp_path):
    game = new_game("--slots-in-an-epoch", "2")  # The finalized block is four behind the head.
    game.finish()
    header = json.loads(gzip.decompress(export(game, tmp_path / "inputs.gz").read_bytes()).partition(b"\n")[0])
    assert header["block"] == game.height() - 4
    import_inputs(follower := game.node(confirmations=0).follower, tmp_path / "inputs.gz")
    assert follower.store.last_result().report == game.report(1)


def test_every_command_works_on_a_pruned_endpoint_after_one_import(old, forgetful, trep, tmp_path, monkeypatch):
    written = json.loads(trep("export", "backup.gz", "--json").stdout)
    assert written == {"block": old.height(), "events": 22}  # 8 members and their names, 4 vectors, 2 outcomes.
    monkeypatch.setenv("TREP_HOME", str(tmp_path / "another-home"))
    monkeypatch.setenv("TREP_RPC", forgetful)
    assert "trep import" in trep("verify", status=1).stderr
    assert "agrees" in trep("verify", "--inputs", "backup.gz").stdout
    assert "dry run" in trep("oracle", "--once", "--inputs", "backup.gz").stdout

    assert "names of 7 accounts" in trep("import", "backup.gz").stderr
    assert "agrees" in trep("verify").stdout
    assert "ann (unconfirmed)" in trep("status", "ann").stdout
    endorse = "endorse", "s1=1", "--wallet", 1, "--sign-only"
    assert "may not be the name of" in trep(*endorse, status=1).stderr
    trep("import", "backup.gz", "--trust-names")
    trep(*endorse)

"""Files written in each released format, which every later release must open. Never write them again.

The game in `1/` is the worked example, sealed, which wallet 0 deployed first on a new development chain. The one in
`2/` is the same, played in epochs 1 and 3 and moved to a referee, with every format that the first release lacked.
"""

import json
import shutil
from contextlib import closing
from pathlib import Path

import pytest

from trep.chain.deployment import Deployment
from trep.chain.events import EventKind, block_of
from trep.client.unfinished import logbook_at
from trep.errors import InputError
from trep.node.ledger import Ledger
from trep.node.record.sheets import line_of
from trep.node.storage.store import Store
from trep.node.sync import backup_file as archive
from trep.por import genesis
from trep.por.journal import Journal
from trep.probes.evidence import Evidence
from trep.relayer.store import MoveStore

ANN = "0x70997970C51812dc3A010C7d01b50e0d17dc79C8"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(Path(__file__).with_name("1"), tmp_path / "stored")


@pytest.fixture
def second(tmp_path):
    folder = shutil.copytree(Path(__file__).with_name("2"), tmp_path / "second")
    return folder, Deployment.load(folder / "deployment.json")


def test_a_database_opens_whole_with_its_deployment_file_and_gives_the_same_tree(stored):
    with closing(Store(Deployment.load(stored / "deployment.json"), stored / "oracle.db")) as store:
        (result,), snapshot = store.results(), store.snapshot()
        tree = Ledger(snapshot.accounts, store.cumulative(1)).tree
        assert list(store.names().values()) == ["ann", "bob", "cat", "s1", "s2", "s3"]
    assert [score / 1e18 for score in result.report.scores] == pytest.approx([37 / 95, 124 / 285, 10 / 57])
    assert snapshot.vectors[2] == bytes.fromhex("0000000f4240")
    assert (tree.root, tree.dump()) == (result.report.root, json.loads((stored / "tree.json").read_text()))


def test_a_signed_commitment_is_relayed_and_its_secret_opens_it(stored, trep, anvil, tmp_path):
    trep("deploy", "--sealed", "--rpc", anvil, "--wallet", 0)
    trep("register", "--user", "ann=1", "--server", "s1=4", "--wallet", 0)
    trep("relay", stored / "commitment.json", "--wallet", 0)
    commitment = json.loads((stored / "commitment.json").read_text())["typedData"]["message"]["commitment"]
    secrets = tmp_path / "trep-home/secrets"
    secrets.mkdir()
    shutil.copy(stored / "secret.json", secrets / f"{commitment[2:]}.json")
    trep("devnet", "skip", "--to", "reveal")
    trep("reveal", "--wallet", 1)
    (entry,) = json.loads(trep("status", "ann", "--json").stdout)["account"]["vector"]
    assert (entry["name"], entry["ppm"]) == ("s1", 1_000_000)


def test_a_journal_remembers_its_votes(stored):
    with closing(Journal(stored / "journal.db")) as journal:
        assert journal.recall("domain", 2, 5) == bytes(range(32))


@pytest.mark.parametrize(
    ("version", "cause"),
    [("4", "upgrade trep"), ('"1"', "damaged"), ("true", "damaged"), ('2, "version": 1', "damaged")],
)
def test_a_version_is_one_whole_number_that_this_release_knows(stored, version, cause):
    path = stored / "deployment.json"
    path.write_text(path.read_text().replace('"version": 1', f'"version": {version}'))
    with pytest.raises(InputError, match=cause):
        Deployment.load(path)


def test_a_genesis_file_opens(stored):
    fields = genesis.FORMAT.load(stored / "genesis.json")
    assert (len(fields["servers"]), len(fields["committee"])) == (40, 7)


def test_a_database_with_a_track_record_opens_with_a_deployment_that_has_a_referee(second):
    folder, deployment = second
    assert {"quorum", "referee"} <= deployment.contracts.keys()
    with closing(Store(deployment, folder / "node.db")) as store:
        results, snapshot = store.results(), store.snapshot()
        assert Ledger(snapshot.accounts, store.cumulative(3)).tree.root == results[-1].report.root
        assert [line_of(store.kept, epoch, 0).earned / 1e20 for epoch in (1, 3)] == pytest.approx([0.863121186] * 2)
    assert [result.epoch for result in results] == [1, 3]


def test_a_file_of_inputs_has_the_events_of_that_database(second):
    folder, deployment = second
    with archive.reading(folder / "inputs.gz", deployment) as (contents, events):
        exported = [event[1:] for event in events if event[1] != EventKind.NAME]
    with closing(Store(deployment, folder / "node.db")) as store:
        assert exported == [event[1:] for event in store.inputs() if block_of(event[0]) <= contents.block]
    assert contents.events == 23


def test_a_relayer_still_holds_its_reveal(second):
    folder, deployment = second
    with closing(MoveStore(deployment, folder / "relayer.db")) as store:
        commitment, reveal = store.of_member(ANN, 4)
    assert (commitment.state, reveal.state, reveal.commitment) == ("sent", "waiting", commitment.commitment)
    assert json.loads(reveal.message)["typedData"]["message"]["vector"] == "0x8000000f4240"


def test_a_probe_still_has_its_rounds(second):
    folder, deployment = second
    with closing(Evidence(folder / "probes.db", deployment.identity)) as evidence:
        (series,) = evidence.rounds(0, 2**40)
        assert (series.servers, evidence.judged()) == (["s1", "s2", "s3"], [3])
        assert series.passed.tolist() == [[True, True, False]] * 14


def test_an_unfinished_deployment_knows_what_it_has_sent(second):
    path = second[0] / "deployment.json.unfinished"
    with logbook_at(path, json.loads(path.read_text())["work"]) as book:
        nonces = {step: attempt.nonce for step, attempt in book.steps.items()}
    assert nonces == {"deploy AdmissionRegistry": 0, "deploy SealedGame": 1}

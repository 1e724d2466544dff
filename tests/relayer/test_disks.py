"""A relayer on a bad disk fails only the moves that are damaged, and its health says what happened."""

import json
import random
import sqlite3
from contextlib import closing

import pytest
import requests

from tests.support.disks import as_released, fill_disk, flip_bits, flip_in, trials, zero_page
from tests.support.proxy import Proxy
from tests.support.relayer import VECTOR, hand_over, states
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.sender import Sender
from trep.errors import TrepError
from trep.relayer.database import RelayerDatabase
from trep.relayer.dispatcher import Dispatcher
from trep.relayer.store import MoveStore


def problem(url):
    return requests.get(f"{url}/health", timeout=60).json()["problem"]


@pytest.mark.parametrize("released", [False, True], ids=["with checksums", "as released"])
@pytest.mark.parametrize("needle", ["JSON", "signature"])
def test_a_damaged_move_fails_and_the_rest_go(plain, start, released, needle):
    relayer, url = start(plain)
    messages = [plain.endorsement(user) for user in plain.users]
    for message in messages:
        hand_over(url, message)
    relayer.resources.close()
    if released:
        as_released(plain.folder / "relayer.db", RelayerDatabase.kind, 1)
    flip_in(plain.folder / "relayer.db", f'"{messages[1]["signature"]}'.encode(), 0 if needle == "JSON" else 3)
    relayer, url = start(plain)
    relayer.run_pass()
    assert [states(url, user) for user in plain.users] == [["sent"], ["failed"], ["sent"]]
    hand_over(url, messages[1])
    relayer.run_pass()
    assert (plain.counted(), plain.logs("RelayFailed")) == ({0: 1, 1: 1, 2: 1}, [])


@pytest.mark.parametrize("released", [False, True], ids=["with checksums", "as released"])
def test_no_flipped_bit_sends_a_wrong_move_or_shows_a_vector_early(sealed, start, released):
    relayer, url = start(sealed)
    for user in sealed.users:
        hand_over(url, sealed.pair(user))
    relayer.resources.close()
    path, landed = sealed.folder / "relayer.db", []
    if released:
        as_released(path, RelayerDatabase.kind, 1)
    sound = path.read_bytes()
    with closing(Proxy(sealed.url)) as proxy:
        network = Network(Rpc([proxy.url]), sealed.network.deployment)
        for seed in trials(8):
            path.write_bytes(flip_bits(sound, random.Random(seed), first=100))
            before = sealed.rpc.request("evm_snapshot")
            try:
                store = MoveStore(network.deployment, path)
            except TrepError as error:
                assert released and "another game" in str(error), seed
                continue
            with closing(store):
                dispatcher = Dispatcher(network, Sender(network.rpc, sealed.payer.wallet), store)
                proxy.seen.clear()
                dispatcher.run_pass()
                assert not any(VECTOR.hex() in json.dumps(request.params) for request in proxy.seen), seed
                sealed.skip_to_reveal()
                dispatcher.run_pass()
            landed.append(len(sealed.counted()))
            assert sealed.logs("RelayFailed") == [] and set(sealed.counted().values()) <= {1}, seed
            assert all(VECTOR.hex() in log["data"] for log in sealed.logs("Endorsed")), seed
            sealed.rpc.request("evm_revert", before)
    assert sorted(landed)[len(landed) // 4] >= 2  # Only a bit in a page's structure can cost more than one user.


def test_a_released_reveal_whose_time_is_damaged_is_not_shown(sealed, start):
    relayer, url = start(sealed)
    hand_over(url, sealed.pair(sealed.users[0]))
    relayer.resources.close()
    as_released(path := sealed.folder / "relayer.db", RelayerDatabase.kind, 1)
    with closing(sqlite3.connect(path)) as sql, sql:
        sql.execute("UPDATE moves SET opens = opens - (1 << 30) WHERE kind = 'Reveal'")
    relayer, url = start(sealed)
    relayer.run_pass()
    assert states(url, sealed.users[0]) == ["sent", "failed"]


@pytest.mark.parametrize("cause", ["it is empty", "Page|page|malformed"])
def test_a_lost_database_fails_its_health_until_the_damaged_file_is_cleared_away(plain, start, cause):
    relayer, url = start(plain)
    hand_over(url, plain.endorsement(plain.users[0]))
    relayer.resources.close()
    path = plain.folder / "relayer.db"
    if cause == "it is empty":
        path.write_bytes(b"")
    else:
        zero_page(path, "moves_by_state")
    relayer, url = start(plain)
    hand_over(url, plain.endorsement(plain.users[1]))
    relayer.run_pass()
    assert f"{path} was damaged" in problem(url) and any(words in problem(url) for words in cause.split("|"))
    assert plain.counted() == ({1: 1} if cause == "it is empty" else {0: 1, 1: 1})
    assert path.stat().st_mode & 0o777 == 0o600
    (plain.folder / "relayer.db.damaged").unlink()
    relayer.run_pass()
    assert problem(url) is None


def test_a_full_disk_fails_its_health_until_there_is_room(plain, start):
    relayer, url = start(plain)
    free, ann = fill_disk(relayer._store._database), plain.users[0]
    answers = (requests.post(f"{url}/moves", json=plain.endorsement(ann, nonce=n), timeout=60) for n in range(10))
    assert "cannot store moves" in next(answer for answer in answers if answer.status_code != 202).text
    relayer._check_database()
    assert "relayer.db: the disk is full" in problem(url)
    free()
    relayer.run_pass()
    assert problem(url) is None and set(states(url, ann)) == {"sent"}

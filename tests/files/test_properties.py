"""Seeded random tables, written by the csv module in random styles, must read back exactly."""

import csv
import gzip
import io
import random
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction

from eth_utils import to_checksum_address

from trep.engine.vectors import normalise
from trep.errors import InputError
from trep.files.addresses import canonical
from trep.files.stakes import to_units
from trep.files.tables import read_stakes
from trep.files.writing import write_table

IDS = [
    "ann",
    "Zoë",
    "007",
    "7",
    "NA",
    "null",
    "1e5",
    "Ann Lee",
    "Lee, Ann",
    "a;b",
    'say "hi"',
    "张伟",
    "to",
    "0.5",
    "i",
]


def random_rows(draws, ids=IDS):
    return [
        (draws.choice(ids), draws.choice(ids), Decimal(draws.randint(1, 10 ** draws.randint(1, 20))).scaleb(-places))
        for places in draws.choices([0, 1, 2, 4, 9], k=draws.randint(1, 12))
    ]


def summed(rows):
    vectors = {}
    for source, target, weight in rows:
        vector = vectors.setdefault(source, {})
        vector[target] = vector.get(target, 0) + Fraction(weight)
    return vectors


def in_a_random_style(rows, draws):
    header = draws.choice([None, ("from", "to", "weight"), ("I", "J", "V"), ("Source", "Target", "Rating")])
    order = draws.sample(range(3), 3) if header else range(3)
    mark, ending = draws.choice(".,"), draws.choice(["\n", "\r\n", "\r"])
    spell = draws.choice(
        [lambda weight: f"{weight:f}", lambda weight: f"{weight:E}", lambda weight: f"{weight * 100:.7f}%"]
    )
    buffer = io.StringIO()
    quoting = draws.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    writer = csv.writer(buffer, delimiter=draws.choice(",;\t "), lineterminator=ending, quoting=quoting)
    if header:
        buffer.write(draws.choice(["", "Our endorsements" + ending]))
        writer.writerow([header[index] for index in order])
    for source, target, weight in rows:
        buffer.write(draws.choice(["", "", ending, '# a "comment' + ending]))
        writer.writerow([(source, target, spell(weight).replace(".", mark))[index] for index in order])
    data = buffer.getvalue().encode(draws.choice(["utf-8", "utf-8-sig", "utf-16"]))
    return gzip.compress(data) if draws.random() < 0.2 else data


def test_any_style_reads_the_same(endorsements):
    for seed in range(400):
        draws = random.Random(seed)
        rows = random_rows(draws)
        assert endorsements(in_a_random_style(rows, draws)) == summed(rows), seed


def test_damage_gives_a_message_and_never_a_crash(game):
    read = 0
    for seed in range(400):
        draws = random.Random(seed)
        data = bytearray(in_a_random_style(random_rows(draws), draws))
        for _ in range(draws.randint(1, 3)):
            at = draws.randrange(len(data) + 1)
            data[at : at + draws.randint(0, 3)] = draws.choices(b'\0\n\r\t ",;.%#-e19\xe9\xff', k=draws.randint(0, 2))
        with suppress(InputError):
            graph = game(bytes(data)).graph
            assert set(graph.user_to_user.sum(axis=1) + graph.user_to_server.sum(axis=1)) == {10**6}, seed
            read += 1
    assert 0 < read < 400


def test_vectors_equal_a_clients_in_any_row_order(game):
    for seed in range(100):
        draws = random.Random(seed)
        rows = random_rows(draws, ["a", "b", "c", "s1", "s2"])
        rows += [(source, "s1", weight) for source, _, weight in rows]  # equal weights, so that roundings tie
        vectors = summed(rows)
        draws.shuffle(rows)
        played = game(in_a_random_style(rows, draws), "s2,1\ns1,0\nc,1")
        assert (played.users, played.servers) == (sorted(played.users), ["c", "s1", "s2"])
        for user, vector in vectors.items():
            roles = [
                {index: vector[id] for index, id in enumerate(ids) if id in vector}
                for ids in (played.users, played.servers)
            ]
            assert played.graph.vector(played.users.index(user)) == normalise(*roles), seed


def test_written_tables_read_back(tmp_path):
    for seed in range(200):
        draws = random.Random(seed)
        names = {"".join(draws.choices("a1é ,;\t\n\"'=+-@#%`", k=draws.randint(1, 6))).strip() or "a" for _ in range(5)}
        stakes = {name: draws.randint(0, 2**70) for name in sorted(names)}
        write_table(tmp_path / "stakes.csv", ["user", "stake"], stakes.items())
        assert read_stakes(tmp_path / "stakes.csv") == stakes, seed


def test_units_fit_and_keep_their_shares():
    for seed in range(300):
        draws = random.Random(seed)
        stakes = [
            draws.randint(1, 10**12) * Fraction(10) ** draws.randint(-20, 20) for _ in range(draws.randint(1, 20))
        ]
        units = to_units(stakes, 2**32)
        assert min(units) >= 1
        assert sum(units) <= 2**32
        for stake, unit in zip(stakes, units, strict=True):
            assert abs(stake / sum(stakes) - Fraction(unit, sum(units))) <= Fraction(2 * len(stakes), 2**32), seed


def test_checksums_equal_eth_utils():
    draws = random.Random(0)
    for _ in range(200):
        address = "0x" + draws.randbytes(20).hex()
        assert canonical(address) == to_checksum_address(address)

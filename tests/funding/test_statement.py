import csv
import io
import json
from datetime import UTC, datetime
from decimal import Decimal

import pytest

from tests.support.served_games import OUTCOMES, example
from trep.chain.contracts.distributor import Distributor
from trep.chain.errors import Unavailable
from trep.chain.terms import Terms
from trep.demo.rehearsal import Rehearsal

AMOUNTS = "owed_before", "earned", "claimed", "owed"


def rows_of(finished, decimals=6):
    rows = list(csv.DictReader(io.StringIO(finished.stdout)))
    return {row["address"]: row | {name: int(Decimal(row[name]).scaleb(decimals)) for name in AMOUNTS} for row in rows}


def today(game):
    return datetime.fromtimestamp(game.network.rpc.block().timestamp, UTC).date()


def test_statements_join_and_add_up_to_the_chain(game, trep):
    ann, bob = game.addresses["ann"], game.addresses["bob"]
    game.top_up(deposit := 250 * 10**6)
    first = game.play(OUTCOMES).total
    game.client.claim("ann")
    first_day = today(game)
    game.next_epoch()
    game.play(OUTCOMES)
    second_day = today(game)
    game.client.claim("ann", "bob")
    last = game.play(OUTCOMES).total

    whole, early = rows_of(trep("statement")), rows_of(trep("statement", "--to", first_day))
    late, balances = rows_of(trep("statement", "--from", second_day)), game.balances()
    assert {id: whole[game.addresses[id]]["claimed"] for id in balances if id != "s3"} | {"s3": 0} == balances
    assert sum(row["earned"] for row in whole.values()) == last
    assert sum(row["earned"] for row in early.values()) == first
    held = game.network.token.balance_of(game.network.distributor.address)
    assert deposit - sum(row["claimed"] for row in whole.values()) == held
    for address, row in whole.items():
        assert late[address]["owed_before"] == early[address]["owed"]
        assert late[address]["owed"] == row["owed"] == row["earned"] - row["claimed"]
    transactions = whole[ann]["transactions"].split()
    assert [early[ann]["transactions"], late[ann]["transactions"]] == transactions
    assert whole[bob]["transactions"] == transactions[1]
    assert json.loads(trep("statement", "--to", "1999-12-31", "--json").stdout)["accounts"] == []


def test_a_minted_game_has_one_too_and_names_stay_text(rpc, trep, tmp_path):
    game = Rehearsal(rpc, example(servers=["-2+3", 'a;=1,"', "s3"]), Terms(symbol="@SUM(1)", challenge_window=0))
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    game.play(OUTCOMES)
    game.claim()
    rows = rows_of(trep("statement"), 18).values()
    assert sum(row["claimed"] for row in rows) == game.network.token.total_supply()
    assert {(row["owed"], row["symbol"]) for row in rows} == {(0, "'@SUM(1)")}
    assert [row["name"] for row in rows][-2:] == ["'-2+3", "a;'=1,\""]


def test_an_endpoint_that_leaves_out_a_claim_gives_no_statement(game, monkeypatch):
    game.top_up(game.play(OUTCOMES).total)
    game.client.claim_all()
    complete = Distributor.payments_in
    monkeypatch.setattr(Distributor, "payments_in", lambda self, logs: complete(self, logs[1:]))
    with pytest.raises(Unavailable, match="do not add up"):
        game.client.statement()


def test_dates_are_checked(game, trep):
    assert "such as 2027-01-31" in trep("statement", "--from", "31/01/2027", status=2).stderr
    assert "before it starts" in trep("statement", "--from", "2027-02-01", "--to", "2027-01-31", status=2).stderr

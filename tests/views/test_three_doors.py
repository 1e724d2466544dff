"""The commands, the client and the API show the same game, and it is the one that was played."""

import json

import pytest
from pytest import approx

from tests.support.served_games import POT
from trep.client.results import to_json

EVERYONE = ["ann", "bob", "cat", "s1", "s2", "s3"]


@pytest.fixture
def command(churn, trep, tmp_path):
    (tmp_path / "deployment.json").write_text(churn.game.network.deployment.to_text())
    return lambda *arguments: json.loads(trep(*arguments, "--rpc", churn.url, "--json").stdout)


def only(answer, like):
    """The fields of `answer` that `like` has."""
    return {field: answer[field] for field in like}


def test_the_game(churn, command):
    status, site = to_json(churn.client.status()), churn.site
    now = {"now": status["now"]}
    assert command("status") | now == status | {"account": None}

    game = site.get("api/game") | now
    shared = game.keys() & status.keys() - {"servers", "last_final"}
    assert only(game, shared) == only(status, shared)
    assert (game["servers"], game["last_final"]["epoch"]) == (len(status["servers"]), status["last_final"]) == (2, 4)
    assert status["epochs"] == site.get("api/epochs", limit=5)["items"]
    for part in "panel", "contests", "trust":
        assert status[part] == site.get(f"api/{part}")

    members = site.get("api/members", role="server")["items"]
    assert status["servers"] == [only(member, status["servers"][0]) for member in members]
    # s3 is back, but it was away in the last final epoch: that is neither a failure nor a score of 0.
    assert [(each["name"], each["performed"], each["rank"]) for each in members] == [
        ("s1", True, 1),
        ("s3", None, None),
    ]
    assert (int(members[0]["score"]) / 1e18, members[1]["score"]) == (approx(0.6), None)


@pytest.mark.parametrize(
    ("number", "state", "outcomes"),
    [
        (1, "final", {"s2": True, "s1": True, "s3": False}),
        (2, "final", {"s1": True, "s2": True}),
        (3, "void", {}),
        (4, "final", {"s1": True, "s2": False}),
        (5, "unreported", {"s1": True, "s3": True}),
        (6, "no outcomes yet", {}),
    ],
)
def test_an_epoch(churn, command, number, state, outcomes):
    past, site = to_json(churn.client.epoch(number)), churn.site
    assert command("status", "--epoch", number) == past | {"epoch": number, "account": None}
    assert past["report"] == site.get(f"api/epochs/{number}")
    assert past["votes"] == site.get(f"api/epochs/{number}/votes")["items"]
    assert past["report"]["state"] == state
    assert [(server["name"], server["performed"]) for server in past["servers"]] == list(outcomes.items())
    if outcomes:
        assert past["servers"] == site.get(f"api/epochs/{number}/scores")["items"]
        assert past["record"] == site.get(f"api/epochs/{number}/record")
        for counts in past["report"], past["record"]:
            assert (counts["performed"], counts["servers"]) == (sum(outcomes.values()), len(outcomes))
    if state == "final":
        assert churn.client.reputation(number) == {each["address"]: int(each["score"]) for each in past["servers"]}


@pytest.mark.parametrize("who", EVERYONE)
def test_an_account(churn, command, who):
    client, site, path = churn.client, churn.site, f"api/accounts/{churn.game.addresses[who]}"
    account = to_json(client.account(who))
    assert account == command("status", who)["account"] == only(site.get(path), account)

    history = to_json(client.history(who))
    assert history == command("history", who)
    assert site.get(f"{path}/record") == history | {"epochs": history["epochs"][::-1]}
    finals = [row for row in reversed(history["epochs"]) if row["state"] == "final"]
    assert sum(int(row["earned"]) for row in finals) == int(account["earned"])
    as_server = [only(row, ["epoch", "score", "performed"]) for row in finals if row["score"] is not None]
    assert as_server == account["recent"] == site.get(f"{path}/history")["items"]
    assert [row["epoch"] for row in as_server] == {"s1": [4, 2, 1], "s2": [4, 2, 1], "s3": [1]}.get(who, [])


def test_an_explanation(churn, command):
    def shares(items, address):
        return [(each[address], each["name"], each["share"]) for each in items]

    for who, role, route, address in ("cat", "user", "sources", "server"), ("s1", "server", "backers", "user"):
        explanation, path = to_json(churn.client.explain(who, 4)), f"api/accounts/{churn.game.addresses[who]}"
        assert explanation == command("explain", who, "--epoch", 4)
        found = shares(churn.site.get(f"{path}/{route}")["items"], "address")
        assert sorted(shares(explanation[role][route], address)) == sorted(found)
        assert explanation["earned"] == churn.site.get(path)["last_earned"]
    assert [share for _, _, share in found] == approx([1 / 1.85, 0.85 / 1.85])
    assert explanation["earned"] == str(POT)


def test_an_estimate_does_not_count_an_absence_as_a_failure(churn):
    """s3 failed once, was away, and then performed: about an even chance. Bob sends it half of his weight."""
    estimate = churn.site.post("api/estimate", account=churn.game.addresses["ann"], vector="0x8000020f4240")
    assert estimate["if_all_perform"] == approx(1 / (1.85 + 0.5))
    assert estimate["expected"] == approx(estimate["if_all_perform"] / 2, rel=0.1)

"""What the API answers, against a real chain and the worked example."""

import pytest
import requests
from eth_abi import encode
from eth_utils import keccak

from tests.support.served_games import CAT, CAT_POTS, OUTCOMES, POT, example, served
from trep.chain.dev.devnet import local_chain
from trep.chain.rpc.connection import Rpc
from trep.demo.rehearsal import Rehearsal

STRANGER = "0x" + "ab" * 20
WORD = "0x" + "11" * 32


@pytest.fixture(scope="module")
def played():
    """Epoch 1 is final and claimed, 2 is void, 3 is final, and 4 is under way."""
    with local_chain() as url:
        game = Rehearsal(Rpc([url]), example())
        game.play(OUTCOMES)
        game.claim()
        game.next_epoch()
        game.play(OUTCOMES)
        with served(game.network.deployment, url, interval=60) as site:
            yield game, site


def test_a_proof_leads_to_the_chains_root_in_any_letter_case(played):
    game, site = played
    address = game.addresses["cat"]
    spellings = address, address.lower(), address.upper(), "0x" + address[2:].swapcase()
    account, *others = (site.get(f"api/accounts/{spelling}") for spelling in spellings)
    assert others == [account] * 3
    assert account["epoch"] == 3
    assert int(account["cumulative"]) == pytest.approx(2 * CAT_POTS * POT)
    assert int(account["claimable"]) == int(account["last_earned"]) == pytest.approx(CAT_POTS * POT)

    node = keccak(keccak(encode(["address", "uint256"], [address, int(account["cumulative"])])))
    for sibling in account["proof"]:
        node = keccak(b"".join(sorted([node, bytes.fromhex(sibling[2:])])))
    assert f"0x{node.hex()}" == account["root"]
    assert node == game.network.settlement.read("finalReport", 3)[3]


def test_a_stranger_has_nothing(played):
    account = played[1].get(f"api/accounts/{STRANGER}")
    assert (account["cumulative"], account["claimable"], account["proof"]) == ("0", "0", [])


def test_epochs_and_their_trees(played):
    game, site = played
    epochs = site.get("api/epochs")["items"]
    assert [(epoch["epoch"], epoch["state"], epoch["agrees"]) for epoch in epochs] == [
        (4, "no outcomes yet", None),
        (3, "final", True),
        (2, "void", None),
        (1, "final", True),
    ]
    assert site.get("api/epochs", offset=1, limit=2) == {"total": 4, "items": epochs[1:3]}
    for epoch, pots in (1, 1), (3, 2):
        tree = site.get(f"api/epochs/{epoch}/tree.json")
        assert bytes.fromhex(tree["tree"][0][2:]) == game.network.settlement.read("finalReport", epoch)[3]
        assert dict(leaf["value"] for leaf in tree["values"])[game.addresses["s1"].lower()] == str(pots * POT)


def test_scores_are_the_worked_examples(played):
    scores = played[1].get("api/epochs/1/scores")["items"]
    assert [(score["name"], int(score["score"]) / 1e18, score["performed"]) for score in scores] == [
        ("s2", pytest.approx(124 / 285), True),
        ("s1", pytest.approx(37 / 95), True),
        ("s3", pytest.approx(10 / 57), False),
    ]


def test_members_are_ranked_searched_and_paged(played):
    game, site = played

    def names(**query):
        return [member["name"] for member in site.get("api/members", **query)["items"]]

    assert names() == ["s2", "s1", "s3", "ann", "bob", "cat"]
    assert names(role="user", offset=1, limit=1) == ["bob"]
    assert names(search=" A") == ["ann", "cat"]
    assert names(search=game.addresses["s3"][:12]) == ["s3"]
    assert names(offset=10**30) == []


def test_backers_and_sources_are_the_hand_calculations(played):
    game, site = played

    def shares(id, which):
        items = site.get(f"api/accounts/{game.addresses[id]}/{which}")["items"]
        return [(item["name"], pytest.approx(item["share"]), item["performed"]) for item in items]

    assert shares("s2", "backers") == [("bob", 0.5 / 1.24, True), ("ann", 0.4 / 1.24, True), ("cat", 0.34 / 1.24, True)]
    assert shares("bob", "sources") == [("s2", 0.5 / 1.24, True), ("s3", 1, False)]
    assert shares("bob", "backers") == shares("s1", "sources") == []
    history = site.get(f"api/accounts/{game.addresses['s3']}/history")["items"]
    assert [(showing["epoch"], showing["performed"]) for showing in history] == [(3, False), (1, False)]


def test_an_estimate_uses_each_servers_chance(played):
    game, site = played
    chance = {server.name: server.chance for server in game.client.status().servers}
    assert chance["s3"] < 0.25 < 0.75 < min(chance["s1"], chance["s2"])
    all_on_s3 = site.post("api/estimate", account=game.addresses["ann"], vector="0x8000020f4240")
    share = 1 / (1.85 + 0.5)
    present = chance["s1"] * 0.6 / 1.11 + chance["s2"] * 0.4 / 1.24
    assert all_on_s3 == pytest.approx({"expected": share * chance["s3"], "if_all_perform": share, "present": present})


@pytest.mark.parametrize(
    ("path", "status", "reason"),
    [
        ("api/accounts/ann", 400, "An address is 0x and 40 hexadecimal digits."),
        (f"api/accounts/{WORD}/history", 400, "An address is 0x and 40 hexadecimal digits."),
        ("api/members?limit=501", 400, "The limit is not valid"),
        ("api/members?role=oracle", 400, "The role is not valid"),
        ("api/epochs?offset=-1", 400, "The offset is not valid"),
        ("api/epochs/one", 400, "The epoch is not valid"),
        ("api/epochs/5", 404, "That epoch has not begun"),
        ("api/epochs/2/tree.json", 404, "That epoch has no outcomes."),
        ("docs", 404, "Not Found"),
        ("demo/wallets", 404, "Not Found"),
    ],
)
def test_a_bad_question_gets_its_reason(played, path, status, reason):
    assert played[1].get(path, status)["detail"].startswith(reason)


@pytest.mark.parametrize(
    ("wish", "status", "reason"),
    [
        ({"action": "transfer"}, 400, "must name a known action"),
        ({"action": "endorse"}, 400, "The vector is not valid"),
        ({"action": "endorse", "vector": "0x1"}, 400, "The vector is not valid"),
        ({"action": "endorse", "vector": "0x800000000001"}, 409, "The vector adds up to 1 parts per million"),
        ({"action": "endorse", "vector": f"0x{CAT.hex()}", "account": STRANGER}, 409, "is not a user"),
        ({"action": "endorse", "vector": "0x" + "0" * 70_000}, 413, "at most 65,536 bytes"),
        ({"action": "commit", "epoch": 4, "commitment": WORD}, 400, "not sealed"),
        ({"action": "stake", "amount": "1"}, 400, "no stakes"),
        ({"action": "withdraw"}, 400, "no stakes"),
        ({"action": "claim", "account": STRANGER}, 400, "earned nothing"),
        ({"action": "claim", "account": WORD}, 400, "An address is"),
    ],
)
def test_a_bad_wish_gets_its_reason(played, wish, status, reason):
    game, site = played
    detail = site.post("api/transactions", status, **{"account": game.addresses["ann"]} | wish)["detail"]
    assert reason in detail
    assert WORD not in detail


@pytest.mark.parametrize("body", ["", "{broken", "[]"])
def test_a_body_must_be_a_json_object(played, body):
    headers = {"Content-Type": "application/json"}
    answer = requests.post(f"{played[1].url}/api/transactions", body, headers=headers, timeout=30)
    assert answer.status_code == 400
    assert "must be a JSON object" in answer.json()["detail"]


def test_every_answer_is_typed_and_confined(played):
    site = played[1]
    operations = [operation for path in site.get("openapi.json")["paths"].values() for operation in path.values()]
    successes = {each["operationId"]: each["responses"][min(each["responses"])] for each in operations}
    answers = {name: success.get("content", {}) for name, success in successes.items()}
    files = {name for name, answer in answers.items() if not answer.get("application/json", {}).get("schema")}
    assert len(answers) == len(operations) > 12
    assert files == {"deployment", "inputs", "record_csv", "account_record_csv"}
    for path in "", "static/main.js", "api/game", "missing":
        policy = requests.get(f"{site.url}/{path}", timeout=30).headers["Content-Security-Policy"]
        assert policy.startswith("default-src 'none'; script-src 'self'; style-src 'self';")
    site.post("demo/end-epoch", 404)

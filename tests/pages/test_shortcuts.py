"""Through a page no epoch is settled, the answers are those of the chain alone, and a lie changes none of them."""

import json
from contextlib import closing

import pytest

from tests.support.proxy import Proxy
from tests.support.served_games import ANN_POTS, OUTCOMES, POT, example, served
from tests.views.conftest import churn  # noqa: F401
from trep import Client
from trep.chain.events import OUTLINE_TOPICS
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.client.pages import shortcut
from trep.client.pages.joining import locate
from trep.demo.rehearsal import Rehearsal
from trep.errors import TrepError
from trep.node.storage.store import Store
from trep.node.sync import follower
from trep.views.model import to_json
from trep.web.watcher import Watcher

FALLBACK = "Reading the whole game from the chain instead."


@pytest.fixture
def settled(monkeypatch):
    """The epochs that anything in this process settles."""
    epochs, settle_epoch = [], follower.settle_epoch

    def counting(inputs, *rest):
        epochs.append(inputs.epoch)
        return settle_epoch(inputs, *rest)

    monkeypatch.setattr(follower, "settle_epoch", counting)
    return epochs


def answers(client, *accounts):
    """Without the clock, and without the words that say what is the page's."""
    status = to_json(client.status())
    status |= {"now": 0, "trust": [each for each in status["trust"] if each["role"] != "page"]}
    text = json.dumps([status, *(to_json(client.account(who)) for who in accounts)])
    return json.loads(text.replace("The page says: ", ""))


def assert_same(game, url, settled, *accounts):
    expected = answers(game.client, *accounts)
    settled.clear()
    client = Client(url)
    assert answers(client, *accounts) == expected
    assert client.status().trust[-1].role == "page" and settled == []


def as_ann(world, **options):
    return Client(world.url, signer=world.game.wallets["ann"], **options)


def test_a_game_with_leavers_a_void_epoch_and_a_panel_shows_the_same(churn, settled):  # noqa: F811
    assert_same(churn.game, churn.site.url, settled, "ann", "bob", "cat", "s2", "s3", churn.new[1])


def test_a_sealed_staked_game_with_a_referee_and_a_short_fund_shows_the_same(anvil, rpc, settled):
    terms = Terms(reveal_length=3600, disputes=True, challenge_window=3600)
    game = Rehearsal(rpc, example(), terms, staked=True, funded=True)
    game.top_up(5 * game.network.reward)
    game.play(OUTCOMES)
    game.play(OUTCOMES)
    game.client.report({"s1": True, "s2": False, "s3": False}, 3)
    game.next_epoch()
    game.client.settle()
    ann = game.addresses["ann"]
    game.client.with_signer(game.wallets["ann"]).endorse({"s1": 1})
    status, account = game.client.status(), game.client.account(ann)
    assert status.contests and (status.claimable_epoch, status.last_final) == (1, 2)
    assert account.must_reveal and account.uncovered
    with served(game.network.deployment, anvil, interval=60) as site:
        assert_same(game, site.url, settled, ann, game.addresses["bob"], "s1")
        assert Client(site.url, signer=game.wallets["ann"]).claim().claimed == {ann: account.claimable}
    assert settled == []


def test_the_three_commands_settle_nothing_and_read_no_other_users_logs(world, trep, settled):
    settled.clear()
    with closing(Proxy(world.rpc)) as proxy:
        options = "--deployment", world.url, "--rpc", proxy.url, "--wallet", 1, "--json"
        status = json.loads(trep("status", *options).stdout)
        claimed = json.loads(trep("claim", *options).stdout)["claimed"]
        vector = json.loads(trep("endorse", "s3=3", "user:bob=1", *options).stdout)["vector"]
    assert [epoch["state"] for epoch in status["epochs"]] == ["no outcomes yet", "pending", "final", "final"]
    assert int(claimed[world.at["ann"]]) == pytest.approx(2 * ANN_POTS * POT, rel=1e-6)
    assert [(each["name"], each["index"], each["ppm"]) for each in vector] == [("s3", 2, 750_000), ("bob", 1, 250_000)]
    assert settled == []
    assert all(
        query["topics"] == [OUTLINE_TOPICS] or len(query["topics"]) == 2 for (query,) in proxy.asked("eth_getLogs")
    )


def swap_scores(report):
    report["scores"] = f"0x{report['scores'][18:34]}{report['scores'][2:18]}{report['scores'][34:]}"


LIES = {
    "names": ("recent", lambda told: told.update(members_hash="0x00")),
    "outcomes": ("recent", lambda told: told.update(outcomes_hash="0x00")),
    "the epoch": ("recent", lambda told: told.update(epoch=9)),
    "final scores": ("recent", lambda told: swap_scores(told["reports"][1])),
    "pending scores": ("recent", lambda told: swap_scores(told["reports"][2])),
    "a total": ("recent", lambda told: told["reports"][2].update(total=str(2**256))),
    "a root": ("recent", lambda told: told["reports"][2].update(root="0xzz")),
    "no report": ("recent", lambda told: told["reports"].pop()),
    "a server too many": ("recent", lambda told: told["present_scores"].update({"7": "1"})),
    "a vector": ("accounts", lambda told: told["vector"].reverse()),
    "a delegate": ("accounts", lambda told: told["vector"][0].update(address="0x" + "11" * 20)),
    "an amount": ("epochs", lambda told: told["values"][0]["value"].__setitem__(1, "1")),
    "an account left out": ("epochs", lambda told: told["values"].pop(3)),
    "no address": ("epochs", lambda told: told["values"][0]["value"].__setitem__(0, "0x12")),
}


def test_each_lie_is_caught_and_the_answer_is_then_the_chains(world, caplog):
    def answer(client, route):
        return answers(client) if route == "recent" else client.account("cat" if route == "epochs" else "ann")

    expected = {route: answer(world.game.client, route) for route in ("recent", "accounts", "epochs")}
    for name, (route, lie) in LIES.items():
        caplog.clear()
        world.front.lies = {route: lie}
        assert answer(Client(world.url), route) == expected[route], name
        assert caplog.text.count(FALLBACK) == 1, name


def test_what_the_chain_gives_is_not_even_read_from_the_page(world, settled):
    world.front.lies = {
        "recent": lambda told: told.update(users=99),
        "accounts": lambda told: told.update(cumulative="1", claimable="1", weight=7, name="eve", user_index=2),
    }
    assert_same(world.game, world.url, settled, "ann")


def test_a_page_cannot_withhold_a_claim(world, caplog):
    world.front.lies = {"epochs": lambda told: told.update(values=[])}
    assert as_ann(world).claim().claimed[world.at["ann"]] == pytest.approx(2 * ANN_POTS * POT, rel=1e-6)
    assert "do not match the final root" in caplog.text


def test_a_name_that_has_passed_to_another_server_is_not_taken_from_a_stale_page(world, caplog):
    newcomer, owner = "0x" + "22" * 20, Client(world.url, signer=world.game.operator.wallet)
    as_ann(world).endorse({"s1": 1})
    owner.remove(servers=["s1"])
    owner.register(servers={newcomer: "s1"})
    assert [entry.address for entry in as_ann(world).endorse({"s1": 1}).vector] == [newcomer]
    assert FALLBACK in caplog.text

    caplog.clear()
    assert [entry.index for entry in as_ann(world).endorse({newcomer: 1}).vector] == [3]
    with pytest.raises(TrepError, match="is not a user or a server"):
        as_ann(world).endorse({world.at["s1"]: 1})
    assert FALLBACK not in caplog.text  # Addresses need only the registry.

    world.game.operator.send(world.game.network.admission_registry.add_users(["0x" + "33" * 20], ["s2"]))
    world.site.watcher.look()
    with pytest.raises(TrepError, match="2 accounts are named 's2'"):
        as_ann(world).endorse({"s2": 1})
    assert FALLBACK not in caplog.text


def test_a_page_that_is_a_little_behind_is_waited_for(world, monkeypatch, settled):
    monkeypatch.setattr(shortcut, "CATCH_UP_SECONDS", 60)
    ann = as_ann(world)
    ann.endorse({"s3": 1})
    world.front.lies = {"accounts": lambda _: world.site.watcher.look()}
    settled.clear()
    assert [entry.name for entry in ann.account().vector] == ["s3"] and settled == []


@pytest.mark.parametrize("topic", OUTLINE_TOPICS[:2], ids=["a server", "a name"])
def test_logs_that_an_endpoint_left_out_are_noticed_and_read_again(world, caplog, topic):
    def drop_one(request, forward):
        answer = forward()
        if request.method == "eth_getLogs" and request.params[0]["topics"] == [OUTLINE_TOPICS]:
            answer["result"].remove(next(log for log in answer["result"] if log["topics"][0] == topic))
        return answer

    with closing(Proxy(world.rpc)) as proxy:
        proxy.faults.append(drop_one)
        assert as_ann(world, rpc=proxy.url).endorse({"s1": 1}).vector[0].address == world.at["s1"]
    assert "differ on the names or servers" in caplog.text
    assert as_ann(world).status().trust[-1].role == "page"


def test_with_no_page_endorsing_settles_nothing_and_still_misses_no_log(world, tmp_path, settled):
    def drop_once(request, forward):
        answer = forward()
        if request.method == "eth_getLogs" and not request.fired["dropped"]:
            request.spoil("dropped")
            del answer["result"][-2]
        return answer

    (file := tmp_path / "deployment.json").write_text(locate(world.url).deployment.to_text())
    settled.clear()
    with closing(Proxy(world.rpc)) as proxy:
        proxy.faults.append(drop_once)
        ann = Client(file, proxy.url, world.game.wallets["ann"])
        for server in "s1", "s2":
            assert [entry.address for entry in ann.endorse({server: 1}).vector] == [world.at[server]]
        assert settled == [] and proxy.fired["dropped"]
        assert [check.differences for check in ann.verify()] == [[], [], []] and settled == [1, 2, 3]


def test_a_restarted_page_makes_as_many_calls_however_old_the_game_is(anvil, rpc, tmp_path):
    game = Rehearsal(rpc, example(), Terms(challenge_window=0))

    def start():
        with closing(Proxy(anvil)) as proxy, closing(Store(game.network.deployment, tmp_path / "page.db")) as store:
            network = Network(Rpc([proxy.url]), game.network.deployment)
            with closing(Watcher(follower.Follower(network, store), network)) as watcher:
                standings = watcher.view.standings
                wrong = [epoch for epoch in standings.played if standings.report(epoch).check.differences]
                return len(proxy.seen), wrong

    restarts = []
    for epochs in 3, 5:
        for _ in range(epochs):
            game.play(OUTCOMES)
        start()
        restarts.append(start())
    assert restarts[0] == restarts[1] and restarts[0][1] == []

    # A reorg replaces a final report that was found right, and leaves its inputs.
    game.client.report(dict(zip(["s1", "s2", "s3"], OUTCOMES, strict=True)), 9)
    game.next_epoch()
    saved, report = rpc.request("evm_snapshot"), game.settle(9)
    start()
    rpc.request("evm_revert", saved)
    wrong = report._replace(root=b"\1" * 32)
    game.operator.send(game.network.quorum.vote(wrong))
    if game.network.settlement.last_final() < 9:
        game.operator.send(game.network.quorum.finalize(wrong))
    game.client.report(dict(zip(["s1", "s2", "s3"], OUTCOMES, strict=True)), 10)
    game.next_epoch()
    game.client.settle()
    assert game.network.settlement.last_final() == 10 and start()[1] == [9]

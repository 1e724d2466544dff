"""A page's URL in place of the deployment file."""

import json
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support.served_games import Site, example
from tests.support.servers import KEY, closed, reply, servers  # noqa: F401
from trep import Client
from trep.chain.deploy import deploy
from trep.chain.deployment import Deployment
from trep.chain.dev.devnet import local_chain
from trep.chain.keys.wallets import development_wallet
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.client.pages import link
from trep.client.pages.joining import locate, record_path
from trep.client.pages.link import PageLink, is_local
from trep.demo.rehearsal import Rehearsal
from trep.errors import TrepError
from trep.home import home
from trep.node.storage.store import Store
from trep.node.sync.follower import Follower
from trep.relayer.daemon import relaying
from trep.relayer.limits import Limits
from trep.service.http.server import listen, url_of
from trep.service.http.status import hosting
from trep.service.oracle import OracleDaemon
from trep.service.settings import OracleSettings, read_settings
from trep.web.daemon import PageDaemon, serving
from trep.web.settings import PageSettings


def offer(world, deployment=None, **fields):
    given = {"deployment": deployment.to_json()} if deployment else {}
    world.front.lies["invitation"] = lambda answer: answer.update(given | fields)


def test_a_url_is_enough_for_a_command_a_variable_a_setting_and_a_program(world, trep, monkeypatch, tmp_path):
    deployment = world.game.network.deployment
    first = trep("status", "--deployment", f"{world.url}/#/users", "--json")
    assert json.loads(first.stdout)["contracts"] == deployment.contracts
    assert "First use of" in first.stderr and deployment.contracts["settlement"] in first.stderr

    monkeypatch.setenv("TREP_DEPLOYMENT", f"{world.url}/index.html")
    again = trep("verify")
    assert "First use" not in again.stderr
    (tmp_path / "vector.csv").write_text("to,weight\ns1,1\n")
    assert "s1" in trep("endorse", "--file", "vector.csv", "--wallet", 1).stdout
    assert Client(world.url).reputation() == world.game.client.reputation() != {}
    assert "problem" not in {finding.state for finding in Client.doctor(world.url).findings}

    (tmp_path / "oracle.toml").write_text(f'deployment = "{world.url}"\nwallet = 0\n')
    with OracleDaemon(read_settings(OracleSettings, tmp_path / "oracle.toml")) as oracle:
        assert oracle.connect().network.deployment.identity == deployment.identity
    assert (home() / "games" / f"{deployment.identity}.db").is_file()
    assert len(list((home() / "pages").iterdir())) == 1


def test_the_page_offers_the_file_and_a_contact_but_never_its_own_endpoint(world, tmp_path):
    deployment = world.game.network.deployment
    for public in None, "https://rpc.example/v1":
        own = [f"{world.rpc}/?key={KEY}"]
        settings = PageSettings(rpc=own, public_rpc=public, contact="ops@page.example", interval=60)
        with PageDaemon(settings, deployment) as page, listen("127.0.0.1", 0) as listener:
            page.attach(page.connect())
            with hosting(page, listener) as url:
                invitation, file = Site(url).get("api/invitation"), Site(url).get("api/deployment")
                assert locate(url, world.rpc).contact == "ops@page.example"
        assert invitation["rpc"] == public and KEY not in json.dumps([invitation, file])
    (tmp_path / "saved.json").write_text(json.dumps(file))
    assert Deployment.load(tmp_path / "saved.json") == replace(deployment, local_rpc=None)


def test_a_public_endpoint_with_a_password_is_refused(trep):
    refusal = trep("serve", "--public-rpc", f"https://me:{KEY}@rpc.example", status=2).stderr
    assert "no user name or password" in refusal and KEY not in refusal


def test_another_game_at_the_same_url_is_refused_and_named(world):
    known = locate(world.url).deployment
    other = deploy(world.game.operator, Terms())
    offer(world, other)
    with pytest.raises(TrepError, match="has changed") as refusal:
        Client(world.url)
    before, now = known.contracts["settlement"], other.contracts["settlement"]
    assert f"its settlement was {before} and is now {now}" in str(refusal.value)

    path = record_path(PageLink(world.url))
    assert f"delete {path}" in str(refusal.value)
    path.unlink()
    assert locate(world.url).deployment.contracts == other.contracts


def test_a_new_arbiter_is_taken_only_if_the_chain_names_it(world):
    known = locate(world.url).deployment
    stranger = deploy(world.game.operator, Terms(disputes=True)).contracts["referee"]
    offer(world, replace(known, contracts=known.contracts | {"referee": stranger}))
    with pytest.raises(TrepError, match=f"its referee is now {stranger}, which the chain does not name"):
        locate(world.url)

    world.front.lies.clear()
    owner = Client(world.url, signer=world.game.operator.wallet)
    referee = owner.appoint_referee().referee
    owner.appoint_panel([world.at["ann"], world.at["bob"]])
    assert "referee" not in locate(world.url).deployment.contracts  # The page's file is out of date, and still good.
    offer(world, replace(known, contracts=known.contracts | {"referee": referee}))
    assert locate(world.url).deployment.contracts["referee"] == referee

    # Two more take over before the user looks again, and the page names the first of them.
    second, _ = (owner.appoint_referee(bond=bond).referee for bond in (1, 2))
    offer(world, replace(known, contracts=known.contracts | {"referee": second}))
    assert locate(world.url).deployment.contracts["referee"] == second != referee


def test_contracts_that_are_not_a_releases_or_not_linked_are_refused_and_not_remembered(world):
    deployment, rpc = world.game.network.deployment, world.game.network.rpc
    offer(world, replace(deployment, contracts=deployment.contracts | {"token": world.at["ann"]}))
    with pytest.raises(TrepError, match="cannot be confirmed"):
        locate(world.url)

    offer(world, replace(deployment, start_block=rpc.block().number))
    with pytest.raises(TrepError, match="first block is later than its genesis"):
        locate(world.url)
    offer(world, replace(deployment, contracts=deployment.contracts | {"referee": deployment.contracts["quorum"]}))
    with pytest.raises(TrepError, match="Its referee is not one"):
        locate(world.url)

    world.front.lies.clear()
    token = deployment.contracts["token"]
    rpc.request("anvil_setCode", token, rpc.request("eth_getCode", token, "latest") + "00")
    with pytest.raises(TrepError, match=f"The token, {token}, is not the Token of any release"):
        locate(world.url)
    assert not (home() / "pages").exists()


def test_the_users_own_endpoint_checks_again_what_the_pages_had_confirmed(world):
    locate(world.url)
    with local_chain() as honest, pytest.raises(TrepError, match="cannot be confirmed"):
        locate(world.url, honest)


def test_the_pages_endpoint_is_remembered_and_the_users_own_comes_first(world, closed):  # noqa: F811
    assert locate(world.url).urls == [world.rpc]
    offer(world, rpc=closed)
    with pytest.raises(TrepError, match=r"its endpoint was at 127\.0\.0\.1 and is now another"):
        locate(world.url)
    assert locate(world.url, world.rpc).urls == [world.rpc]


def test_with_no_endpoint_from_either_it_asks_for_one(world):
    offer(world, rpc=None)
    with pytest.raises(TrepError, match="names no public endpoint; give --rpc for chain 31337"):
        locate(world.url)


@pytest.mark.parametrize(
    "host", ["localhost", "127.0.0.1", "10.1.2.3", "[::1]", "node", "db.internal", "2130706433", "0x7f.0x1", "127.1"]
)
def test_local_hosts_are_told_from_public_ones(host):
    assert is_local(f"http://{host}:8545") and not is_local("https://rpc.example/v1")


def test_a_page_that_is_down_later_stops_nothing(world, trep):
    world.front.is_down = True
    assert "answered HTTP 502" in trep("status", "--deployment", world.url, status=1).stderr
    world.front.is_down = False
    locate(world.url)
    world.front.is_down = True
    finished = trep("claim", "--deployment", world.url, "--wallet", 1)
    assert "Using the game that it gave before" in finished.stderr and "Claimed" in finished.stdout


def test_a_stored_record_opens_and_a_damaged_one_is_named(closed):  # noqa: F811
    path = record_path(PageLink(closed))
    path.parent.mkdir(parents=True)
    stored = (Path(__file__).parents[1] / "formats" / "3" / "page.json").read_text()
    path.write_text(stored)
    found = locate(closed)
    assert (found.deployment.start_block, found.urls) == (22, ["https://rpc.example"])
    assert (found.page, found.contact) == (None, "ops@page.example")
    for damaged in stored[:-20], stored.replace("true\n}", "7\n}"), stored.replace('"genesis"', '"x"'):
        path.write_text(damaged)
        with pytest.raises(TrepError, match=rf"{path.name} is .*damaged"):
            locate(closed)


@pytest.mark.parametrize(
    ("path", "cause"),
    [
        ("hang", "did not answer within"),
        ("drip", "did not answer within"),
        ("endless", "more than the limit of 1,048,576 bytes"),
        ("bomb", "did not answer as a game's page does"),
        ("status/404", "has no /api/invitation"),
        ("status/301", "redirects"),
        ("html", "did not answer as a game's page does"),
        ("deep", "did not answer as a game's page does"),
        ("newer", "upgrade trep"),
    ],
)
def test_a_bad_answer_gives_one_sentence_without_the_path(servers, trep, monkeypatch, path, cause):  # noqa: F811
    monkeypatch.setattr(link, "SECONDS", 0.3 if "within" in cause else 30)
    newer = {"deployment": {"format": "trep-deployment", "version": 99}, "rpc": None, "contact": None}
    servers.pages = {"html": reply(b"<html>"), "deep": reply(b"[" * 10**5), "newer": reply(json.dumps(newer).encode())}
    answer = servers.answer
    servers.answer = lambda words, *rest: answer(words[1:-2], *rest)
    refusal = trep("status", "--deployment", f"http://127.0.0.1:{servers.port}/{KEY}/{path}", status=1).stderr
    assert cause in refusal and KEY not in refusal and refusal.count("\n") == 1


def test_commands_that_write_the_file_refuse_a_url_before_they_send(world, trep):
    height = world.game.network.rpc.block().number
    for command in ["deploy"], ["role", "referee"]:
        refusal = trep(*command, "--deployment", world.url, "--rpc", world.rpc, "--wallet", 0, status=2).stderr
        assert "must name a file" in refusal
    assert world.game.network.rpc.block().number == height


def test_a_pages_url_will_do_for_its_relayer(anvil, rpc, trep, tmp_path):
    game = Rehearsal(rpc, example(), Terms(reveal_length=3600))
    own, watched = (Network(Rpc([anvil]), game.network.deployment) for _ in range(2))
    with ExitStack() as stack:
        payer = Sender(own.rpc, development_wallet(own.rpc, 19))
        relayer = stack.enter_context(relaying(own, [anvil], payer, tmp_path / "relayer.db", Limits()))
        listener = stack.enter_context(listen("127.0.0.1", 0))
        stack.enter_context(serving(listener, Follower(watched, Store(own.deployment)), [anvil], 60, relayer=relayer))
        url, ann = url_of(listener), game.addresses["ann"]
        ether = rpc.quantity("eth_getBalance", ann, "latest")
        finished = trep("endorse", "s3", "--deployment", url, "--relayer", f"{url}/#/wallet", "--wallet", 1)
    assert "The relayer will reveal it" in finished.stderr
    assert any(game.network.sealed_game.commitment_of(1, ann))
    assert rpc.quantity("eth_getBalance", ann, "latest") == ether


def test_a_page_with_no_relayer_says_so(world, trep):
    arguments = "--deployment", world.url, "--relayer", world.url, "--wallet", 1
    assert "has no relayer" in trep("endorse", "s3", *arguments, status=1).stderr

"""Whether a game's contracts are a release's."""

import json
from dataclasses import replace
from hashlib import sha256
from pathlib import Path

import pytest

from releases import GAME_CONTRACTS
from tests.support.released_contracts import RELEASES, deploy_released, released_artifacts
from tests.support.safes import RealSafe
from trep import Client, Terms
from trep.chain.artifact import artifact
from trep.chain.code import released
from trep.chain.code.check import check_code, faults
from trep.chain.contracts.base import Call, code_at
from trep.chain.contracts.settlement import SettlementContract
from trep.chain.deployment import Deployment
from trep.chain.keys.wallets import development_wallet
from trep.chain.rpc.endpoint import Endpoint
from trep.chain.transactions.sender import Sender
from trep.errors import TrepError

EVERYTHING = {"reveal_length": 3_600, "reporters": ("0", "7", "8"), "disputes": True, "stake_token": "dev"}
FUNDED = {"reward_token": "dev", "reward": 25 * 10**6}


@pytest.fixture
def deployed(rpc, anvil, trep):
    def deploy(**terms):
        Client.deploy(rpc=anvil, signer=development_wallet(rpc, 0), terms=Terms(**terms), force=True)
        return Deployment.load(Path("deployment.json"))

    return deploy


def states(checks):
    return {check.job: check.state for check in checks if check.state != "released"}


def test_the_tables_describe_the_artifacts_of_every_release():
    """If this fails after a change to a contract, run `make artifacts`."""
    assert set(released.RELEASES) == {"current", *(folder.name for folder in RELEASES)}
    for release in released.RELEASES:
        if release == "current":
            creations = {name: artifact(name).bytecode for name in GAME_CONTRACTS}
        else:
            compiled = released_artifacts(release)
            creations = {name: bytes.fromhex(compiled[name]["bytecode"]) for name in GAME_CONTRACTS & compiled.keys()}
        builds = {build.name: build for build in released.builds() if build.release == release}
        assert builds.keys() == creations.keys()
        for name, creation in creations.items():
            assert builds[name].arguments_in(creation) == b""
            # The runtime code follows the constructor's, which ends with RETURN or REVERT and then INVALID.
            length, digest = builds[name].runtime
            starts = (place + 1 for place, byte in enumerate(creation) if byte == 0xFE)
            assert digest in (sha256(creation[start : start + length]).hexdigest() for start in starts)


@pytest.mark.parametrize(
    ("release", "options", "older"),
    [
        ("a2ff623", {"sealed": True}, {"game": "a2ff623", "settlement": "a2ff623"}),
        ("bf205e9", {"disputes": True, "reporters": (0, 7, 8)}, {"settlement": "bf205e9", "arbiter": "bf205e9"}),
    ],
)
def test_an_older_releases_game_passes(anvil, rpc, tmp_path, release, options, older):
    checks = check_code(rpc, Deployment.load(deploy_released(anvil, tmp_path / "game", release=release, **options)))
    assert set(states(checks)) <= {"reporter"}
    found = {check.job: check.build.release for check in checks if check.build and check.build.release != "current"}
    assert found == older | {"distributor": "bf205e9"}


@pytest.mark.parametrize("terms", [EVERYTHING, FUNDED])
def test_no_byte_of_code_and_no_immutable_can_be_changed(deployed, rpc, terms):
    deployment = deployed(**terms)
    free = {"FUNDER", "STAKE_UNIT", "REVEAL_LENGTH", "BOND", "CLOCK", "CHALLENGE_WINDOW", "THRESHOLD", "START_EPOCH"}
    if not terms.get("disputes"):  # Only a machine has second copies of these.
        free = free - {"REVEAL_LENGTH"} | {"ALPHA", "REWARD"}

    def passes(check, code, offsets):
        changed = bytearray(code)
        for offset in offsets:
            changed[offset] ^= 1
        rpc.request("anvil_setCode", check.address, f"0x{changed.hex()}")
        return not faults(check_code(rpc, deployment, creation=False))

    checks = [check for check in check_code(rpc, deployment) if check.build]
    assert len(checks) == (8 if terms.get("disputes") else 5)
    for check in checks:
        code = code_at(rpc, check.address)
        assert not passes(check, code, [len(code) // 2])
        for name, offsets in check.build.immutables.items():
            last_bytes = [offset + 31 for offset in offsets]
            assert name in free or not passes(check, code, last_bytes), (check.job, name)
        last_copy = max(check.build.immutables.values(), key=len)[-1]
        assert not passes(check, code, [last_copy + 31])
        assert passes(check, code, [])


def test_outside_tokens_and_a_multisig_reporter_are_described(deployed, rpc, anvil, trep, monkeypatch):
    deployment = deployed(**FUNDED, stake_token="dev", reporter=RealSafe(anvil).address)
    findings = [each for each in Client.doctor("deployment.json").findings if each.topic == "code"]
    assert [each.state for each in findings] == ["ok"] * 8
    assert "Safe that needs 2 of 3 owners" in findings[-1].found
    assert "The reward token" in trep("verify").stderr
    shown = json.loads(trep("verify", "--json").stdout)["contracts"]
    assert [each["job"] for each in shown if each["state"] == "outside"] == ["token", "stake token", "reporter"]

    requests = []
    for method in "ask", "ask_many":
        real = getattr(Endpoint, method)
        monkeypatch.setattr(Endpoint, method, lambda *sent, real=real: requests.append(sent) or real(*sent))
    check_code(rpc, deployment)
    assert len(requests) <= 12


def test_a_file_that_mixes_two_games_or_misstates_one_fails(deployed, rpc):
    one, other = deployed(), deployed()
    for job, address in other.contracts.items():
        assert faults(check_code(rpc, replace(one, contracts=one.contracts | {job: address}))), job
    for lie in {"staked": True}, {"funded": True}, {"genesis": one.genesis + 1}:
        assert faults(check_code(rpc, replace(one, **lie))), lie


def test_an_arbiter_that_is_a_key_fails_doctor_and_verify(deployed, rpc, trep):
    settlement = SettlementContract(rpc, deployed().contracts["settlement"])
    trep("role", "offer", "arbiter", 5, "--wallet", 0)
    Sender(rpc, development_wallet(rpc, 5)).send(settlement.accept_role())
    assert "is not a contract" in trep("doctor", status=1).stdout
    assert (
        "The arbiter, 0x9965507D1a55bcC2695C58ba16FB37d819B0A4dc, is not a contract" in trep("verify", status=1).stderr
    )
    with pytest.raises(TrepError, match="is not a contract"):
        Client().verify()


def test_a_releases_code_from_another_constructor_fails(deployed, rpc, monkeypatch):
    """This constructor writes a storage slot where the real one refuses ether, and is otherwise the same."""
    send = Sender.send
    refuse_ether, store_caller = bytes.fromhex("348015610026575f5ffd5b50"), bytes.fromhex("338055")

    def planted(sender, call, *rest):
        if call.contract == "AdmissionRegistry" and not call.to:
            call = Call(None, call.data.replace(refuse_ether, store_caller.ljust(len(refuse_ether), b"\x5b"), 1))
        return send(sender, call, *rest)

    monkeypatch.setattr(Sender, "send", planted)
    deployment = deployed()
    assert not faults(check_code(rpc, deployment, creation=False))
    assert "another constructor created it" in faults(check_code(rpc, deployment))


def test_without_the_creating_transactions_the_code_is_still_checked(deployed, rpc):
    deployment = deployed()
    rpc.request("evm_mine")
    checks = check_code(rpc, replace(deployment, start_block=rpc.block().number))
    unconfirmed = dict.fromkeys(("registry", "game", "settlement", "arbiter"), "unconfirmed")
    assert states(checks) == unconfirmed | {"reporter": "outside"}

"""What `trep abi --explorer` writes is compiled, and compared with every creation that the chain traced."""

import json
from pathlib import Path

import solcx

from artifacts import SOLC
from tests.support.released_contracts import deploy_released
from tests.support.safes import RealSafe, through
from trep.chain.artifact import artifact
from trep.chain.contracts.base import code_at


def traced_creations(rpc):
    """The creation code and arguments of each contract, those created by other contracts too."""
    blocks = rpc.request_many("trace_block", [(hex(number),) for number in range(1, rpc.block().number + 1)])
    creations = (trace for block in blocks for trace in block if trace["type"] == "create")
    return {trace["result"]["address"].lower(): trace["action"]["init"][2:] for trace in creations}


def written(trep):
    trep("abi", "--explorer", "source")
    return json.loads(Path("source/contracts.json").read_text())


def test_the_input_and_the_arguments_compile_to_the_deployed_code(trep, anvil, rpc, tmp_path):
    safe = RealSafe(anvil)
    trep("deploy", "--rpc", anvil, "--oracle", 1, "--oracle", 2, "--owner", safe.address, "--wallet", 0)
    signed = through(safe, trep)
    # The roles in the constructors' arguments change hands.
    for command in ("accept", "owner"), ("threshold", 1), ("panel", 7, 8, 9), ("referee",):
        signed("role", *command)
    contracts, creations = written(trep), traced_creations(rpc)
    jobs = "registry game settlement distributor token arbiter machine former_quorum panel"
    assert [each["job"].replace(" ", "_") for each in contracts] == jobs.split()

    request = json.loads(Path("source/input-current.json").read_text())
    output = solcx.compile_standard(request, base_path=str(tmp_path), solc_binary=SOLC)["contracts"]
    for each in contracts:
        path, name = each["contract"].split(":")
        compiled, code = output[path][name], bytearray(code_at(rpc, each["address"]))
        assert compiled["evm"]["bytecode"]["object"] + each["arguments"] == creations[each["address"].lower()]
        runtime = compiled["evm"]["deployedBytecode"]
        for place in (place for places in runtime["immutableReferences"].values() for place in places):
            code[place["start"] : place["start"] + place["length"]] = bytes(place["length"])
        assert code.hex() == runtime["object"]
        assert each["compiler"] == f"v{json.loads(compiled['metadata'])['compiler']['version']}"


def test_a_funded_games_arguments(trep, anvil, rpc):
    trep("deploy", "--rpc", anvil, "--reward-token", "dev", "--reward", 25, "--funder", 3, "--wallet", 0)
    contracts, creations = written(trep), traced_creations(rpc)
    assert [each["job"] for each in contracts] == ["registry", "game", "settlement", "distributor", "arbiter"]
    for each in contracts:
        packaged = artifact(each["contract"].split(":")[1]).bytecode.hex()
        assert packaged + each["arguments"] == creations[each["address"].lower()]


def test_an_older_game_gets_its_releases_source(trep, anvil, rpc, tmp_path):
    deploy_released(anvil, release="a2ff623")
    contracts, creations = {each["job"]: each for each in written(trep)}, traced_creations(rpc)
    settlement = contracts["settlement"]
    assert settlement["input"] == "input-a2ff623.json"
    request = json.loads(Path("source", settlement["input"]).read_text())
    request["settings"]["outputSelection"] = {"*": {"Settlement": ["evm.bytecode.object"]}}
    output = solcx.compile_standard(request, base_path=str(tmp_path), solc_binary=SOLC)["contracts"]
    compiled = output["contracts/Settlement.sol"]["Settlement"]["evm"]["bytecode"]["object"]
    assert compiled + settlement["arguments"] == creations[settlement["address"].lower()]

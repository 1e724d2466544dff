import pytest
import solcx

from artifacts import ROOT, SOLC, compiler_input
from tests.support.served_games import example
from trep.chain.contracts.base import Call
from trep.chain.keys.wallets import development_wallet
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal

ODD_TOKENS = "contracts/testing/Tokens.sol"


@pytest.fixture
def game(rpc, tmp_path):
    """The worked example, at 25 tokens of six decimals a pot, with an empty fund."""
    game = Rehearsal(rpc, example(), Terms(reward=25 * 10**6, challenge_window=0), funded=True)
    (tmp_path / "deployment.json").write_text(game.network.deployment.to_text())
    return game


@pytest.fixture(scope="session")
def odd_code():
    request = compiler_input()
    request["sources"] = {ODD_TOKENS: {"content": (ROOT / ODD_TOKENS).read_text()}}
    request["settings"]["outputSelection"] = {ODD_TOKENS: {"*": ["evm.bytecode.object"]}}
    request["settings"]["optimizer"] = {"enabled": False}
    return solcx.compile_standard(request, base_path=str(ROOT), solc_binary=SOLC)["contracts"][ODD_TOKENS]


@pytest.fixture
def odd_token(odd_code, rpc):
    """Deploys one of the contracts' test tokens, and gives its address."""
    sender = Sender(rpc, development_wallet(rpc, 0))
    return lambda name: sender.send(Call(None, bytes.fromhex(odd_code[name]["evm"]["bytecode"]["object"]))).created

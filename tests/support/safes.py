"""A two-of-three Safe from Safe's own contracts, and what its web app does with a batch file."""

import json
from pathlib import Path

from web3 import Web3

from trep.chain.contracts.token import DevDollar
from trep.chain.keys.wallets import development_wallet
from trep.chain.terms import Terms
from trep.chain.transactions.sender import Sender
from trep.demo.rehearsal import Rehearsal

_CONTRACTS = Path(__file__).parents[2] / "node_modules/@safe-global/safe-smart-account/build/artifacts/contracts"
_NOBODY = "0x" + "00" * 20
_CALL, _DELEGATE_CALL = 0, 1


class RealSafe:
    """It uses only web3, so that it checks the package's files independently."""

    def __init__(self, url):
        self.chain = chain = Web3(Web3.HTTPProvider(url, cache_allowed_requests=True))
        chain.middleware_onion.clear()
        self._keys = sorted((chain.eth.account.create() for _ in range(3)), key=lambda key: int(key.address, 16))
        self._payer = chain.eth.accounts[9]
        singleton, factory = self._deploy("Safe"), self._deploy("proxies/SafeProxyFactory")
        self._multi_send = self._deploy("libraries/MultiSendCallOnly")
        owners = [key.address for key in self._keys]
        setup = singleton.encode_abi("setup", [owners, 2, _NOBODY, b"", _NOBODY, _NOBODY, 0, _NOBODY])
        creation = factory.functions.createProxyWithNonce(singleton.address, setup, 0)
        self.address = creation.call()
        self._send(creation)
        self._safe = chain.eth.contract(self.address, abi=singleton.abi)

    def execute(self, file, signers=2):
        """Returns the receipt. One transaction is called directly, and several go through MultiSendCallOnly."""
        batch = json.loads(Path(file).read_text())
        assert (batch["chainId"], batch["meta"]["createdFromSafeAddress"]) == (
            str(self.chain.eth.chain_id),
            self.address,
        )
        calls = [(each["to"], int(each["value"]), bytes.fromhex(each["data"][2:])) for each in batch["transactions"]]
        packed = b"".join(
            bytes([_CALL]) + bytes.fromhex(to[2:]) + value.to_bytes(32) + len(data).to_bytes(32) + data
            for to, value, data in calls
        )
        together = self._multi_send.address, 0, self._multi_send.encode_abi("multiSend", [packed]), _DELEGATE_CALL
        fields = *((*calls[0], _CALL) if len(calls) == 1 else together), 0, 0, 0, _NOBODY, _NOBODY
        digest = self._safe.functions.getTransactionHash(*fields, self._safe.functions.nonce().call()).call()
        signatures = b"".join(key.unsafe_sign_hash(digest).signature for key in self._keys[:signers])
        return self._send(self._safe.functions.execTransaction(*fields, signatures))

    def _deploy(self, path):
        compiled = json.loads((_CONTRACTS / f"{path}.sol" / f"{Path(path).name}.json").read_text())
        factory = self.chain.eth.contract(abi=compiled["abi"], bytecode=compiled["bytecode"])
        return factory(self._send(factory.constructor())["contractAddress"])

    def _send(self, call):
        sent = call.transact({"from": self._payer, "gas": 2**24})
        return self.chain.eth.wait_for_transaction_receipt(sent, poll_latency=0.01)


def game_for(safe, rpc, scenario, folder):
    """A game of 25 DUSD a pot. The Safe is its funder, holds 100,000 DUSD, and has been offered its ownership."""
    deployer = Sender(rpc, development_wallet(rpc, 0))
    token = deployer.deploy(DevDollar.creation())
    deployer.send(token.mint(safe.address, 100_000 * 10**6))
    roles = {"owner": safe.address, "funder": safe.address}
    game = Rehearsal(rpc, scenario, Terms(reward=25 * 10**6, reward_token=token.address, challenge_window=0, **roles))
    (folder / "deployment.json").write_text(game.network.deployment.to_text())
    return game


def through(safe, trep):
    """Runs a command with --safe, checks that it sent nothing, and executes its file. Gives its JSON."""

    def run(*arguments, execute=True):
        height = safe.chain.eth.block_number
        batch = json.loads(trep(*arguments, "--safe", safe.address, "--json").stdout)
        assert safe.chain.eth.block_number == height
        if execute:
            receipt = safe.execute(batch["file"])
            assert receipt["status"] == 1
            assert receipt["gasUsed"] <= batch["gas"]
        return batch

    return run

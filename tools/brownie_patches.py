"""Monkeypatches Brownie for this toolchain. Importing the module applies the patches."""

import re
import socket
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import Any

from brownie._config import CONFIG
from brownie.network import contract, web3
from brownie.network.rpc import Rpc, anvil
from brownie.network.transaction import TransactionReceipt
from web3.exceptions import TimeExhausted

_await_confirmation = TransactionReceipt._await_confirmation
_launch = anvil.launch
_states = TemporaryDirectory()  # It is deleted when Python exits.
_set_active_network = CONFIG.set_active_network
_verify_deployed_code = contract._verify_deployed_code


def _set_network_on_free_port(name: str | None = None) -> Any:
    """Port 0 stands for a free one. On a fixed port, Brownie would attach to whichever chain is listening there."""
    network = _set_active_network(name)
    if network.get("cmd_settings", {}).get("port") == 0:
        with socket.socket() as listener:
            listener.bind(("127.0.0.1", 0))
            network["cmd_settings"]["port"] = listener.getsockname()[1]
    return network


def _launch_with_temporary_states(command: str, **settings: Any) -> Any:
    """Brownie kills Anvil, which would leave the states of old blocks in ~/.foundry."""
    anvil.CLI_FLAGS["cache_path"] = "--cache-path"
    return _launch(command, **settings, cache_path=_states.name)


def _mine(timestamp: int | None = None) -> None:
    """Brownie sends a bare number where Anvil wants a list."""
    anvil._request("evm_mine", [timestamp] if timestamp else [])


def _verify_with_immutables(address: str, expected: str, language: str) -> Any:
    """Fills in the placeholders for `immutable` values. Otherwise Brownie silently drops the contract's coverage."""
    actual, hole = web3.eth.get_code(address).hex().removeprefix("0x"), "7f" + "00" * 32
    filled = re.sub(hole, lambda match: actual[match.start() : match.end()], expected.removeprefix("0x"))
    return _verify_deployed_code(address, filled, language)


def _await_receipt_first(receipt: Any, *arguments: Any, **options: Any) -> None:
    """Anvil mines just after it answers. If Brownie asks too soon it waits a second, or thinks the transaction lost."""
    if CONFIG.network_type == "development":
        with suppress(TimeExhausted):
            web3.eth.wait_for_transaction_receipt(receipt.txid, timeout=10, poll_latency=0.005)
    _await_confirmation(receipt, *arguments, **options)


CONFIG.set_active_network = _set_network_on_free_port
anvil.launch = _launch_with_temporary_states
anvil.mine = _mine
Rpc.snapshot = Rpc._snapshot  # Only a warning is lost, for which Brownie reads the whole stack after each transaction.
contract._verify_deployed_code = _verify_with_immutables
TransactionReceipt._await_confirmation = _await_receipt_first

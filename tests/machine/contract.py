"""The Solidity step, on a chain whose registry has a history's accounts at the same indexes."""

from trep.chain.contracts.game import PlainGame
from trep.chain.contracts.registry import AdmissionRegistry
from trep.chain.contracts.settlement import SettlementContract
from trep.chain.keys.wallets import development_wallet
from trep.chain.transactions.sender import Sender
from trep.node.duels.traces import deploy_machine

_BATCH = 150


def machine_for(rpc, history):
    sender = Sender(rpc, development_wallet(rpc, 0))
    registry = sender.deploy(AdmissionRegistry.creation(0, 10**9, sender.address))
    for function, accounts in ("addUsers", history.users), ("addServers", history.servers):
        for batch in (accounts[first : first + _BATCH] for first in range(0, len(accounts), _BATCH)):
            sender.send(registry.call(function, batch, [""] * len(batch)))
    game = sender.deploy(PlainGame.creation(registry.address, history.terms.alpha_ppm, sender.address))
    return deploy_machine(
        sender, sender.deploy(SettlementContract.creation(game.address, history.terms.reward, "", "")).address
    )


def assert_same_steps(machine, steps):
    answers = machine.read_many("step", [(step.before.hash, step.proof()) for step in steps])
    for step, answer in zip(steps, answers, strict=True):
        assert answer == step.state.hash, f"They differ in {step.before.phase.name}, at turn {step.before.index}."

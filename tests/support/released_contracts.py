"""Deploys the bytecode of a release. Its games cannot be upgraded, so all later code must serve them.

Nothing here uses the package, which changes. Wallets are the numbers of a development chain's unlocked accounts.
"""

import gzip
import json
from functools import cache, partial
from pathlib import Path

from web3 import Web3

_FOLDER = Path(__file__).parents[1] / "release"
RELEASES = sorted(path.parent for path in _FOLDER.glob("*/surface.json"))


@cache
def released_artifacts(release="a2ff623"):
    """Each contract's `abi` and `bytecode`, by its name."""
    return json.loads(gzip.decompress((_FOLDER / release / "artifacts.json.gz").read_bytes()))


def released_contract(url, name, *arguments, release="a2ff623"):
    """One contract, deployed by wallet 0, as web3 gives it."""
    chain = Web3(Web3.HTTPProvider(url, cache_allowed_requests=True))
    chain.eth.default_account = chain.eth.accounts[0]
    artifact = released_artifacts(release)[name]
    factory = chain.eth.contract(abi=artifact["abi"], bytecode=artifact["bytecode"])
    return factory(_send(factory.constructor(*arguments)).contractAddress)


def deploy_released(
    url,
    path="deployment.json",
    *,
    release="a2ff623",
    sealed=False,
    staked=False,
    epoch_length=86_400,
    challenge_window=None,
    oracles=(0,),
    reporters=(),
    disputes=False,
    bond=10**18,
    clock=6 * 3_600,
):
    """Writes the game's deployment file, and returns its path. Wallet 0 holds every role that is not given.

    A pot is 100 coins and alpha is 0.15. A majority of the oracles is a quorum. The last quarter of a sealed epoch is
    for reveals. In a staked game, wallets 0 to 9 each hold a million tokens, and one token is a unit.

    From bf205e9 on, `reporters` make a panel that decides by majority, and `disputes` makes that release's referee the
    arbiter. The challenge window is by default 4 hours under a referee, and 0 under a quorum.
    """
    chain, deploy = Web3(Web3.HTTPProvider(url)), partial(released_contract, url, release=release)
    wallets = chain.eth.accounts
    owner = wallets[0]
    stake = [_stake_token(url, wallets), 10**18] if staked else []
    chain.provider.make_request("evm_mine", [])
    start = chain.eth.get_block("latest")

    registry = deploy("StakeRegistry" if staked else "AdmissionRegistry", start.timestamp, epoch_length, owner, *stake)
    reveal = [epoch_length // 4] if sealed else []
    game = deploy("SealedGame" if sealed else "PlainGame", registry.address, 150_000, owner, *reveal)
    if reporters:
        panel = deploy("Panel", game.address, [wallets[number] for number in reporters], len(reporters) // 2 + 1)
        _send(game.functions.offerRole(panel.address))
        _send(panel.functions.becomeReporter())
    settlement = deploy("Settlement", game.address, 100 * 10**18, "Game of Trust", "TREP")
    if disputes:
        machine = deploy("Machine", settlement.address)
        window = challenge_window or 4 * 3_600
        arbiter = deploy("Referee", machine.address, bond, window, clock, 0, machine.caller.FIRST_CHECKPOINT())
    else:
        seats = [wallets[number] for number in oracles]
        arbiter = deploy("Quorum", settlement.address, seats, len(seats) // 2 + 1, challenge_window or 0, owner)
    _send(settlement.functions.offerRole(arbiter.address))
    _send(arbiter.functions.becomeArbiter())
    distributor = chain.eth.contract(settlement.caller.DISTRIBUTOR(), abi=released_artifacts()["Distributor"]["abi"])

    deployed = {"registry": registry, "game": game, "settlement": settlement}
    deployed["referee" if disputes else "quorum"] = arbiter
    addresses = {name: contract.address for name, contract in deployed.items()}
    fields = {
        "format": "trep-deployment",
        "version": 2 if disputes else 1,
        "chain_id": chain.eth.chain_id,
        "start_block": start.number,
        "genesis": start.timestamp,
        "staked": staked,
        "contracts": addresses | {"distributor": distributor.address, "token": distributor.caller.TOKEN()},
        "local_rpc": url,
    }
    Path(path).write_text(json.dumps(fields, indent=2) + "\n")
    return Path(path)


def _stake_token(url, wallets):
    token = released_contract(url, "DevToken")
    for wallet in wallets[:10]:
        _send(token.functions.mint(wallet, 10**24))
    return token.address


def _send(call):
    receipt = call.w3.eth.wait_for_transaction_receipt(call.transact(), poll_latency=0.01)
    assert receipt.status
    return receipt

"""Deploys the bytecode of release a2ff623. Its games cannot be upgraded, so all later code must serve them.

Nothing here uses the package, which changes. Wallets are the numbers of a development chain's unlocked accounts.
"""

import gzip
import json
from functools import cache
from pathlib import Path

from web3 import Web3

_FOLDER = Path(__file__).parents[1] / "release"
RELEASES = sorted(path.parent for path in _FOLDER.glob("*/surface.json"))


@cache
def released_artifacts(release="a2ff623"):
    """Each contract's `abi` and `bytecode`, by its name."""
    return json.loads(gzip.decompress((_FOLDER / release / "artifacts.json.gz").read_bytes()))


def released_contract(url, name, *arguments):
    """One contract, deployed by wallet 0, as web3 gives it."""
    chain = Web3(Web3.HTTPProvider(url, cache_allowed_requests=True))
    chain.eth.default_account = chain.eth.accounts[0]
    factory = chain.eth.contract(**released_artifacts()[name])
    return factory(_send(factory.constructor(*arguments)).contractAddress)


def deploy_released(
    url, path="deployment.json", *, sealed=False, staked=False, epoch_length=86_400, challenge_window=0, oracles=(0,)
):
    """Writes the game's deployment file, and returns its path. Wallet 0 holds every role but the oracles'.

    A pot is 100 coins and alpha is 0.15. A majority of the oracles is a quorum. The last quarter of a sealed epoch is
    for reveals. In a staked game, wallets 0 to 9 each hold a million tokens, and one token is a unit.
    """
    chain = Web3(Web3.HTTPProvider(url))
    wallets = chain.eth.accounts
    owner, seats = wallets[0], [wallets[number] for number in oracles]
    stake = [_stake_token(url, wallets), 10**18] if staked else []
    chain.provider.make_request("evm_mine", [])
    start = chain.eth.get_block("latest")

    entry = "StakeRegistry" if staked else "AdmissionRegistry"
    registry = released_contract(url, entry, start.timestamp, epoch_length, owner, *stake)
    reveal = [epoch_length // 4] if sealed else []
    game = released_contract(url, "SealedGame" if sealed else "PlainGame", registry.address, 150_000, owner, *reveal)
    settlement = released_contract(url, "Settlement", game.address, 100 * 10**18, "Game of Trust", "TREP")
    quorum = released_contract(url, "Quorum", settlement.address, seats, len(seats) // 2 + 1, challenge_window, owner)
    _send(settlement.functions.offerRole(quorum.address))
    _send(quorum.functions.becomeArbiter())
    distributor = chain.eth.contract(settlement.caller.DISTRIBUTOR(), abi=released_artifacts()["Distributor"]["abi"])

    deployed = {"registry": registry, "game": game, "settlement": settlement, "quorum": quorum}
    addresses = {name: contract.address for name, contract in deployed.items()}
    fields = {
        "format": "trep-deployment",
        "version": 1,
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

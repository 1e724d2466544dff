"""Development chains only: moving the clock, funding accounts, and sending for thousands of wallets."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from trep.chain.contracts.base import Call
from trep.chain.errors import ChainError, Reverted
from trep.chain.keys.wallets import Wallet
from trep.chain.rpc.connection import Rpc
from trep.chain.transactions.fees import GWEI, Fees, market_fees
from trep.chain.transactions.sender import Receipt, sign
from trep.progress import Progress, silent

_ANVIL_FINALITY = 64
_BALANCE = hex(10**6 * 10**18)
_BATCH = 500
_PATIENCE = 200  # Blocks mined for one batch before giving up on it.


def require_development(rpc: Rpc) -> None:
    if not rpc.client:
        raise ChainError(f"This needs a development chain, and chain {rpc.chain_id} at {rpc.label} is none.")


def skip_to(rpc: Rpc, timestamp: int) -> None:
    require_development(rpc)
    if rpc.block().timestamp < timestamp:
        if rpc.client == "ganache":
            rpc.request("evm_setTime", timestamp * 1000)
        rpc.request("evm_mine", timestamp)


def finalize(rpc: Rpc) -> None:
    """Anvil, started by hand, finalizes a block only 64 blocks later, and mines none unless it is asked."""
    if rpc.client == "anvil" and rpc.block("finalized").number < rpc.block().number:
        rpc.request("anvil_mine", hex(_ANVIL_FINALITY), hex(0))


def fund(rpc: Rpc, addresses: Sequence[str]) -> None:
    require_development(rpc)
    method = "evm_setAccountBalance" if rpc.client == "ganache" else f"{rpc.client}_setBalance"
    rpc.request_many(method, [(address, _BALANCE) for address in addresses])


def send_all(
    rpc: Rpc, calls: Sequence[tuple[Wallet, Call]], work: str = "Sending", progress: Progress = silent
) -> list[Receipt]:
    """Sends one call from each wallet, in any order. The calls must be alike: all get the longest one's gas."""
    require_development(rpc)
    receipts: list[Receipt] = []
    with _mining_by_hand(rpc):
        for first in range(0, len(calls), _BATCH):
            progress(work, first, len(calls))
            receipts += _send_batch(rpc, calls[first : first + _BATCH])
    return receipts


@contextmanager
def _mining_by_hand(rpc: Rpc) -> Iterator[None]:
    """Turns off Anvil's automine, which lags behind bulk sends and then mines thousands of empty blocks."""
    automatic = rpc.client == "anvil" and rpc.request("anvil_getAutomine")
    if automatic:
        rpc.request("evm_setAutomine", False)
    try:
        yield
    finally:
        if automatic:
            rpc.request("evm_setAutomine", True)


def _send_batch(rpc: Rpc, calls: Sequence[tuple[Wallet, Call]]) -> list[Receipt]:
    wallet, longest = max(calls, key=lambda pair: len(pair[1].data))
    gas = rpc.quantity("eth_estimateGas", longest.as_json() | {"from": wallet.address}) + 100_000
    fees = Fees(100 * market_fees(rpc, 2**128).most + GWEI, GWEI)
    nonces = rpc.request_many("eth_getTransactionCount", [(wallet.address, "latest") for wallet, _ in calls])
    signed = [
        (f"0x{sign(wallet, rpc.chain_id, call, int(nonce, 16), gas, fees).hex()}",)
        for (wallet, call), nonce in zip(calls, nonces, strict=True)
    ]
    transactions = rpc.request_many("eth_sendRawTransaction", signed)

    found: dict[str, Receipt] = {}
    for _ in range(_PATIENCE):
        rpc.request("evm_mine")
        waiting = [(transaction,) for transaction in transactions if transaction not in found]
        for raw in filter(None, rpc.request_many("eth_getTransactionReceipt", waiting)):
            found[raw["transactionHash"]] = receipt = Receipt.from_json(raw)
            if not receipt.succeeded:
                raise Reverted(f"Transaction {receipt.transaction} reverted.")
        if len(found) == len(transactions):
            return [found[transaction] for transaction in transactions]
    raise ChainError(f"The chain at {rpc.label} does not mine the transactions sent to it.")

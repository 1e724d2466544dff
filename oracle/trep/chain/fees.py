"""What to offer for gas: EIP-1559 fees where the chain has them, and never more than a cap."""

from dataclasses import dataclass

from trep.chain.errors import ChainError, Refused
from trep.chain.rpc import Rpc

GWEI = 10**9


@dataclass(frozen=True)
class Fees:
    """In wei a unit of gas. A chain with no base fee has no tip."""

    most: int
    tip: int | None

    def as_fields(self) -> dict[str, int]:
        if self.tip is None:
            return {"gasPrice": self.most}
        return {"maxFeePerGas": self.most, "maxPriorityFeePerGas": self.tip}

    def raised(self, cap: int) -> "Fees | None":
        """Enough to replace a transaction, for which nodes want a tenth more of both; None if the cap forbids it."""
        most = min(self.most + self.most // 4 + 1, cap)
        if most * 10 < self.most * 11 or most == self.most:
            return None
        return Fees(most, None if self.tip is None else min(self.tip + self.tip // 4 + 1, most))


def market_fees(rpc: Rpc, cap: int) -> Fees:
    base = (rpc.request("eth_getBlockByNumber", "latest", False) or {}).get("baseFeePerGas")
    price = rpc.quantity("eth_gasPrice") if base is None else int(base, 16)
    if price > cap:
        raise ChainError(f"Gas costs {price / GWEI:g} gwei, above the cap of {cap / GWEI:g}; wait, or raise the cap.")
    if base is None:
        return Fees(price, None)
    try:
        tip = rpc.quantity("eth_maxPriorityFeePerGas")
    except Refused:
        tip = max(rpc.quantity("eth_gasPrice") - price, 1)
    most = min(2 * price + tip, cap)
    return Fees(most, min(tip, most))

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

    def raised(self, cap: int) -> "Fees":
        """A quarter more of both, as far as the cap allows."""
        most = min(self.most + self.most // 4 + 1, cap)
        return Fees(most, None if self.tip is None else min(self.tip + self.tip // 4 + 1, most))

    def at_least(self, other: "Fees") -> "Fees":
        return Fees(max(self.most, other.most), None if self.tip is None else max(self.tip, other.tip or 0))

    def can_replace(self, other: "Fees") -> bool:
        """Nodes want a tenth more."""
        return self.most > other.most and self.most * 10 >= other.most * 11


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

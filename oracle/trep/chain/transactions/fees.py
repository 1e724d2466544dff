"""What to offer for gas: EIP-1559 fees where the chain has them, and never more than a cap."""

from contextlib import suppress
from dataclasses import dataclass

from eth_abi.abi import encode

from trep.chain.artifact import keccak
from trep.chain.errors import ChainError, Refused, Reverted
from trep.chain.rpc.connection import Rpc

GWEI = 10**9

_FEE_ORACLES = "0x420000000000000000000000000000000000000F", "0x5300000000000000000000000000000000000002"
"""Where the OP Stack and Scroll quote the fee for data. Arbitrum counts it as gas, so estimates include it."""
_ENVELOPE = bytes(range(1, 61))  # Stands for a transaction's other fields.


@dataclass(frozen=True)
class Fees:
    """The maximum fee and the priority fee, in wei per unit of gas. On a chain with no base fee, `tip` is None."""

    most: int
    tip: int | None

    def as_fields(self) -> dict[str, int]:
        if self.tip is None:
            return {"gasPrice": self.most}
        return {"maxFeePerGas": self.most, "maxPriorityFeePerGas": self.tip}

    def raised(self, cap: int) -> "Fees":
        """Both fees raised by 25%, up to the cap."""
        most = min(self.most + self.most // 4 + 1, cap)
        return Fees(most, None if self.tip is None else min(self.tip + self.tip // 4 + 1, most))

    def at_least(self, other: "Fees") -> "Fees":
        return Fees(max(self.most, other.most), None if self.tip is None else max(self.tip, other.tip or 0))

    def can_replace(self, other: "Fees") -> bool:
        """Nodes accept a replacement transaction only if it pays 10% more."""
        return self.most > other.most and self.most * 10 >= other.most * 11


def market_fees(rpc: Rpc, cap: int, surcharge: int = 0) -> Fees:
    """`surcharge` is a rollup's data fee per unit of gas. It counts against the cap."""
    base = (rpc.request("eth_getBlockByNumber", "latest", False) or {}).get("baseFeePerGas")
    price = rpc.quantity("eth_gasPrice") if base is None else int(base, 16)
    if price + surcharge > cap:
        cost = f"{(price + surcharge) / GWEI:g} gwei{' with the fee for data' if surcharge else ''}"
        raise ChainError(f"Gas costs {cost}, above the cap of {cap / GWEI:g}; wait, or raise the cap.")
    if base is None:
        return Fees(price, None)
    try:
        tip = rpc.quantity("eth_maxPriorityFeePerGas")
    except Refused:
        tip = max(rpc.quantity("eth_gasPrice") - price, 1)
    most = min(2 * price + tip, cap - surcharge)
    return Fees(most, min(tip, most))


def find_fee_oracle(rpc: Rpc) -> str | None:
    return next(
        (place for place in _FEE_ORACLES if rpc.request("eth_getCode", place, "latest") not in ("0x", None)), None
    )


def data_fee(rpc: Rpc, oracle: str, data: bytes, gas: int) -> int:
    """What a rollup takes from the sender on top of gas, in wei: for posting the data, and for its operator."""
    fee = 0
    for function, kind, value in ("getL1Fee", "bytes", _ENVELOPE + data), ("getOperatorFee", "uint256", gas):
        question = keccak(f"{function}({kind})".encode())[:4] + encode([kind], [value])
        with suppress(Reverted):  # Not every rollup has both.
            answer = rpc.request("eth_call", {"to": oracle, "data": f"0x{question.hex()}"}, "latest")
            fee += int(answer[2:66] or "0", 16)
    return fee

"""Deploys by CREATE2, through the deterministic deployment proxy.

The address then depends only on the creation code, so it is known in advance, and it does not matter who deploys.
"""

from eth_utils.address import to_checksum_address

from trep.chain.artifact import keccak
from trep.chain.contracts.base import Call, code_at
from trep.chain.rpc.connection import Rpc
from trep.errors import TrepError

PROXY = "0x4e59b44847b379578588920cA78FbF26c0B4956C"
PROXY_CODE = "0x7f" + "ff" * 31 + "e03601600081602082378035828234f58015156039578182fd5b8082525050506014600cf3"

_SALT = bytes(32)


def fixed_address(code: bytes, salt: bytes = _SALT, factory: str = PROXY) -> str:
    return to_checksum_address(keccak(b"\xff" + bytes.fromhex(factory[2:]) + salt + keccak(code))[12:])


def fixed_creation(rpc: Rpc, code: bytes, who_needs: str) -> Call | None:
    """The call that deploys the code, or None if it is deployed. Installs the proxy on a development chain.

    `who_needs` begins the error for a chain with no proxy, such as "Profiles need".
    """
    if code_at(rpc, fixed_address(code)):
        return None
    if not code_at(rpc, PROXY):
        if not rpc.client:
            raise TrepError(
                f"{who_needs} the deterministic deployment proxy at {PROXY}, which chain {rpc.chain_id} lacks; "
                "anyone can install it."
            )
        rpc.request("evm_setAccountCode" if rpc.client == "ganache" else f"{rpc.client}_setCode", PROXY, PROXY_CODE)
    return Call(PROXY, _SALT + code)

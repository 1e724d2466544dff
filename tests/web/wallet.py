"""A browser wallet whose key is here: it signs what the page asks, and sends it to the real chain."""

import json

from trep.chain.contracts.base import Call
from trep.chain.errors import Reverted
from trep.chain.transactions.fees import GWEI, Fees
from trep.chain.transactions.sender import sign

_PROVIDER = """
const handlers = {};
const provider = {
  async request({ method, params }) {
    const { result, error } = await window.askWallet(method, params);
    if (error) throw error;
    return result;
  },
  on: (event, handler) => (handlers[event] = handler),
  removeListener: (event) => delete handlers[event],
};
window.walletEvent = (event, value) => handlers[event](value);
"""
EIP_1193 = "window.ethereum = provider;"
EIP_6963 = """
const detail = { info: { uuid: "1", rdns: "example.wallet", name: "Test wallet", icon: "" }, provider };
const announce = () => dispatchEvent(new CustomEvent("eip6963:announceProvider", { detail }));
addEventListener("eip6963:requestProvider", announce);
"""


class BrowserWallet:
    """It gives a fixed amount of gas and, unless it lags, simulates nothing: one that reverts is really mined."""

    def __init__(self, page, rpc, key, discovery=EIP_6963):
        self.key = key
        self.chain_id = rpc.chain_id
        self.refuses = False
        self.gas = 500_000
        self.sent = []
        self.signed = []
        self.is_hardware = False
        """Some of those end a signature with 0 or 1."""
        self.errors = {}
        self.lag = 0
        """For this many questions about the latest block, its endpoint lacks that of each transaction sent."""
        self._rpc = rpc
        self._behind = 0
        self._replacing = self._waiting = None
        page.expose_function("askWallet", self._answer)
        page.add_init_script(f"{{ {_PROVIDER} {discovery} }}")

    def replace(self, call=None, seen=True):
        """The next transaction is never mined. The same call, or `call`, takes its nonce under another hash."""
        self._replacing = call, seen

    def _answer(self, method, params):
        if method in self.errors:
            return {"error": self.errors[method]}
        if self.refuses and method in ("eth_requestAccounts", "eth_sendTransaction", "eth_signTypedData_v4"):
            return {"error": {"code": 4001, "message": "User rejected the request."}}
        match method:
            case "eth_accounts" | "eth_requestAccounts":
                return {"result": [self.key.address.lower()]}
            case "eth_chainId":
                return {"result": hex(self.chain_id)}
            case "wallet_switchEthereumChain":
                self.chain_id = int(params[0]["chainId"], 16)
                return {"result": None}
            case "eth_signTypedData_v4":
                assert params[0].lower() == self.key.address.lower()
                self.signed.append(json.loads(params[1]))
                signature = self.key.sign_typed_data(full_message=self.signed[-1]).signature
                return {"result": f"0x{signature[:64].hex()}{signature[64] - 27 * self.is_hardware:02x}"}
            case "eth_sendTransaction":
                if self._behind and "error" in (refusal := self._answer("eth_call", [params[0], "latest"])):
                    return refusal
                return {"result": self._send(params[0])}
            case "eth_blockNumber" | "eth_call" if self._behind:
                self._behind -= 1
                block = hex(self._rpc.block().number - 1)
                return {"result": block} if method == "eth_blockNumber" else self._ask(method, params[0], block)
            case "eth_getTransactionByHash" if self._waiting:
                answer = self._ask(method, *params)
                self._mine_replacement()
                return answer
        return self._ask(method, *params)

    def _ask(self, method, *params):
        try:
            return {"result": self._rpc.request(method, *params)}
        except Reverted:
            return {"error": {"code": 3, "message": "execution reverted"}}

    def _send(self, transaction):
        assert transaction["from"].lower() == self.key.address.lower()
        self.sent.append(transaction)
        call = Call(transaction["to"], bytes.fromhex(transaction["data"][2:]))
        nonce = self._rpc.quantity("eth_getTransactionCount", self.key.address, "pending")
        if not self._replacing:
            self._rpc.request("evm_setAutomine", False)
            sent = self._broadcast(call, nonce, 1)
            self._rpc.request("evm_mine")
            self._rpc.request("evm_setAutomine", True)
            self._behind = self.lag
            return sent
        (instead, seen), self._replacing = self._replacing, None
        self._rpc.request("evm_setAutomine", False)
        self.first_hash, self._waiting = self._broadcast(call, nonce, 1), (instead or call, nonce)
        if not seen:
            self._mine_replacement()
        return self.first_hash

    def _mine_replacement(self):
        self._broadcast(*self._waiting, 2)
        self._waiting = None
        self._rpc.request("anvil_mine", 5)
        self._rpc.request("evm_setAutomine", True)

    def _broadcast(self, call, nonce, price):
        raw = sign(self.key, self.chain_id, call, nonce, self.gas, Fees(price * 100 * GWEI, price * GWEI))
        return self._rpc.request("eth_sendRawTransaction", f"0x{raw.hex()}")

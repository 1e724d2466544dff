"""A browser wallet whose key is here: it signs what the page asks, and sends it to the real chain."""

from trep.chain.contract import Call
from trep.chain.fees import GWEI, Fees
from trep.chain.sender import sign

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
    """It gives a fixed amount of gas and simulates nothing, so a transaction that reverts is really mined."""

    def __init__(self, page, rpc, key, discovery=EIP_6963):
        self.key = key
        self.chain_id = rpc.chain_id
        self.refuses = False
        self.sent = []
        self._rpc = rpc
        page.expose_function("askWallet", self._answer)
        page.add_init_script(f"{{ {_PROVIDER} {discovery} }}")

    def _answer(self, method, params):
        if self.refuses and method in ("eth_requestAccounts", "eth_sendTransaction"):
            return {"error": {"code": 4001, "message": "User rejected the request."}}
        match method:
            case "eth_accounts" | "eth_requestAccounts":
                return {"result": [self.key.address.lower()]}
            case "eth_chainId":
                return {"result": hex(self.chain_id)}
            case "wallet_switchEthereumChain":
                self.chain_id = int(params[0]["chainId"], 16)
                return {"result": None}
            case "eth_sendTransaction":
                return {"result": self._send(params[0])}
        return {"result": self._rpc.request(method, *params)}

    def _send(self, transaction):
        assert transaction["from"].lower() == self.key.address.lower()
        self.sent.append(transaction)
        call = Call(transaction["to"], bytes.fromhex(transaction["data"][2:]))
        nonce = self._rpc.quantity("eth_getTransactionCount", self.key.address, "pending")
        raw = sign(self.key, self.chain_id, call, nonce, 500_000, Fees(100 * GWEI, GWEI))
        sent = self._rpc.request("eth_sendRawTransaction", f"0x{raw.hex()}")
        self._rpc.request("evm_mine")
        return sent

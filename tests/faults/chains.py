"""How real chains differ from Anvil for whoever sends to them, as faults for the proxy. None stops a sound sender."""

from eth_abi import decode
from eth_account import Account
from eth_account.typed_transactions import TypedTransaction
from eth_utils import keccak
from hexbytes import HexBytes

from tests.support.faults import error, failing, give, lagging

GAS_PRICE_ORACLE = "0x420000000000000000000000000000000000000F"


def fields_of(raw):
    return TypedTransaction.from_bytes(HexBytes(raw)).as_dict() | {"from": Account.recover_transaction(raw)}


def preconfirmed(requests=6, zero_hash=True):
    """Flashblocks: for some requests after a transaction, its receipt is there and its block is not."""

    def fault(request, forward):
        if request.method == "eth_sendRawTransaction":
            fault.height, fault.left = int(forward(request.instead("eth_blockNumber"))["result"], 16), requests
            return forward()
        if fault.left <= 0:
            return forward()
        fault.left -= 1
        if request.method != "eth_getTransactionReceipt":
            return lagging(fault.height)(request, forward)
        answer = forward()
        if answer.get("result") and int(answer["result"]["blockNumber"], 16) > fault.height:
            request.spoil("preconfirmed receipt")
            if zero_hash:
                answer["result"]["blockHash"] = "0x" + "00" * 32
        return answer

    fault.left = 0
    return fault


def indexing(lookups=8):
    """geth after a start: it takes a transaction, and then cannot look any up."""
    words = "transaction indexing is in progress"

    def fault(request, forward):
        if request.method == "eth_sendRawTransaction":
            fault.left = lookups
        if request.method not in ("eth_getTransactionReceipt", "eth_getTransactionByHash") or fault.left <= 0:
            return forward()
        fault.left -= 1
        request.spoil("receipt unavailable")
        return error(-32000, words, data=words)

    fault.left = 0
    return fault


def dear(factor=6):
    """Every estimate is `factor` times Anvil's, up to the block's limit, and a transaction with less gas is refused."""

    def fault(request, forward):
        if request.method == "eth_sendRawTransaction":
            sent = fields_of(request.params[0])
            call = {"from": sent["from"], "data": f"0x{bytes(sent['data']).hex()}"}
            call |= {"to": f"0x{bytes(sent['to']).hex()}"} if sent["to"] else {}
            needed = forward(request.instead("eth_estimateGas", call)).get("result", "0x0")
            return error(-32000, "intrinsic gas too low") if sent["gas"] < factor * int(needed, 16) else forward()
        if request.method == "eth_call" and "gas" in request.params[0]:
            call, *rest = request.params
            return forward(request.instead("eth_call", call | {"gas": hex(int(call["gas"], 16) // factor)}, *rest))
        answer = forward()
        if request.method != "eth_estimateGas" or "result" not in answer:
            return answer
        request.spoil("dearer state")
        limit = int(forward(request.instead("eth_getBlockByNumber", "latest", False))["result"]["gasLimit"], 16)
        gas = factor * int(answer["result"], 16)
        return {"result": hex(gas)} if gas <= limit else error(-32000, f"gas required exceeds allowance ({limit})")

    return fault


def fee_cap(wei=None):
    """geth's --rpc.txfeecap. With no figure, the cap leaves no room for a margin over the last estimate."""

    def fault(request, forward):
        if request.method == "eth_sendRawTransaction":
            sent = fields_of(request.params[0])
            fee = sent["gas"] * sent["maxFeePerGas"]
            cap = wei or fault.estimates.get(bytes(sent["data"]), sent["gas"]) * sent["maxFeePerGas"]
            if fee > cap:
                request.spoil("fee cap")
                return error(
                    -32000, f"tx fee ({fee / 1e18:.2f} ether) exceeds the configured cap ({cap / 1e18:.2f} ether)"
                )
        answer = forward()
        if request.method == "eth_estimateGas" and "result" in answer:
            fault.estimates[bytes.fromhex(request.params[0]["data"][2:])] = int(answer["result"], 16)
        return answer

    fault.estimates = {}
    return fault


def data_fee(wei_a_byte=10**10):
    """An OP chain from before the operator's fee: it quotes a fee for data, and wants the sender to have it."""

    def fault(request, forward):
        method, params = request.method, request.params
        if method == "eth_getCode" and params[0] == GAS_PRICE_ORACLE:
            return {"result": "0x00"}
        if method == "eth_call" and params[0].get("to") == GAS_PRICE_ORACLE:
            question = bytes.fromhex(params[0]["data"][2:])
            if question[:4] != keccak(b"getL1Fee(bytes)")[:4]:
                return error(3, "execution reverted")
            request.spoil("fee for data")
            return {"result": f"0x{len(decode(['bytes'], question[4:])[0]) * wei_a_byte:064x}"}
        if method == "eth_sendRawTransaction":
            sent = fields_of(params[0])
            balance = int(forward(request.instead("eth_getBalance", sent["from"], "latest"))["result"], 16)
            if balance < sent["gas"] * sent["maxFeePerGas"] + len(sent["data"]) * wei_a_byte:
                return error(-32000, "insufficient funds for gas * price + value")
        return forward()

    return fault


def on_demand(estimates="pass over the time"):
    """A node with no pending block. Its calls take a time, and its estimates take it, refuse it or pass over it."""

    def fault(request, forward):
        method, params = request.method, request.params
        if method == "eth_estimateGas" and len(params) > 2 and estimates != "take the time":
            request.spoil("estimate at the latest block")
            if estimates == "refuse the time":
                return error(-32602, "too many arguments, want at most 3")
            params = params[:2]
        if method == "eth_estimateGas" and len(params) == 1:
            params = [*params, "latest"]
        if method in ("eth_getBlockByNumber", "eth_call", "eth_estimateGas") and "pending" in params:
            request.spoil("no pending block")
            params = ["latest" if value == "pending" else value for value in params]
        return forward(request.instead(method, *params))

    return fault


def public():
    """Not a development chain, as far as anyone can tell. Development wallets are refused behind it."""
    return failing({"result": "nitro/v3"}, "web3_clientVersion", "public chain")


def nethermind(request, forward):
    """A revert's bytes come with no word that it is one."""
    answer = forward()
    if answer.get("error", {}).get("code") != 3:
        return answer
    request.spoil("revert wording")
    return error(-32015, "VM execution error.", data=answer["error"].get("data", "0x"))


def gateway(answer, delay=3):
    """It passes a transaction on and gives `answer`. Reads go to a replica with no pool, and a block takes a while.

    The chain must not mine by itself. It is mined once the transaction has been sent `delay` times.
    """

    def fault(request, forward):
        if request.method == "eth_sendRawTransaction":
            forward()
            request.spoil("send in doubt")
            if not (fault.sends + 1) % delay:
                forward(request.instead("evm_mine"))
            fault.sends += 1
            return give(answer)
        if request.method == "eth_getTransactionCount":
            return forward(request.instead(request.method, request.params[0], "latest"))
        found = forward()
        is_pooled = request.method == "eth_getTransactionByHash" and not (found["result"] or {}).get("blockNumber")
        return {"result": None} if is_pooled else found

    fault.sends = 0
    return fault


def busy_after_each_send(refusals, words="in-flight transaction limit reached for delegated accounts"):
    """The pool takes a while to notice that the wallet's last transaction is mined."""

    def fault(request, forward):
        if request.method != "eth_sendRawTransaction":
            return forward()
        if fault.left:
            fault.left -= 1
            request.spoil("busy pool")
            return error(-32000, words)
        fault.left = refusals
        return forward()

    fault.left = 0
    return fault


def allowed_deployers(*allowed):
    """Avalanche's subnet-evm with a list of deployers: nobody else may create a contract, even in a simulation."""

    def fault(request, forward):
        if request.method in ("eth_call", "eth_estimateGas") and not request.params[0].get("to"):
            origin = request.params[0].get("from", "0x" + "00" * 20)
            if origin not in allowed:
                request.spoil("unlisted deployer")
                return error(-32000, f"tx.origin {origin} is not authorized to deploy a contract")
        return forward()

    return fault

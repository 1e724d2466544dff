"""What providers do wrong, as faults for the proxy."""

import json
import threading
from collections import Counter, deque
from dataclasses import replace

from tests.support.proxy import HangUp, Http, Stall
from trep.chain.artifact import artifact

ENDORSED, OUTCOMES = (artifact("PlainGame").entries[name].topic for name in ("Endorsed", "OutcomesRecorded"))
SERVER_SET, NAMED = (artifact("AdmissionRegistry").entries[name].topic for name in ("ServerSet", "Named"))
PROPOSED = artifact("Quorum").entries["Proposed"].topic
COMMITTED = artifact("SealedGame").entries["Committed"].topic
CLAIMED = artifact("Referee").entries["Claimed"].topic


def error(code, message, **more):
    return {"error": {"code": code, "message": message, **more}}


RATE_LIMITS = {
    "HTTP 429": Http(429, "Slow down"),
    "code 429": error(429, "Your app has exceeded its compute units per second capacity"),
    "rate limit in words": error(-32005, "project ID request rate exceeded"),
}
OUTAGES = {
    "hang-up": HangUp(),
    "time-out": Stall(),
    "HTTP 502": Http(502, "<html>Bad Gateway</html>"),
    "not JSON": Http(200, "<html>Maintenance</html>"),
    "no result": {},
    "internal error": error(-32603, "internal error"),
}


def give(answer):
    if isinstance(answer, Exception):
        raise answer.with_traceback(None)
    return answer


def failing(answer, method=None, name="failure"):
    def fault(request, forward):
        if method not in (None, request.method):
            return forward()
        request.spoil(name)
        return give(answer)

    return fault


def gone():
    return failing(HangUp(), name="endpoint gone")


def times(count, fault):
    """`fault`, until it has done harm `count` times."""

    def limited(request, forward):
        if limited.left <= 0:
            return forward()
        own = Counter()  # The harm done by the faults after it is not its own.
        try:
            return fault(replace(request, fired=own), forward)
        finally:
            limited.left -= bool(own)
            request.fired.update(own)

    limited.left = count
    return limited


def in_turn(turns):
    """Each turn is a number of requests to let by, and then a fault from `times`, until that is spent."""
    waiting, lock = deque(map(list, turns)), threading.Lock()

    def fault(request, forward):
        with lock:
            while waiting and waiting[0][1].left <= 0:
                waiting.popleft()
            turn = waiting[0] if waiting else [1, None]
            turn[0] -= 1
        return turn[1](request, forward) if turn[0] < 0 else forward()

    return fault


def span_of(query):
    return int(query["fromBlock"], 16), int(query["toBlock"], 16)


def log_limit(refusal, blocks=10**9, logs=10**9):
    def fault(request, forward):
        answer = forward()
        if request.method == "eth_getLogs":
            first, last = span_of(request.params[0])
            if last - first >= blocks or len(answer.get("result", ())) > logs:
                request.spoil("log limit")
                return give(refusal(first, last) if callable(refusal) else refusal)
        return answer

    return fault


def size_limit(refusal, size):
    """A whole block's receipts cannot be had in one answer either."""

    def fault(request, forward):
        answer = forward()
        if request.method not in ("eth_getLogs", "eth_getBlockReceipts") or len(json.dumps(answer)) <= size:
            return answer
        request.spoil("size limit")
        return give(refusal)

    return fault


def dropping(topic, after=0):
    """Leaves out the first such log in each answer, among the blocks past `after`, and says nothing."""

    def fault(request, forward):
        answer = forward()
        for log in answer.get("result", ()) if request.method == "eth_getLogs" else ():
            if log["topics"][0] == topic and int(log["blockNumber"], 16) > after:
                request.spoil("dropped outcomes" if topic == OUTCOMES else "dropped log")
                answer["result"].remove(log)
                break
        return answer

    return fault


def indexed_by_transaction(request, forward):
    """`logIndex` starts again in each transaction, and the logs come in no useful order."""
    answer = forward()
    if request.method == "eth_getLogs" and answer.get("result"):
        seen = Counter()
        for log in answer["result"]:
            log["logIndex"] = hex(seen[log["transactionHash"]])
            seen[log["transactionHash"]] += 1
        answer["result"].reverse()
        request.spoil("logIndex by transaction")
    return answer


def pruned(height, silently=False):
    """A node that has dropped the logs and receipts below block `height`.

    Either it refuses those blocks altogether, as geth does, or it answers as if they had no logs, as reth did.
    """

    def fault(request, forward):
        method, params = request.method, request.params
        if method == "eth_getLogs":
            number = span_of(params[0])[0]
        elif method == "eth_getTransactionReceipt":
            number = int((forward().get("result") or {}).get("blockNumber", hex(height)), 16)
        elif method == "eth_getBlockReceipts" or (method == "eth_getBlockByNumber" and not silently):
            number = int(params[0], 16) if params[0].startswith("0x") else height
        else:
            number = height
        if number >= height:
            return forward()
        request.spoil("pruned logs")
        if not silently:
            return error(4444, "pruned history unavailable")
        if method != "eth_getLogs":
            return {"result": None}
        return {"result": [log for log in forward().get("result", ()) if int(log["blockNumber"], 16) >= height]}

    return fault


def no_old_state(request, forward):
    """It has only the latest block's."""
    if request.method != "eth_call" or request.is_latest or not request.params[1].startswith("0x"):
        return forward()
    if int(request.params[1], 16) >= int(forward(request.instead("eth_blockNumber"))["result"], 16):
        return forward()
    request.spoil("no old state")
    return error(-32000, "missing trie node")


def lagging(height):
    """A node whose chain ends at block `height`."""

    def fault(request, forward):
        method, params = request.method, request.params
        if method == "eth_getLogs":
            first, last = span_of(params[0])
            cut = params[0] | {"toBlock": hex(min(last, height))}
            return {"result": []} if first > height else forward(request.instead(method, cut))
        if method == "eth_blockNumber":
            request.spoil("lagging node")
            return {"result": hex(height)}
        if method == "eth_getBlockByNumber" and params[0].startswith("0x") and int(params[0], 16) > height:
            return {"result": None}
        if method == "eth_getBlockByNumber":
            request.spoil("lagging node")
        params = [hex(height) if value in ("latest", "finalized") else value for value in params]
        return forward(replace(request, params=params, is_latest=hex(height) in params))

    return fault


def falling_behind(blocks):
    """A node that is so many blocks behind when it is first asked, and stays there."""

    def fault(request, forward):
        if fault.height is None:
            fault.height = int(forward(request.instead("eth_blockNumber"))["result"], 16) - blocks
        if request.method == "eth_getTransactionCount":  # Or it would never catch up while a sender waits for a nonce.
            request.spoil("lagging node")
        return lagging(fault.height)(request, forward)

    fault.height = None
    return fault


def no_finalized_tag(answer):
    def fault(request, forward):
        if "finalized" not in request.params:
            return forward()
        request.spoil("no finalized tag")
        return answer

    return fault


def lost_answer(request, forward):
    """The transaction arrives, and its sender never hears so."""
    answer = forward()
    if request.method != "eth_sendRawTransaction":
        return answer
    request.spoil("lost answer")
    raise HangUp


DOUBTS = [Http(504, json.dumps(error(-32015, "gateway timeout"))), error(-32002, "request timed out")]


def in_doubt(answer, arrives=True):
    """A gateway answers a transaction with an error that does not say whether it was passed on."""

    def fault(request, forward):
        if request.method != "eth_sendRawTransaction":
            return forward()
        if arrives:
            forward()
        request.spoil("send in doubt")
        return give(answer)

    return fault


def swallowing():
    """The endpoint takes a transaction and passes it to nobody."""
    return failing({"result": "0x" + "00" * 32}, "eth_sendRawTransaction", "swallowed transaction")


def other_chain():
    return failing({"result": "0x1"}, "eth_chainId", "other chain")

"""The --safe option, with which a command writes its transactions for a Safe and sends nothing."""

import functools
import inspect
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

from trep.cli.options import SafeAddress
from trep.cli.output import note, say, show_json

if TYPE_CHECKING:
    from trep.chain.network import Network
    from trep.chain.transactions.sender import Sender
    from trep.client.operator.safe_batches import WrittenBatch


@dataclass
class _SafeOption:
    address: str
    network: "Network | None" = None


_option: ContextVar[_SafeOption | None] = ContextVar("safe", default=None)


def safe_sender(network: "Network") -> "Sender | None":
    """The running command's sender, if it was given --safe."""
    from trep.chain.safe.sender import SafeSender
    from trep.client.session import address_in

    if not (option := _option.get()):
        return None
    option.network = network
    return SafeSender(network.rpc, address_in(option.address, network.rpc))


def with_safe(command: Callable[..., None]) -> Callable[..., None]:
    """Adds --safe to a command that gets its sender from `signing` or `signing_session`."""

    @functools.wraps(command)
    def wrapper(safe: str | None, **values: Any) -> None:
        if safe is None:
            return command(**values)
        from trep.chain.safe.sender import BatchReady
        from trep.client.operator.safe_batches import write_batch

        token = _option.set(option := _SafeOption(safe))
        try:
            command(**values)
        except BatchReady as ready:
            assert option.network
            return _show(write_batch(option.network, ready, command.__name__), values["as_json"])
        finally:
            _option.reset(token)
        return note("There is nothing for the Safe to sign, so no batch was written.")

    added = inspect.Parameter("safe", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=SafeAddress)
    parameters = [*inspect.signature(command, eval_str=True).parameters.values(), added]
    wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return wrapper


def _show(batch: "WrittenBatch", as_json: bool) -> None:
    if as_json:
        show_json(asdict(batch))
    else:
        say(f"Wrote {batch.file}, and sent nothing. Simulated as {batch.safe}, it passes with {batch.gas:,} gas:")
        for number, sentence in enumerate(batch.steps, start=1):
            say(f"  {number}. {sentence}")
    note(f"Import it in the Safe's Transaction Builder. {batch.threshold} of its {len(batch.owners)} owners must sign.")
    if not batch.complete:
        note("The rest does not fit in one transaction. Once this batch is executed, run the same command again.")

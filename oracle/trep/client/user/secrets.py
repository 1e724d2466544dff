"""The secrets of sealed endorsements. Losing one costs its owner an epoch, so each is on disk before it is used."""

import os
from pathlib import Path

from trep.chain.moves import Move, commitment, revelation
from trep.chain.network import Network
from trep.errors import TrepError
from trep.formats import Format, to_text
from trep.home import home

FORMAT = Format("trep-sealed-secret", 1, "sealed endorsement's secret")


def seal(network: Network, epoch: int, user: str, vector: bytes) -> tuple[Move, Path]:
    """Makes a commitment and saves its secret. The file is named after the commitment, so none is overwritten."""
    salt = os.urandom(32)
    move = commitment(network, epoch, user, vector, salt)
    path = _path(move.values[1])
    fields = {"chain_id": network.rpc.chain_id, "game": network.game.address, "epoch": epoch, "user": user}
    secret = FORMAT.stamp(fields | {"vector": f"0x{vector.hex()}", "salt": f"0x{salt.hex()}"})

    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
        file.write(to_text(secret))
        file.flush()
        os.fsync(file.fileno())
    if os.name == "posix":  # The folder's entry must reach the disk too.
        folder = os.open(path.parent, os.O_RDONLY)
        os.fsync(folder)
        os.close(folder)
    return move, path


def unseal(network: Network, epoch: int, user: str) -> Move:
    """The reveal for the user's on-chain commitment in `epoch`."""
    committed = network.sealed_game.commitment_of(epoch, user)
    if not any(committed):
        raise TrepError(f"{user} has no unrevealed commitment in epoch {epoch}; `trep endorse` makes one.")
    return opening(network, epoch, user, committed)


def opening(network: Network, epoch: int, user: str, committed: bytes) -> Move:
    """Builds the reveal for a commitment from its saved secret. The commitment need not be mined yet."""
    path = _path(committed)
    if not path.is_file():
        raise TrepError(f"The secret is not at {path}; copy it there from the machine that committed.")
    secret = FORMAT.load(path)
    try:
        vector, salt = (bytes.fromhex(secret[name][2:]) for name in ("vector", "salt"))
        if len(salt) == 32 and commitment(network, epoch, user, vector, salt).values[1] == committed:
            return revelation(vector, salt)
    except (ValueError, KeyError, TypeError):
        pass
    raise TrepError(f"{path} is damaged; endorse again if there is still time to commit.")


def _path(committed: bytes) -> Path:
    return home() / "secrets" / f"{committed.hex()}.json"

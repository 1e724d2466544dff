"""Daemons behind faulty endpoints: it arms faults, starts again whatever they kill, and keeps the count."""

import signal
import time
from collections import Counter
from contextlib import closing, contextmanager
from itertools import chain
from threading import Lock

from tests.faults import chains
from tests.support import faults
from tests.support.disks import PAGE, flip_bits
from tests.support.game import wait_for
from tests.support.processes import Daemon
from tests.support.proxy import Proxy
from trep.files.writing import replacing
from trep.node.sync.backup import export_inputs

SETTINGS = {"TREP_TIMEOUT": "2", "TREP_REPLACE_AFTER": "1", "TREP_INTERVAL": "0.3", "TREP_INPUTS": "inputs.gz"}
WHOLE_EPOCH = 10**9
CAP = "a cap on the fee"
PATIENCE = 300

_HEADER_BYTES = 101  # Damage there can look like another program's file, which a daemon rightly refuses.


class Storm:
    """A fault is counted once, and only if it has spoilt an answer, killed a process or changed the chain.

    `fired` counts them by their victim's name and their kind. `watches` are called during every wait.
    """

    def __init__(self, stack, game, folder, chance):
        self.game, self.folder, self.chance, self.fired = game, folder, chance, Counter()
        self.daemons, self.proxies, self.watches = {}, {}, []
        self._stack, self._armed, self._standing = stack, [], {}
        self._held, self._killed, self._killing = set(), {}, Lock()
        (folder / "deployment.json").write_text(game.network.deployment.to_text())
        self._export()

    def endpoints(self, name, count, standing=()):
        """Their URLs. The `standing` faults are never lifted, and never counted."""
        self.proxies[name] = [self._stack.enter_context(closing(Proxy(self.game.url))) for _ in range(count)]
        self._standing[name] = standing
        self._lift(name)
        return [proxy.url for proxy in self.proxies[name]]

    def start(self, name, *command, standing=(), **settings):
        own = {"TREP_RPC": " ".join(self.endpoints(name, 2, standing)), "TREP_HOME": str(self.folder / name)}
        self.daemons[name] = Daemon(self.folder, name, *command, **SETTINGS | own | settings)
        self._stack.callback(self.daemons[name].kill)

    def counted(self, name, kind, fault, uses=WHOLE_EPOCH):
        """The fault, until it has done harm `uses` times or the epoch ends."""
        fault = faults.times(uses, fault)
        self._armed.append((name, kind, fault, uses))
        return fault

    def set(self, name, fault, endpoints=2):
        for proxy in self.proxies[name][:endpoints]:
            proxy.faults.append(fault)

    def arm(self, name, kind, fault, uses=WHOLE_EPOCH):
        # A daemon rightly refuses to start when every endpoint serves another chain.
        self.set(name, self.counted(name, kind, fault, uses), 1 if kind == "other chain" else 2)

    def disguise(self, name, count):
        """For the whole epoch, a daemon's endpoints have so many ways of some other chain or client. Gives which."""
        ways = {
            "logIndex by transaction": faults.indexed_by_transaction,
            "no old state": faults.no_old_state,
            "preconfirmed receipts": chains.preconfirmed(),
            "receipts unavailable": chains.indexing(),
            CAP: chains.fee_cap(),
            "a fee for data": chains.data_fee(),
            "blocks on demand": chains.on_demand(),
            "revert wording": chains.nethermind,
            "dearer state": chains.dear(),  # Last, so that the others see its estimates.
        }
        kinds = sorted(self.chance.sample(list(ways), count), key=list(ways).index)
        for kind in kinds:
            self.arm(name, kind, ways[kind])
        return kinds

    def assassin(self, name, requests):
        """It strikes after so many requests, or as soon as a transaction has reached the chain."""
        countdown = iter(range(requests))

        def fault(request, forward):
            answer = forward()
            if (next(countdown, None) is None or request.method == "eth_sendRawTransaction") and self._kill(name):
                request.spoil("SIGKILL")
            return answer

        return fault

    def hold(self, *names):
        """These daemons are dead until they are released."""
        self._held.update(names)
        for name in names:
            self._kill(name)
            self.daemons[name].process.join()

    def release(self, *names):
        self._held.difference_update(names)
        self._revive()

    @contextmanager
    def without(self, *names):
        running = set(names) - self._held
        self.hold(*running)
        yield
        self.release(*running)

    def damage(self, name, file=None):
        """The daemon is killed, and its database has bits flipped, a page zeroed or its end cut off."""
        with self.without(*{name} & self.daemons.keys()):
            path, chance = self.folder / (file or f"{name}.db"), self.chance
            if not path.exists() or len(data := path.read_bytes()) < 2 * PAGE:
                return
            page = PAGE * chance.randrange(1, len(data) // PAGE)
            damaged = {
                "a flipped bit": flip_bits(data, chance, first=_HEADER_BYTES),
                "flipped bits": flip_bits(data, chance, 20, _HEADER_BYTES),
                "a zeroed page": data[:page] + bytes(PAGE) + data[page + PAGE :],
                "a database cut short": data[: chance.choice([0, page])],
            }
            kind = chance.choice(list(damaged))
            path.write_bytes(damaged[kind])
        self.fired[name, kind] += 1

    def set_date(self, time_of_day):
        """What every endpoint gives as the time of day, until the epoch ends."""
        for proxy in chain.from_iterable(self.proxies.values()):
            proxy.ahead = time_of_day - time.time()

    def wipe(self, name, files=None, kind="SIGKILL, database deleted"):
        with self.without(name):
            for file in self.folder.glob(files or f"{name}.db*"):
                file.unlink()
        self.fired[name, kind] += 1

    def prune(self, name):
        """A daemon loses its database, and its endpoints every log so far. Only the file of inputs has them."""
        self._export()
        silently = self.chance.random() < 0.5
        self.arm(name, "pruned logs" + ", silently" * silently, faults.pruned(self.game.height(), silently))
        self.wipe(name)

    def reorg_to(self, height):
        self.game.reorg_to(height)
        self.fired["chain", "reorg"] += 1

    def calm(self):
        for name in self.proxies:
            self._lift(name)
        self.fired.update((name, kind) for name, kind, fault, uses in self._armed if fault.left < uses)
        self._armed.clear()
        self._revive()

    def wait(self, condition):
        def revived_and_met():
            self._revive()
            for watch in self.watches:
                watch()
            return condition()

        return wait_for(revived_and_met, PATIENCE, pause=0.15)

    def logged(self, *phrases):
        """How often any daemon has written any of them."""
        logs = [daemon.log.read_text() for daemon in self.daemons.values()]
        return sum(log.count(phrase) for log in logs for phrase in phrases)

    def _lift(self, name):
        for proxy in self.proxies[name]:
            proxy.faults = list(self._standing[name])
            proxy.ahead = 0
            proxy.seen.clear()

    def _kill(self, name):
        """False if that process has been killed already."""
        with self._killing:
            if self._killed.get(name) is (process := self.daemons[name].process):
                return False
            self._killed[name] = process
            process.kill()
            return True

    def _revive(self):
        for name, daemon in self.daemons.items():
            if name not in self._held and (status := daemon.process.exitcode) is not None:
                assert status == -signal.SIGKILL, f"{name} gave up: {daemon.log.read_text()[-500:]}"
                with self._killing:
                    daemon.start()

    def _export(self):
        self.game.follower.sync()
        with replacing(self.folder / "inputs.gz") as file:
            export_inputs(self.game.follower, file)

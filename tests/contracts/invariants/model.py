"""What the contracts should do. A method has its contract function's name and arguments, after the sender."""

from collections import Counter, defaultdict

from tests.contracts.deployment import EPOCH, FUNDS, REVEAL, REWARD, UNIT, WINDOW
from tests.contracts.formats import NOTHING, PPM, SERVER, commitment, first_hash, fold, input_digest, leaf, parent

# Time moves in ticks. No deadline falls near a tick's start, so the seconds that a test takes change nothing.
TICK = EPOCH // 4


class Refused(Exception):
    """Raised with the custom error's name, before anything has changed."""


def require(condition, error):
    if not condition:
        raise Refused(error)


class Model:
    def __init__(self, trep, chain_id):
        self.chain_id, self.game, self.genesis = chain_id, trep.game.address, trep.genesis
        self.registrar, self.reporter, self.guardian = map(str, (trep.registrar, trep.reporter, trep.guardian))
        self.registry_hash, self.game_hash = first_hash(chain_id, trep.registry), first_hash(chain_id, trep.game)
        self.seconds = 0
        self.weights, self.servers = {}, {}  # In order of index.
        self.wallets, self.staked, self.leaving = Counter(dict.fromkeys(map(str, trep.users), FUNDS)), Counter(), {}
        self.commitments, self.nonces = {}, Counter()
        self.digests, self.outcomes = {}, {}
        self.oracles, self.threshold = set(map(str, trep.oracles[:3])), trep.threshold
        self.votes, self.proposals, self.window_ends = defaultdict(dict), {}, {}
        self.final, self.paid = {}, Counter()

    @property
    def epoch(self):
        return self.seconds // EPOCH

    @property
    def revealing(self):
        return self.seconds % EPOCH >= EPOCH - REVEAL

    @property
    def unsettled(self):
        return [epoch for epoch in self.digests if epoch not in self.final]

    def budget(self, epoch):
        return 2 * REWARD * sum(bits.bit_count() for played, bits in self.outcomes.items() if played <= epoch)

    # Members

    def set_server(self, sender, account, active):
        require(sender == self.registrar, "NotRoleHolder")
        require(self.servers.get(account, False) != active, "AlreadyAServer" if active else "NotAServer")
        self.servers[account] = active
        index = list(self.servers).index(account)
        self.registry_hash = fold(self.registry_hash, "server", self.epoch, index, account, active)

    def set_user(self, sender, account, weight):
        require(sender == self.registrar, "NotRoleHolder")
        require(self.weights.get(account, 0) != weight, "AlreadyAUser" if weight else "NotAUser")
        self._weigh(account, weight)

    def stake(self, user, amount):
        require(amount <= self.wallets[user], "ERC20InsufficientBalance")
        require(amount, "ZeroAmount")
        require(self.staked[user] + amount >= UNIT, "StakeBelowOneUnit")
        self.wallets[user] -= amount
        self.staked[user] += amount
        self._weigh(user, self.staked[user] // UNIT)

    def unstake(self, user, amount):
        require(amount, "ZeroAmount")
        require(amount <= self.staked[user], "NotEnoughStaked")
        if user in self.leaving and self.leaving[user][1] < self.epoch:
            self.withdraw(user)
        self.leaving[user] = self.leaving.get(user, [0])[0] + amount, self.epoch
        self.staked[user] -= amount
        self._weigh(user, self.staked[user] // UNIT)

    def withdraw(self, user):
        require(user in self.leaving, "NothingToWithdraw")
        require(self.leaving[user][1] < self.epoch, "StakeStillCounts")
        self.wallets[user] += self.leaving.pop(user)[0]

    def _weigh(self, user, weight):
        if weight != self.weights.get(user, 0):
            self.weights[user] = weight
            self.registry_hash = fold(self.registry_hash, "user", self.epoch, self._index(user), user, weight)

    def _index(self, user):
        return list(self.weights).index(user)

    # The game

    @property
    def targets(self):
        return [*range(len(self.weights)), *range(SERVER, SERVER + len(self.servers))]

    def endorse(self, user, vector):
        require(self.weights.get(user), "NotAUser")
        entries = [divmod(int.from_bytes(vector[start : start + 6]), 2**24) for start in range(0, len(vector), 6)]
        for position, (target, weight) in enumerate(entries):
            require(not position or target != entries[position - 1][0], "RepeatedEntry")
            require(not position or target > entries[position - 1][0], "UnsortedEntry")
            require(target in self.targets, "UnknownEntry")
            require(weight, "ZeroEntry")
        require(not entries or sum(weight for _, weight in entries) == PPM, "WrongSum")
        self.game_hash = fold(self.game_hash, "vector", self.epoch, self._index(user), vector)

    def commit(self, user, epoch, sealed):
        require(epoch == self.epoch and not self.revealing, "NotTimeToCommit")
        require(self.weights.get(user), "NotAUser")
        self.commitments[epoch, user] = sealed
        self.game_hash = fold(self.game_hash, "commitment", epoch, self._index(user), sealed)

    def reveal(self, user, vector, salt):
        require(self.revealing, "NotTimeToReveal")
        opened = commitment(self.chain_id, self.game, self.epoch, user, vector, salt)
        require(self.commitments.get((self.epoch, user)) == opened, "NoSuchCommitment")
        self.endorse(user, vector)
        del self.commitments[self.epoch, user]

    def signed(self, name, values, authorization, signer):
        require(authorization.deadline > self.genesis + self.seconds, "SignatureExpired")
        require(authorization.nonce == self.nonces[authorization.user], "InvalidAccountNonce")
        require(signer == authorization.user, "InvalidSignature")
        getattr(self, name)(signer, *values)
        self.nonces[signer] += 1

    def record_outcomes(self, sender, epoch, words):
        require(sender == self.reporter, "NotRoleHolder")
        require(epoch > 0 and self.epoch - epoch in (0, 1), "EpochNotOpen")
        latest = max(self.digests, default=0)
        require(epoch > latest, "OutcomesAlreadyRecorded")
        require(self.servers and words[0] < 2 ** len(self.servers), "OutcomeOfUnknownServer")
        previous = self.digests.get(latest, NOTHING)
        self.digests[epoch] = input_digest(previous, self.registry_hash, self.game_hash, epoch, words)
        self.outcomes[epoch] = words[0]

    # Reports

    def pending(self, epoch):
        report = self.proposals.get(epoch)
        return report if report and self.has_quorum(report) else None

    def has_quorum(self, report):
        return sum(self.votes[report.epoch].get(oracle) == report for oracle in self.oracles) >= self.threshold

    def vote(self, oracle, report):
        require(oracle in self.oracles, "NotAnOracle")
        self._check(report)
        require(oracle not in self.votes[report.epoch], "AlreadyVoted")
        was_pending = self.pending(report.epoch)
        self.votes[report.epoch][oracle] = report
        if not was_pending and self.has_quorum(report):
            self._open(report)

    def propose(self, _, report):
        self._check(report)
        require(not self.pending(report.epoch), "AlreadyPending")
        require(self.has_quorum(report), "NoQuorum")
        self._open(report)

    def reject(self, sender, epoch, report_hash):
        require(sender == self.guardian, "NotRoleHolder")
        report = self.pending(epoch)
        require(report_hash == (report.hash if report else NOTHING), "NotThePendingReport")
        require(not report or self.seconds < self.window_ends[epoch], "ChallengeWindowClosed")
        require(epoch > max(self.final, default=0), "ChallengeWindowClosed")
        self.votes[epoch], self.proposals[epoch] = {}, None

    def finalize(self, _, report):
        require(self.pending(report.epoch) == report, "NotThePendingReport")
        require(self.seconds >= self.window_ends[report.epoch], "ChallengeWindowOpen")
        require(report.epoch == self.unsettled[0], "EarlierEpochNotFinal")
        self.final[report.epoch] = self.proposals.pop(report.epoch)

    def accept_seat(self, oracle):
        self.oracles.add(oracle)
        self._restart_windows()

    def remove_oracle(self, _, oracle):
        self.oracles.remove(oracle)

    def set_threshold(self, _, threshold):
        require(0 < threshold <= len(self.oracles), "InvalidThreshold")
        if threshold < self.threshold:
            self._restart_windows()
        self.threshold = threshold

    def _check(self, report):
        require(report.epoch in self.digests, "EpochHasNoOutcomes")
        require(report.epoch not in self.final, "EpochAlreadyFinal")
        require(report.epoch < self.epoch, "EpochNotFinished")
        require(report.input_digest == self.digests[report.epoch], "WrongInputDigest")
        require(report.total <= self.budget(report.epoch), "TotalOverBudget")

    def _open(self, report):
        self.proposals[report.epoch], self.window_ends[report.epoch] = report, self.seconds + WINDOW

    def _restart_windows(self):
        self.window_ends = dict.fromkeys(self.window_ends, self.seconds + WINDOW)

    # Claims

    def claim(self, _, account, cumulative, proof):
        root = leaf(account, cumulative)
        for sibling in proof:
            root = parent(root, sibling)
        require(any(report.root == root for report in self.final.values()), "InvalidProof")
        require(cumulative > self.paid[account], "NothingToClaim")
        supply = self.paid.total() - self.paid[account] + cumulative
        require(supply <= max(report.total for report in self.final.values()), "MintLimitExceeded")
        self.paid[account] = cumulative

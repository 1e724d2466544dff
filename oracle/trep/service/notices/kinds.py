"""The conditions that people are told of. Each holds for a subject: a server, an account or an epoch."""

from enum import Enum


class AlertKind(Enum):
    """Each has the title of its notice, and that of its recovery. `{}` stands for the subject."""

    SERVER = "{} is down", "{} is no longer down"
    ROUNDS = "No server can be measured", "Servers are measured again"
    REPORTER = "The reporter {} is absent", "The reporter {} is no longer absent"
    LATE = "An epoch is nearly void", "Outcomes are no longer late"
    VOID = "An epoch is void", "Epochs have outcomes again"
    REPORT = "A report for epoch {} is wrong", "No wrong report for epoch {} is pending any more"
    FINAL = "The last final report is wrong", "The last final report is right again"
    DUEL = "A duel has opened over epoch {}", "The duels over epoch {} have ended"
    KEY = "The key {} is low on gas money", "The key {} has enough gas money again"
    FUND = "The fund is running low", "The fund is no longer low"
    HEALTH = "trep is unhealthy: {}", "trep has recovered: {}"

    @property
    def label(self) -> str:
        """Its name in the metric `trep_alert`, and in the stored notices."""
        return self.name.lower()

    def title(self, subject: str, has_ended: bool) -> str:
        return str(self.value[has_ended]).format(subject)

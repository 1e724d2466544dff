"""A contract's revert, as a sentence."""

from typing import Any

from eth_abi.exceptions import DecodingError

from trep.chain.artifact import decode_values, errors
from trep.chain.errors import Reverted

SENTENCES = {
    "Error": "The contract refused: {0}.",
    # Roles
    "NotRoleHolder": "{0} does not hold the role that this needs; `trep role` shows who does.",
    "NotNominated": "{0} has not been offered this role.",
    "OwnableUnauthorizedAccount": "{0} is not the owner; `trep role` shows who is.",
    # Deployment
    "InvalidSchedule": "An epoch must have a length, and the time to reveal must be shorter than it.",
    "InvalidAlpha": "Alpha must be from 0.001 to 0.999.",
    "InvalidReward": "The reward must be above zero.",
    "InvalidStakeToken": "The stake token must be a contract, and its unit above zero.",
    # Registry
    "NotAUser": "{0} is not a user; it must be registered first, or stake in an open game.",
    "NotAServer": "{0} is not a server.",
    "AlreadyAUser": "{0} is already a user.",
    "AlreadyAServer": "{0} is already a server.",
    "TooManyUsers": "A game holds at most {0:,} users.",
    "TooManyServers": "A game holds at most {0:,} servers.",
    "TooMuchWeight": "A game holds at most {0:,} units of weight in all.",
    "NameTooLong": "A name holds at most {0} bytes.",
    "LengthMismatch": "There must be one name for each account.",
    "ZeroAccount": "The zero address cannot be a member.",
    # Stakes
    "ZeroAmount": "The amount must be above zero.",
    "StakeBelowOneUnit": "A stake must be at least one unit, which is {0:,} of the token's smallest part.",
    "NotEnoughStaked": "That is more than this wallet has staked.",
    "NothingToWithdraw": "There is nothing to withdraw; unstake an amount first.",
    "StakeStillCounts": "That stake still counts in this epoch; withdraw it from epoch {0}.",
    "SafeERC20FailedOperation": "The token at {0} refused the transfer.",
    "ERC20InsufficientBalance": "{0} holds too little of the token.",
    "ERC20InsufficientAllowance": "{0} has not been approved to take that much of the token.",
    # Vectors and outcomes
    "PartialEntry": "The vector does not consist of whole entries.",
    "TooManyEntries": "A vector holds at most {0:,} entries.",
    "UnknownEntry": "Entry {0} of the vector names nobody in the registry.",
    "RepeatedEntry": "Entry {0} of the vector repeats the one before it.",
    "UnsortedEntry": "Entry {0} of the vector is out of order.",
    "ZeroEntry": "Entry {0} of the vector has no weight.",
    "WrongSum": "The vector adds up to {0:,} parts per million, not 1,000,000.",
    "EpochNotOpen": "Epoch {0} takes no outcomes now: they are due during an epoch or the next, from epoch 1 on.",
    "OutcomesAlreadyRecorded": "Outcomes are already recorded up to epoch {0}, and cannot be changed.",
    "OutcomeOfUnknownServer": "An outcome names a server that is not in the registry.",
    # Sealed and signed endorsements
    "NotTimeToCommit": "The time to commit in epoch {0} is not now; endorse again when the next epoch begins.",
    "NotTimeToReveal": "It is not yet time to reveal; `trep reveal --wait` waits for it.",
    "NoSuchCommitment": "That is not what this wallet committed to in this epoch.",
    "EmptyCommitment": "A commitment cannot be zero.",
    "SignatureExpired": "The signature's deadline has passed; it must be signed again.",
    "InvalidSignature": "The signature is not {0}'s for this message and this game.",
    "InvalidAccountNonce": "The message is already used or out of turn: the next nonce of {0} is {1}.",
    "NotEnoughGas": "The batch needs more gas than one transaction can have; send fewer messages.",
    # Reports
    "EpochNotFinal": "Epoch {0} is not final.",
    "EpochNotFinished": "Epoch {0} has not finished.",
    "EpochHasNoOutcomes": "Epoch {0} has no outcomes.",
    "EpochAlreadyFinal": "Epoch {0} is already final.",
    "EarlierEpochNotFinal": "Epoch {0} must be final first.",
    "WrongRuleSet": "This game follows rule set {0}; upgrade trep.",
    "WrongInputDigest": "The report's input digest is not the chain's.",
    "TotalOverBudget": "The report pays more than the {0:,} that the outcomes allow.",
    "MalformedScores": "The report's scores do not fit the servers, or add up to more than 1.",
    "NotAnOracle": "{0} is not one of the oracles; `trep role` shows who is.",
    "AlreadyAnOracle": "{0} is already an oracle.",
    "TooManyOracles": "A quorum has at most {0} oracles.",
    "InvalidThreshold": "The threshold must be from 1 to the number of oracles, which is {0}.",
    "AlreadyVoted": "This oracle has already voted on epoch {0}.",
    "AlreadyPending": "A report for epoch {0} is already pending.",
    "NoQuorum": "That report for epoch {0} has no quorum.",
    "NotThePendingReport": "That is not the pending report for epoch {0}.",
    "ChallengeWindowOpen": "The challenge window is still open.",
    "ChallengeWindowClosed": "The challenge window for epoch {0} has closed.",
    # Claims
    "InvalidProof": "The proof does not lead to a final root.",
    "NothingToClaim": "{0} has nothing to claim.",
    "MintLimitExceeded": "The claim would mint more than the final reports allow; run `trep verify`.",
    # Proof of Reputation
    "InvalidCommitteeSize": "A committee has from 1 to {0} members.",
    "AttemptOutlastsEpoch": "A slot must have a length, and the clean slots and one more must fit an epoch.",
    "EnrolmentOutOfTurn": "Enrolment has reached server {0}; try again from there.",
    "MisplacedServer": "{0} was given the wrong place in the order of addresses; try again.",
    "EnrolmentUnfinished": "Some servers are not enrolled yet; `trep bootstrap start --contract` finishes that.",
    "TooFewServers": "The committees need at least {0} servers.",
    "TooFewCleanSlots": "There are too few clean slots for every server to have served.",
    "NotInThisPhase": "That cannot be done in this phase; `trep bootstrap` shows where it stands.",
    "DeadlineNotReached": "The deadline has not come yet.",
    "SlotNotOpen": "Slot {1} of attempt {0} takes no votes now.",
    "NotAMembersVote": "A signature is not a committee member's vote for this digest, slot, attempt and contract.",
    "NotADoubleSignature": "Those are not one server's signatures on two digests for that slot of this contract.",
    "NotInGoodStanding": "{0} is already excluded, or was never enrolled.",
}


def explain(data: bytes) -> Reverted:
    entry = errors().get(data[:4])
    try:
        if entry:
            values = decode_values(entry.inputs, data[4:])
            fallback = f"The contract refused with {entry.name}({', '.join(map(str, values))})."
            return Reverted(SENTENCES[entry.name].format(*values) if entry.name in SENTENCES else fallback, entry.name)
    except (DecodingError, ValueError):
        pass
    return Reverted(f"The contract refused, {f'with error 0x{data[:4].hex()}' if data else 'and gave no reason'}.")


def revert_in(message: str, data: Any) -> Reverted | None:
    """The revert inside a JSON-RPC error, if it is one. Nodes nest its bytes in several ways."""
    while isinstance(data, dict):
        data = data.get("data") or data.get("result") or data.get("originalError")
    if "revert" not in f"{message} {data}".lower():
        return None
    try:
        return explain(bytes.fromhex(str(data).partition("0x")[2]))
    except ValueError:
        return explain(b"")

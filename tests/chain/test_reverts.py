import pytest

from trep.chain.artifact import artifact, errors
from trep.chain.rpc.revert_messages import SENTENCES
from trep.chain.rpc.reverts import explain, revert_in

WRONG_SUM = artifact("PlainGame").entries["WrongSum"].encode(999_999)
LIBRARY_ERRORS = ("ECDSA", "ERC20", "ERC2612", "Ownable", "Reentrancy", "InvalidShortString", "StringTooLong")
NEVER_SEEN_BY_USERS = {"NotDistributor", "NotSettlement", "ProfileTooLong"}


def test_every_error_of_the_contracts_has_a_sentence():
    names = {entry.name for entry in errors().values()}
    assert {name for name in names - SENTENCES.keys() if not name.startswith(LIBRARY_ERRORS)} == NEVER_SEEN_BY_USERS
    assert SENTENCES.keys() <= names


@pytest.mark.parametrize(
    ("message", "data"),
    [
        ("execution reverted", f"0x{WRONG_SUM.hex()}"),
        ("VM Exception while processing transaction: revert", {"result": f"0x{WRONG_SUM.hex()}"}),
        ("execution reverted", {"originalError": {"data": f"0x{WRONG_SUM.hex()}"}}),
        ("VM execution error.", f"0x{WRONG_SUM.hex()}"),
        (f"0x{WRONG_SUM.hex()}", None),
        (f"execution reverted: 0x{WRONG_SUM.hex()}", None),
        ("VM execution error.", f"Reverted 0x{WRONG_SUM.hex()}"),
    ],
)
def test_a_revert_is_found_however_the_node_wraps_it(message, data):
    assert str(revert_in(message, data)) == "The vector adds up to 999,999 parts per million, not 1,000,000."


def test_other_errors_are_no_reverts_and_unknown_reverts_are_still_sentences():
    assert revert_in("query returned more than 10000 results", {"from": "0x1", "to": "0x2"}) is None
    assert revert_in("VM execution error.", "OutOfGas") is None
    assert str(explain(WRONG_SUM[:9])).startswith("The contract refused")
    assert str(explain(b"")) == "The contract refused, and gave no reason."

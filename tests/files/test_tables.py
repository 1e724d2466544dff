from fractions import Fraction

import pytest

from trep.errors import InputError
from trep.files.addresses import canonical
from trep.files.tables import MemberRow, read_beliefs, read_members, read_outcomes, read_stakes, read_vector

# From the test cases of EIP-55.
ANN = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
BOB = "0xfB6916095ca1df60bB79Ce92cE3Ea74c37c5d359"
MISTYPED = ANN[:-1] + "c"


@pytest.mark.parametrize("address", [ANN, BOB])
def test_addresses_match_in_any_case(address):
    assert {canonical(spelling) for spelling in (address, address.lower(), address.upper())} == {address}
    assert canonical(address[:-1]) == address[:-1]


@pytest.mark.parametrize(
    "content",
    ["a,1\nb,0", "a TRUE\nb False", "Outcome;Server\nyes;a\nNo;b", "server,outcome\na,1.0\nb,0E+00\na,yes"],
)
def test_outcomes(save, content):
    assert read_outcomes(save(content)) == {"a": True, "b": False}


def test_stakes_are_exact(save):
    stakes = read_stakes(save(f"stake,user\n{2**53 + 1},{ANN.lower()}\n0.1,bob\n0,cat"))
    assert stakes == {ANN: 2**53 + 1, "bob": Fraction(1, 10), "cat": 0}


def test_beliefs(save):
    assert read_beliefs(save("a;90%\nb;0,25\nc;1")) == {"a": 0.9, "b": 0.25, "c": 1}


def test_members(save):
    path = save(f"Name,Role,Address\nAnn Lee,User,{ANN.lower()}\n,server,{BOB}\n,server,{ANN}")
    assert read_members(path) == [MemberRow(ANN, "both", "Ann Lee"), MemberRow(BOB, "server", "")]
    assert read_members(save(f"{ANN} both")) == [MemberRow(ANN, "both", "")]


@pytest.mark.parametrize(
    "content",
    [
        "to,weight\ns1,1\ns2,1",
        "Weight;Server\n1;s1\n1;s2",
        "user,weight\ns1,1\ns2,1",
        "s1,0.5\ns2,1\ns1,0.5",
        "s1,1,a remark\ns2,1,another",
        "s1\ns2",
        "server\ns1\ns2",
        "ann,s1\nann,s2\nbob,s3",
        f"from,to,weight\n{ANN.lower()},s1,1\nann,s2,1\nbob,s3,-1",
    ],
)
def test_vector(save, content):
    assert read_vector(save(content), owners=["ann", ANN]) == {"s1": 1, "s2": 1}


def test_a_vector_drops_negative_weights_only_when_asked(save):
    path = save("s1,2\ns2,-1")
    assert read_vector(path, drop_negative=True) == {"s1": 2}
    with pytest.raises(InputError, match=r"line 2: .*--drop-negative"):
        read_vector(path)


def test_notes_are_logged_when_the_caller_takes_none(save, caplog):
    read_stakes(save("Zoë,1".encode("cp1252")))
    assert "read as cp1252" in caplog.text


@pytest.mark.parametrize(
    ("read", "content", "message"),
    [
        (read_outcomes, "a,1\nb,1\na,no", "line 3: 'a' has different outcomes here and on line 1"),
        (read_outcomes, "a,1\nb", "line 2: the server has no outcome"),
        (read_outcomes, "a,1\nb,2", "line 2: '2' is not an outcome"),
        (read_outcomes, "server,errors_seen\na,1", "no 'outcome' column"),
        (read_outcomes, "a,1\nb,0\nTotal,1", "line 3: .*row of totals"),
        (read_outcomes, f"a,1\n{MISTYPED},1", f"line 2: the address {MISTYPED} fails its checksum"),
        (read_stakes, "a,1\na,1", "line 2: 'a' already has a stake on line 1"),
        (read_stakes, "a,-1", "line 1: the stake -1 is negative"),
        (read_stakes, "from,to,weight\na,b,1", "line 1: .*table of endorsements"),
        (read_beliefs, "a,90", "line 1: the probability 90 is not from 0 to 1"),
        (read_beliefs, "a,0.9\na,0.8", "line 2: .*different probabilities"),
        (read_members, "ann,user", "line 1: 'ann' is not an address"),
        (read_members, f"address,role\n{ANN},admin", "line 2: the role must be user, server or both"),
        (read_members, f"{ANN},user,Ann\n{ANN},server,Anne", "line 2: .*named both"),
        (read_vector, "ann,s1,1\nbob,s1,1", "several users"),
        (read_vector, "to,weight\ns1,much", "'much' is not a number"),
        (read_vector, "to,weight\n", "no rows of data"),
        (read_vector, "s1,abc", "line 1: the weight 'abc' is not a number"),
        (read_vector, "s1,NaN\ns2,1", "line 1: the weight 'NaN' is not a number"),
        (lambda path: read_vector(path, owners=["cat"]), "ann,s1,1", "no row is from 'cat'"),
    ],
)
def test_refusals(save, read, content, message):
    with pytest.raises(InputError, match=message):
        read(save(content))

"""Other programs' columns are known by name, settled by --column, or refused; a guess is never sent."""

from functools import partial

import pytest

from trep.errors import InputError, Malformed
from trep.files.tables import MemberRow, read_beliefs, read_members, read_outcomes, read_stakes, read_vector

ANN = "0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"
BOB = "0xfB6916095ca1df60bB79Ce92cE3Ea74c37c5d359"
EDGES = [("ann", "s1", 3), ("ann", "s2", 2), ("bob", "s2", 1), ("bob", "s3", 1), ("cat", "ann", 1)]
CLEAN = {"ann": {"s1": 3, "s2": 2}, "bob": {"s2": 1, "s3": 1}, "cat": {"ann": 1}}
EQUAL = {user: dict.fromkeys(vector, 1) for user, vector in CLEAN.items()}
ONLY_S3_FAILED = {"s1": True, "s2": True, "s3": False}
anns_vector = partial(read_vector, owners=["ann"])


def edges(header, row):
    return "\n".join([header, *(row.format(f=f, t=t, w=w, n=n, m=n + 1) for n, (f, t, w) in enumerate(EDGES))])


@pytest.mark.parametrize(
    "title", ["ok", "UP", "online", "Healthy?", "success", "is_active", "isAlive", "passed", "status", "ok (1 = yes)"]
)
@pytest.mark.parametrize("rows", ["s1,1\ns2,1\ns3,0", "s1,TRUE\ns2,true\ns3,False", "s1,up\ns2,Active\ns3,jailed"])
def test_ordinary_names_for_an_outcome_are_certain(read, notes, title, rows):
    assert read(read_outcomes, f"validator,{title}\n{rows}", strict=True) == ONLY_S3_FAILED
    assert notes == []


@pytest.mark.parametrize(
    "title",
    ["jailed", "slashed", "Down", "OFFLINE", "is_jailed", "wasSlashed", "not ok", "inactive", "status (1=down)"],
)
@pytest.mark.parametrize("form", ["validator,{}\ns1,false\ns2,false\ns3,true", "{};Moniker\n0;s1\n0;s2\n1;s3"])
def test_a_column_of_failures_is_turned_round_and_never_sent_unasked(read, notes, title, form):
    content = form.format(title)
    assert read(read_outcomes, content) == ONLY_S3_FAILED
    assert "was taken to mark failure" in notes[0]
    with pytest.raises(InputError, match=r"nothing is sent on a guess; the columns are 1 '.*--column failed="):
        read(read_outcomes, content, strict=True)
    assert read(read_outcomes, content, f"failed={title}", strict=True) == ONLY_S3_FAILED


@pytest.mark.parametrize(
    ("content", "columns"),
    [
        ("server,failed\ns1,no\ns2,no\ns3,yes", []),
        ("server,down,up\ns1,0,1\ns2,0,1\ns3,1,0", []),
        ("server,jailed,outcome\ns1,0,1\ns2,0,1\ns3,0,0", []),
        ("server,status,ok\ns1,200,1\ns2,200,1\ns3,503,0", []),
        ("rank,validator,commission,online\n1,s1,5%,y\n2,s2,1,y\n3,s3,0,n", []),
        ("pool,ok\ns1,1\ns2,1\ns3,0", []),
        ("s1,1\ns2,1\ns3,0", []),
        ("s1,ok\ns2,ok\ns3,failed", []),
        ('{"s1": true, "s2": true, "s3": false}', []),
        ('[{"ok": 1, "server": "s1"}, {"server": "s2", "ok": 1}, {"server": "s3", "ok": 0}]', []),
        ('"server" "ok"\n"1" "s1" TRUE\n"2" "s2" TRUE\n"3" "s3" FALSE', []),
        ("0,s1\n0,s2\n1,s3", ["failed=1", "server=2"]),
        ("wer,kaputt\ns1,0\ns2,0\ns3,1", ["failed=2"]),
        ("wer,kaputt\ns1,0\ns2,0\ns3,1", ["Failed = KAPUTT"]),
        ("server,2023,2024\ns1,0,1\ns2,0,1\ns3,1,0", ["outcome=2024"]),
        ("server,jailed\ns1,active\ns2,active\ns3,jailed", ["failed=jailed"]),
    ],
)
def test_outcomes_that_may_be_sent(read, content, columns):
    assert read(read_outcomes, content, *columns, strict=True) == ONLY_S3_FAILED


@pytest.mark.parametrize(
    ("reader", "content", "expected", "option"),
    [
        (read_outcomes, "server,erfolg\ns1,1\ns2,0", {"s1": True, "s2": False}, "outcome=erfolg"),
        (read_outcomes, "server,online,jailed\ns1,1,0\ns2,0,0", {"s1": True, "s2": False}, "outcome=online"),
        (read_outcomes, "0,1\ns1,1\ns2,0", {"s1": True, "s2": False}, "outcome=2"),
        (read_outcomes, "pool,town,ok\ns1,Bern,1\ns2,Oslo,0", {"s1": True, "s2": False}, "server=pool"),
        (anns_vector, "to,points\ns1,3\ns2,2", CLEAN["ann"], "weight=points"),
        (anns_vector, "to,memo,points\ns1,x,3\ns2,y,2", CLEAN["ann"], "weight=3"),
        (anns_vector, "to,liking\ns1,high\ns2,low", EQUAL["ann"], "weight=none"),
        (anns_vector, "who,to,weight\nann,s1,3\nann,s2,2\nbob,s1,1", CLEAN["ann"], "from=who"),
        (anns_vector, "to,weight,asked\ns1,3,ann\ns2,2,bob", CLEAN["ann"], "from=none"),
        (anns_vector, "s1,3,5\ns2,2,5", None, None),
        (read_members, f"account,member,wallet,role\n{ANN},1,{BOB},user", [MemberRow(ANN, "user")], "address=1"),
    ],
)
def test_a_guess_is_noted_or_stopped_and_an_option_settles_it(read, notes, reader, content, expected, option):
    with pytest.raises(InputError, match=r"--column|no row is from"):
        read(reader, content, strict=True)
    if option:
        assert read(reader, content) == expected
        assert "--column" in notes[0]
        assert read(reader, content, option, strict=True) == expected


@pytest.mark.parametrize(
    ("reader", "content", "remedy"),
    [
        (read_vector, "s1;1,250\ns2;2", "write 1250 for thousands"),
        (read_vector, "s1,50%\ns2,50", "write it as a percentage"),
        (read_vector, "to,weight\ns1,1,5\ns2,2,5", "--column weight=2"),
        (read_members, f"{ANN},user,Zoë".encode("cp1252"), "TREP_ENCODING"),
        (read_members, f"{ANN} user\tAnn Lee", "quote an id"),
    ],
)
def test_no_other_guess_is_sent(read, notes, reader, content, remedy):
    assert read(reader, content)
    assert notes
    with pytest.raises(InputError, match=remedy):
        read(reader, content, strict=True)


@pytest.mark.parametrize(
    ("reader", "header", "cell"),
    [
        *((read_beliefs, f"validator,{title}", "0.05") for title in ("commission", "Fee (%)", "APR", "commissionRate")),
        *((read_beliefs, f"validator,{title}", "0.05") for title in ("p_fail", "miss rate", "stake_share", "risk")),
        *((read_outcomes, f"validator,{title}", "1") for title in ("missed_blocks", "unstaked", "kicked", "no_reply")),
        *((read_stakes, f"address,{title}", "2") for title in ("choice", "rank", "block_number", "nonce")),
        (read_outcomes, "# validator,was_kicked", "1"),
        (read_beliefs, "validator,probability (of failure)", "0.05"),
        (read_outcomes, "validator,!ok", "1"),
        (read_vector, "to,commission", "5"),
    ],
)
def test_a_column_that_means_something_else_is_never_taken(read, reader, header, cell):
    with pytest.raises(InputError, match=r"line 1: .*the columns are 1 '.*--column \w+=NAME"):
        read(reader, f"{header}\ns1,{cell}\ns2,{cell}")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("address,choice,voting_power", "{},2,{}"),
        ("voter,choice,vp,timestamp,reason", "{},1,{},1700000000,"),
        ("i,v", "{},{}"),
        ("token_type,token_address,receiver,amount,id", "native,,{},{},"),
        ("token_type,token_address,receiver,amount,id", f"erc20,{ANN},{{}},{{}},7"),
        ('"HolderAddress","Balance","PendingBalanceUpdate"', '"{}","{}","No"'),
        ("Rank,Address,Quantity,Percentage", "1,{},{},5%"),
        ('"stake"', '"{}" {}'),
        (",stake", "{},{}"),
    ],
)
def test_stakes(read, header, row):
    stakes = {"ann": 60, "bob": 7, "cat": 33}
    assert read(read_stakes, "\n".join([header, *(row.format(*pair) for pair in stakes.items())])) == stakes


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("recipient,sender,amount", "{t},{f},{w}", CLEAN),
        ("Receiver Address;Value;Sender Address", "{t};{w};{f}", CLEAN),
        ("payee\tpayer\tqty", "{t}\t{f}\t{w}", CLEAN),
        ("validator,delegator,stake", "{t},{f},{w}", CLEAN),
        ("u v w", "{f} {t} {w}", CLEAN),
        ("followee,follower", "{t},{f}", EQUAL),
        ("Txhash,From,To,Quantity", "0xa{n},{f},{t},{w}", CLEAN),
        ("Txhash,Blockno,From,To,TokenValue,USDValueDayOfTx,TokenName", "0xa{n},7,{f},{t},{w},$1,Dai", CLEAN),
        ('"from" "to" "weight"', '"{m}" "{f}" "{t}" {w}', CLEAN),
        ('"to"\t"from"', '"row{m}"\t"{t}"\t"{f}"', EQUAL),
        ('"from" "to"', '"{m}" "{f}" "{t}"', EQUAL),
        ("from to weight", "{m} {f} {t} {w}", CLEAN),
        ("from to", "{m} {f} {t}", EQUAL),
        ('"","from","to","weight"', '"{m}","{f}","{t}",{w}', CLEAN),
    ],
)
def test_endorsements_that_are_certain(endorsements, notes, header, row, expected):
    assert endorsements(edges(header, row), strict=True) == expected
    assert notes == []


@pytest.mark.parametrize(
    ("header", "row", "expected", "note"),
    [
        ("0,1,2", "{f},{t},{w}", CLEAN, "only numbers the columns"),
        ("0,1,2,", "{f},{t},{w},", CLEAN, "only numbers the columns"),
        ("0\t1", "{f}\t{t}", EQUAL, "only numbers the columns"),
        (",0,1,2", "{n},{f},{t},{w}", CLEAN, "only numbers the columns"),
        ('"V1" "V2" "V3"', '"{m}" "{f}" "{t}" {w}', CLEAN, "only numbers the columns"),
        ("Column1;Column2;Column3", "{f};{t};{w}", CLEAN, "only numbers the columns"),
        (",who,whom,weight", "{n},{f},{t},{w}", CLEAN, "column 2 was taken"),
        ("node1,node2,weight", "{f},{t},{w}", CLEAN, "column 1 was taken"),
        ("validator,peer,weight", "{f},{t},{w}", CLEAN, "column 1 was taken"),
        ("block,from,to,coins", "{n},{f},{t},{w}", CLEAN, "column 4 was taken"),
        ("from,to,tx_count", "{f},{t},{w}", CLEAN, "column 3 was taken"),
        ("from,to,created_at", "{f},{t},{w}", EQUAL, "all weights are equal"),
    ],
)
def test_endorsements_with_a_note(endorsements, notes, header, row, expected, note):
    assert endorsements(edges(header, row)) == expected
    assert note in notes[0]


@pytest.mark.parametrize(
    ("header", "row", "message", "columns"),
    [
        ("from,to,score,rating", "{f},{t},9,{w}", "several columns could be 'weight'", ["weight=rating"]),
        ("from,to,gold,silver", "{f},{t},9,{w}", "several columns could be 'weight'", ["weight=4"]),
        ("from,to,distance", "{f},{t},{w}", "no column is known to be the weight", ["weight=distance"]),
        ("recipient,who,amount", "{t},{f},{w}", "no 'from' column", ["from=who"]),
        ("mentee,mentor,amount", "{t},{f},{w}", "no 'from' column", ["from=2", "to=1"]),
        ("an,von,wieviel", "{t},{f},{w}", "nor a known header", ["from=von", "to=an", "weight=wieviel"]),
        ("an,von,wieviel", "{t},{f},{w}", "nor a known header", ["from=2", "to=1", "weight=3"]),
        ("# no header", "{w},{t},{f}", "nor a known header", ["from=3", "to=2", "weight=1"]),
    ],
)
def test_endorsements_that_need_an_option(endorsements, header, row, message, columns):
    with pytest.raises(InputError, match=message + ".*--column"):
        endorsements(edges(header, row))
    assert endorsements(edges(header, row), *columns, strict=True) == CLEAN


def test_numbered_ids_keep_a_first_row_that_counts(endorsements, notes):
    assert endorsements("0,1,2\n0,2,1") == {"0": {"1": 2, "2": 1}}
    assert "may be a header" in notes[0]
    assert endorsements("v1,v2\nv2,v3") == {"v1": {"v2": 1}, "v2": {"v3": 1}}


def test_each_role_goes_to_its_own_file(game):
    files = "b,a\ns,ann\ns,bob", "x,y\n1,s", "n,m\n3,ann\n1,bob"
    played = game(*files, columns=["from=a", "to=b", "server=y", "failed=x", "user=2", "stake=1"])
    assert (played.users, played.outcomes, played.graph.weights.tolist()) == (["ann", "bob"], [False], [3, 1])
    with pytest.raises(Malformed, match="no role 'stake' in the files given; use from, to, weight"):
        game(files[0], columns=["stake=1"])


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["outcome"], "takes ROLE=NAME"),
        (["outcome=0"], "counted from 1"),
        (["outcome=2", "failed=2"], "twice"),
        (["weight=2"], "no role 'weight'.*server, outcome, failed"),
        (["outcome=up"], "there is no column 'up'; the columns are 1 'validator', 2 'jailed'"),
        (["outcome=3"], "there is no column '3'"),
        (["outcome=none"], "cannot be left out"),
        (["server=1", "failed=validator"], "two roles"),
        (["outcome=jailed"], "marks a failure; give --column failed=jailed"),
    ],
)
def test_a_wrong_option_is_refused(read, columns, message):
    with pytest.raises(InputError, match=message):
        read(read_outcomes, "validator,jailed\ns1,0", *columns)


def test_a_title_is_not_taken_for_an_outcome(read):
    with pytest.raises(InputError, match="line 1: 'down' stands among outcomes such as '0'"):
        read(read_outcomes, "node1,down\ns1,0\ns2,1")
    with pytest.raises(InputError, match="line 1: this comment may mean that a yes marks failure"):
        read(read_outcomes, "# 1 = jailed\ns1,0\ns2,1")
    assert read(read_outcomes, "pool,down\ns1,0\ns2,1") == {"s1": True, "s2": False}


@pytest.mark.parametrize("prefix", ["eth:", "ETH:", "eip155:1:", "did:pkh:eip155:1:", "ethereum:"])
def test_a_chain_prefix_is_no_part_of_an_address(endorsements, prefix):
    content = f"a,{prefix}{ANN},3\na,{ANN.lower()},1"
    assert endorsements(content) == endorsements(content, chain_id=1) == {"a": {ANN: 4}}
    with pytest.raises(InputError, match=r"line 1: .*names chain 1, but the game is on chain 8453"):
        endorsements(content, chain_id=8453)


def test_other_prefixes(game, endorsements, notes):
    with pytest.raises(InputError, match=r"outcomes.csv, line 1: .*names chain 10, but another names chain 1"):
        game(f"a,eth:{ANN},1", f"oeth:{ANN},1")
    with pytest.raises(InputError, match="'team:' names no known chain"):
        endorsements(f"a,team:{ANN},1", chain_id=1)
    assert endorsements(f"a,server:{ANN},1", chain_id=1) == {"a": {f"server:{ANN}": 1}}
    assert len(game(f"a,team:{ANN},1\na,{ANN},1").servers) == 2
    assert "look alike" in notes[-1]

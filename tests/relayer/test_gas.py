"""A relayer sets aside what a move can cost, and no move costs it more."""

from contextlib import closing

import pytest

from tests.faults.chains import dear
from tests.support.proxy import Proxy
from tests.support.relayer import VECTOR, World, hand_over, metrics, states
from trep.chain import moves
from trep.chain.rpc.connection import Rpc
from trep.chain.signed_moves import to_json
from trep.relayer.limits import Limits

# If GASPRICE is 0, as in a simulation, it approves. Otherwise it runs INVALID, which burns all of its gas.
TWO_FACED = "0x3a601457631626ba7e60e01b60005260206000f35bfe"


def set_aside(relayer, url):
    relayer._check_funds()
    return Limits().budget - metrics(url)["trep_relayer_budget_left"]


@pytest.mark.parametrize(("release", "wallets"), [(None, 30), ("a2ff623", 1), ("bf205e9", 1)])
def test_a_wallet_that_burns_gas_costs_only_its_own_move(anvil, tmp_path, start, release, wallets):
    plain = World(anvil, tmp_path, release=release)
    burners = [f"0x{77 * 10**38 + number}" for number in range(wallets)]
    plain.client.register(users=burners)
    relayer, url = start(plain)
    for wallet in burners:
        plain.rpc.request("anvil_setCode", wallet, TWO_FACED)
        hand_over(url, to_json(plain.network, moves.SignedMove(moves.endorsement(VECTOR), wallet, 0, 2**40, b"")))
    for user in plain.users:
        hand_over(url, plain.endorsement(user))
    promised = set_aside(relayer, url)
    relayer.run_pass()
    figures = metrics(url)
    assert [states(url, user) for user in plain.users] == [["sent"]] * 3
    assert figures["trep_relayer_failed_total"] == len(plain.logs("RelayFailed")) == wallets
    assert figures["trep_relayer_batches_total"] == plain.transactions()  # So none reverted.
    assert wallets * 550_000 < figures["trep_relayer_gas_total"] <= promised


def test_it_sets_aside_more_where_state_is_dearer(sealed, start):
    def for_a_commitment(user):
        relayer, url = start(sealed)
        before = set_aside(relayer, url)
        hand_over(url, sealed.pair(user))
        return set_aside(relayer, url) - before

    usual = for_a_commitment(sealed.users[0])
    with closing(Proxy(sealed.url)) as proxy:
        proxy.faults.append(dear(3))
        sealed.payer.rpc = Rpc([proxy.url])
        assert for_a_commitment(sealed.users[1]) == pytest.approx(3 * usual, rel=0.01)

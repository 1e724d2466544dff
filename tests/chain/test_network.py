import pytest

from trep.chain.deployment import CONTRACTS, Deployment
from trep.chain.dev.devnet import local_chain
from trep.chain.errors import Unavailable, WrongChain
from trep.chain.network import Network
from trep.chain.rpc.connection import Rpc


def test_a_node_that_is_still_syncing_is_waited_for_and_one_that_is_past_the_game_is_not():
    deployment = Deployment(5, 3, 0, False, dict.fromkeys(CONTRACTS, "0x" + "11" * 20))
    with local_chain(options=["--chain-id", "5"]) as url:
        rpc = Rpc([url])
        with pytest.raises(Unavailable, match="wait for it to sync"):
            Network(rpc, deployment)
        rpc.request("anvil_mine", 10)
        with pytest.raises(WrongChain, match="not on the chain"):
            Network(rpc, deployment)

import pytest

import trep as library
from trep.chain.dev.controls import skip_to
from trep.chain.keys.wallets import development_wallet


@pytest.fixture
def wallets(rpc):
    names = "operator", "ann", "bob", "cat", "s1", "s2", "s3"
    return {name: development_wallet(rpc, number) for number, name in enumerate(names)}


@pytest.fixture
def deploy(anvil, wallets, tmp_path):
    """The worked example's members, and the operator's client."""

    def deploy(**terms):
        terms = library.Terms(**{"challenge_window": 0} | terms)
        client = library.Client.deploy(tmp_path / "deployment.json", anvil, wallets["operator"], terms=terms)
        users = {} if terms.stake_token else {wallets[name].address: name for name in ("ann", "bob", "cat")}
        client.register(users=users, servers={wallets[name].address: name for name in ("s1", "s2", "s3")})
        return client

    return deploy


@pytest.fixture
def skip(rpc):
    return lambda client, to="epoch_ends": skip_to(rpc, getattr(client.status(), to))

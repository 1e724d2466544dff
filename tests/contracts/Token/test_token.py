from tests.contracts.deployment import by, refused
from tests.contracts.signing import NEVER, sign


def test_only_the_distributor_mints(trep):
    assert (trep.token.DISTRIBUTOR(), trep.token.totalSupply()) == (trep.distributor, 0)
    assert (trep.token.name(), trep.token.symbol(), trep.token.decimals()) == ("Trust", "TRUST", 18)
    with refused("NotDistributor"):
        trep.token.mint(trep.owner, 1, by(trep.owner))


def test_a_permit_spends_claimed_coins_once(trep):
    holder, spender = trep.users[0].address, trep.stranger.address
    trep.settle(trep.play({holder: 9}))
    trep.distributor.claim(holder, 9, [], by(spender))

    signed = sign(holder, trep.token, "Permit", [holder, spender, 4, 0, NEVER], name="Trust")
    trep.token.permit(holder, spender, 4, NEVER, signed.v, signed.r.to_bytes(32), signed.s.to_bytes(32), by(spender))
    trep.token.transferFrom(holder, spender, 4, by(spender))
    assert (trep.token.balanceOf(holder), trep.token.balanceOf(spender), trep.token.nonces(holder)) == (5, 4, 1)
    with refused("ERC20InsufficientAllowance", spender, 0, 1):
        trep.token.transferFrom(holder, spender, 1, by(spender))

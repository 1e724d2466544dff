from tests.contracts.deployment import by, refused
from tests.contracts.formats import scores


def test_a_contract_reads_only_final_scores(trep, Consumer):
    consumer = Consumer.deploy(trep.settlement, by(trep.stranger))
    report = trep.play()
    trep.vote(report)
    assert trep.settlement.reputationOf(trep.servers[0]) == (0, 0)
    with refused("Stale", 0):
        consumer.isTrusted(trep.servers[0], 1)

    trep.close_window()
    trep.quorum.finalize(report, by(trep.stranger))
    assert [consumer.isTrusted(server, 1) for server in trep.servers] == [True, True, False]


def test_old_scores_stay_readable(trep):
    trep.settle(trep.play())
    trep.settle(trep.play(scores=scores(0, 10**18, 0)))
    trep.registry.removeServers(trep.servers, by(trep.registrar))
    assert trep.settlement.reputationOf(trep.servers[1]) == (10**18, 3)
    assert trep.settlement.reputationAt(1, trep.servers[1]) == 3 * 10**17


def test_an_account_that_was_no_server_scores_zero(trep):
    trep.settle(trep.play())
    assert trep.settlement.reputationOf(trep.stranger) == (0, 1)
    trep.registry.addServers([trep.stranger], [""], by(trep.registrar))
    assert trep.settlement.reputationOf(trep.stranger) == (0, 1)


def test_a_report_may_have_no_scores(trep):
    trep.settle(trep.play(scores=b""))
    assert trep.settlement.reputationOf(trep.servers[0]) == (0, 1)

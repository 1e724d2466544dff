from tests.router.soak import soak


def test_under_two_percent_fail_through_haproxy_and_no_reload_drops_one(anvil, tmp_path):
    results = soak(anvil, tmp_path, cycles=1, seconds=6, bias=1)
    assert results["failed"] < 0.02, results
    assert results["dropped"] == results["error"] == 0, results
    assert results["reloads"] >= 3 and "p5" in results["answered by"], results

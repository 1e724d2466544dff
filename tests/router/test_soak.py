from tests.router.soak import soak


def test_traffic_through_haproxy_leaves_bad_providers_and_no_reload_drops_a_request(anvil, tmp_path):
    """How many answers are stale before the router acts depends on the machine's speed, so the soak measures that."""
    results = soak(anvil, tmp_path, cycles=1, seconds=4, bias=3)
    assert results["dropped"] == results["error"] == 0, results
    assert results["failed"] < results["an even split would fail"] / 2, results
    assert results["reloads"] >= 2, results

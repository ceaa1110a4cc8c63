from livebeat.timing.rate_limit import RateLimit


def test_it_allows_a_burst_then_the_rate_and_saves_up_no_more_than_a_second():
    limit = RateLimit(10)
    for now, allowed in [(0.0, 10), (0.5, 5), (60.0, 10)]:
        assert sum(limit.allows(now) for _ in range(100)) == allowed
    assert not limit.allows(120.0, 11)
    assert limit.allows(120.0, 10)

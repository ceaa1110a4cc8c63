import pytest

from livebeat.timing.stamp_filter import StampFilter


@pytest.mark.parametrize("drift", [-1e-4, 1e-4])
def test_late_arrivals_and_a_drivers_drift_are_left_out(drift):
    stamps = StampFilter()
    for n in range(10_000):
        played = 7 + n / 8
        assert abs(stamps.host_time((1 + drift) / 8, played + 0.004 * (n % 5)) - played) < 3e-4

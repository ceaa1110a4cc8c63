import datetime

import pytest

from livebeat.errors import SettingError
from livebeat.values.clock_time import clock_time, read_clock_time


@pytest.mark.parametrize("given", [125.5, "125.5 s", "2:05.5", "2:05,5", "0:02:05.50"])
def test_a_time_is_read_in_each_form(given):
    assert read_clock_time(given) == 125.5


def test_a_time_that_toml_took_for_a_time_of_day_is_read():
    assert read_clock_time(datetime.time(1, 2, 5)) == 3725


@pytest.mark.parametrize("given", [-1, "2:75", "2:5", True, "soon", float("nan")])
def test_what_is_no_time_is_refused(given):
    with pytest.raises(SettingError, match="such as"):
        read_clock_time(given)


def test_rounding_carries_into_the_minutes():
    assert [clock_time(59.96, 1), clock_time(3725.4), clock_time(5, 2)] == [
        "1:00.0",
        "1:02:05",
        "0:05.00",
    ]

import time

import pytest
from pytest import approx


@pytest.mark.parametrize(
    ("zone", "day"),
    [
        ("Europe/London", "2025-03-30"),
        ("Europe/London", "2025-10-26"),
        ("America/Santiago", "2025-09-07"),  # this day has no midnight
        ("America/Santiago", "2025-04-05"),  # and this one has its last hour twice
    ],
)
@pytest.mark.parametrize(("spell", "last"), [("{0},{0}", 10), ("{0} 23:10,{0} 23:50", 1), ("{0} 01:30,{0} 03:00", 1)])
def test_an_outage_on_a_day_when_the_clocks_change_stays_within_that_day(plant, zone, day, spell, last):
    plant.save(timezone=zone)
    plant.export("impairments", f"B1,relief,{spell.format(day)}")
    trend = plant.load().trend("2025-12-31")
    assert len(trend) == 365
    assert list(trend[trend["peak"] > 2].index.strftime("%Y-%m-%d")) == [day]
    assert trend.loc[day, "operating_risk"] == approx(last)


def test_an_outage_that_ends_at_midnight_leaves_the_next_day_alone(plant):
    plant.export("impairments", "B1,relief,2025-01-02 22:00,2025-01-03 00:00")
    assert list(plant.load().trend("2025-01-03")["peak"]) == approx([1, 10, 1])


@pytest.mark.skipif(not hasattr(time, "tzset"), reason="a process cannot change its time zone here")
@pytest.mark.parametrize("zone", ["Pacific/Kiritimati", "America/Adak"])
def test_the_time_zone_of_the_server_changes_nothing(plant, zone):
    plant.export("impairments", "B1,relief,2025-01-02 23:00,2025-01-03 01:00")
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("TZ", zone)
            time.tzset()
            trend = plant.load().trend("2025-01-04")
    finally:
        time.tzset()
    assert trend[["operating_risk", "peak"]].to_numpy().ravel() == approx([1, 1, 10, 10, 1, 10, 1, 1])

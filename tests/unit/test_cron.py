from datetime import UTC, date, datetime, timedelta
from itertools import islice
from zoneinfo import ZoneInfo

import pytest

from lotwise.runs.schedules import due_times, owed_nights
from lotwise.store.schedules import Schedule


@pytest.mark.parametrize(
    ("after", "expected"),
    [
        ("2027-03-26T12:00Z", ["27 01:00", "28 01:00", "29 00:00"]),  # 02:00 is skipped, and 03:00 stands for it
        ("2027-10-29T12:00Z", ["30 00:00", "31 00:00", "01 01:00"]),  # 02:00 comes twice
        ("2027-10-31T00:00Z", ["01 01:00"]),
        ("2027-10-31T00:59Z", ["01 01:00"]),
        ("2027-10-31T01:00Z", ["01 01:00"]),
    ],
)
def test_two_at_night_in_vienna_when_the_clocks_change(after, expected):
    times = due_times("0 2 * * *", "Europe/Vienna", datetime.fromisoformat(after))
    assert [f"{time:%d %H:%M}" for time in islice(times, len(expected))] == expected


@pytest.mark.parametrize("zone", ["Europe/Vienna", "America/New_York", "America/Santiago", "Australia/Lord_Howe"])
@pytest.mark.parametrize("cron", ["0 2 * * *", "30 2 * * *", "45 1 * * *", "0 0 * * *", "0 3 * * *"])
def test_whoever_keeps_asking_gets_one_night_for_each_day_of_a_year(zone, cron):
    now = settled = datetime(2026, 12, 31, 12, tzinfo=ZoneInfo(zone)).astimezone(UTC)
    days = []
    while len(days) < 365:
        near_a_change = len({(now + timedelta(side)).astimezone(ZoneInfo(zone)).utcoffset() for side in (-1, 1)}) > 1
        now += timedelta(minutes=10) if near_a_change else timedelta(hours=12)
        if owed := owed_nights(Schedule(1, "plant", cron, zone, {}, len(days), settled, now)):
            (settled,) = owed
            days.append(settled.astimezone(ZoneInfo(zone)).date())
    assert days == [date(2027, 1, 1) + timedelta(day) for day in range(365)]

from datetime import UTC, date, datetime

import pytest

from fwdproc.config.operations import Schedule
from fwdproc.operations import slots
from fwdproc.store.runs import Run

NIGHTLY = Schedule(timezone="America/Chicago")


def ran(day, *, finished=True, scheduled=True, hour=22):
    slot = datetime.fromisoformat(day).replace(hour=hour)
    return Run(
        as_of=slot.date(),
        slot=slot if scheduled else None,
        started_at=slot,
        finished_at=slot if finished else None,
        faults=[],
    )


def missed(runs, before, schedule=NIGHTLY):
    found = slots.missed_slots(schedule, runs, date.fromisoformat(before))
    return [f"{slot:%m-%d}" for slot in found]


def test_weekends_and_holidays_are_caught_up_in_order():
    assert missed([ran("2026-12-23")], "2026-12-28") == ["12-24", "12-25", "12-26", "12-27"]


def test_only_the_days_of_the_schedule_are_owed():
    weekdays = Schedule(cron="0 22 * * 1-5", timezone="UTC")
    assert missed([ran("2026-12-17")], "2026-12-22", weekdays) == ["12-18", "12-21"]


def test_a_killed_night_is_owed_even_after_later_ones():
    runs = [ran("2026-12-01"), ran("2026-12-02", finished=False), ran("2026-12-03")]
    assert missed(runs, "2026-12-04") == ["12-02"]


def test_nothing_is_owed_before_the_first_night_or_for_a_trial_long_ago():
    assert missed([], "2026-12-04") == missed([ran("2022-12-16", scheduled=False)], "2026-12-04")
    assert missed([], "2026-12-04") == []


def test_catching_up_has_a_limit():
    assert len(missed([ran("2025-01-01")], "2026-12-04")) == 31


def test_the_hour_that_spring_skips_keeps_its_night():
    schedule = Schedule(cron="30 2 * * *", timezone="America/Chicago")
    assert missed([ran("2026-03-07", hour=2)], "2026-03-10", schedule) == ["03-08", "03-09"]


def test_the_hour_that_autumn_repeats_is_one_slot():
    schedule = Schedule(cron="0 1 * * *", timezone="America/Chicago")
    again = slots.wall_clock(schedule, datetime(2026, 11, 1, 7, tzinfo=UTC))
    assert slots.is_done([ran("2026-11-01", hour=1)], slots.slot_to_run(schedule, again, again))


@pytest.mark.parametrize(
    ("now", "slot"),
    [("2026-12-01 23:59:55", "2026-12-02"), ("2026-12-04 09:00", "2026-12-04")],
    ids=["early", "late"],
)
def test_the_slot_of_a_run_that_is_not_on_time(now, slot):
    midnight, planned = Schedule(cron="0 0 * * *", timezone="UTC"), datetime(2026, 12, 2)
    assert slots.slot_to_run(midnight, planned, datetime.fromisoformat(now)) == (
        datetime.fromisoformat(slot)
    )


def test_a_restart_owes_last_night_only_if_it_was_missed():
    morning = datetime(2026, 12, 4, 9)
    assert slots.owed_slot(NIGHTLY, [ran("2026-12-01")], morning) == datetime(2026, 12, 3, 22)
    assert slots.owed_slot(NIGHTLY, [ran("2026-12-03")], morning) is None
    assert slots.owed_slot(NIGHTLY, [], morning) is None


@pytest.mark.parametrize(
    "run",
    [
        ran("2026-12-03", hour=9),
        ran("2026-12-03", scheduled=False).model_copy(update={"as_of": date(2027, 12, 3)}),
    ],
    ids=["that morning", "a future date"],
)
def test_a_run_that_cannot_have_seen_the_evening_leaves_it_owed(run):
    assert slots.owed_slot(NIGHTLY, [run], datetime(2026, 12, 4, 9)) == datetime(2026, 12, 3, 22)

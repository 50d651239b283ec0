from datetime import date, datetime, timedelta

import pytest

from fwdproc.config import load_config
from fwdproc.config.operations import Schedule
from fwdproc.operations import slots
from fwdproc.operations.alarm import raise_alarm
from fwdproc.operations.health import check
from fwdproc.store import open_store, runs
from tests.helpers import MARKET

DESK = Schedule(cron="0 22 * * 1-5", morning_cron="0 7 * * 1-6", timezone="UTC")
DAYS = {"Thu": 17, "Fri": 18, "Sat": 19, "Sun": 20, "Mon": 21}


def at(text):
    day, time = text.split()
    return datetime.fromisoformat(f"2026-12-{DAYS[day]} {time}")


def ran(text):
    slot = at(text)
    times = {"slot": slot, "started_at": slot, "finished_at": slot}
    return runs.Run(as_of=slot.date(), **times, faults=[], morning=slot.hour == 7)


@pytest.mark.parametrize(
    ("when", "is_morning"),
    [
        ("Fri 06:59", False),
        ("Fri 07:00", True),
        ("Fri 21:59", True),
        ("Fri 22:00", False),
        ("Sat 23:59", True),
        ("Sun 08:00", False),
    ],
)
def test_a_morning_lasts_until_its_night_or_midnight(when, is_morning):
    assert slots.occasion_of(DESK, None, at(when)).morning is is_morning
    assert not slots.occasion_of(Schedule(), None, at(when)).morning


def test_where_both_fall_due_at_once_it_is_a_night():
    assert not slots.is_morning(Schedule(morning_cron="0 22 * * *"), at("Fri 22:00"))


@pytest.mark.parametrize(("day", "is_today"), [(17, False), (18, True), (19, False)])
def test_only_a_run_for_today_has_a_time_of_day(day, is_today):
    chosen = date(2026, 12, day)
    expected = slots.Occasion(chosen, slot=None, morning=is_today, is_live=is_today)
    assert slots.occasion_of(DESK, chosen, at("Fri 09:00")) == expected


def test_neither_run_stands_in_for_the_other():
    assert not slots.is_done([ran("Thu 22:00")], at("Fri 07:00"))
    record = [ran("Thu 22:00"), ran("Fri 07:00")]
    assert slots.is_done(record, at("Fri 07:00"))
    assert not slots.is_done(record, at("Fri 22:00"))
    assert slots.owed_slot(DESK, record, at("Fri 23:00")) == at("Fri 22:00")
    assert slots.missed_slots(DESK, record, before=date(2026, 12, 21)) == [at("Fri 22:00")]


def test_a_missed_morning_is_told_of_until_the_next_run_and_never_owed():
    record = [ran("Thu 22:00")]
    assert slots.missed_morning(DESK, record, at("Fri 06:00")) is None
    assert slots.missed_morning(DESK, record, at("Fri 09:00")) == at("Fri 07:00")
    assert slots.owed_slot(DESK, record, at("Fri 09:00")) is None
    record.append(ran("Fri 22:00"))
    assert slots.missed_morning(DESK, record, at("Fri 23:00")) is None
    assert slots.missed_slots(DESK, record, before=date(2026, 12, 21)) == []


@pytest.mark.parametrize(
    ("planned", "now", "slot"),
    [
        ("Fri 07:00", "Fri 06:59", "Fri 07:00"),
        ("Fri 07:00", "Fri 10:00", "Fri 07:00"),
        ("Fri 07:00", "Fri 23:00", "Fri 22:00"),
        ("Sat 07:00", "Sun 08:00", "Fri 22:00"),
        ("Thu 22:00", "Fri 09:00", "Thu 22:00"),
    ],
)
def test_a_morning_that_starts_too_late_gives_way_to_the_newest_night(planned, now, slot):
    assert slots.slot_to_run(DESK, at(planned), at(now)) == at(slot)


@pytest.fixture
def config(tmp_path):
    """Its nights are a year apart, and it is always morning."""
    schedule = '[schedule]\ncron = "0 0 1 1 *"\nmorning_cron = "* * * * *"\ntimezone = "UTC"'
    (tmp_path / "fwdproc.toml").write_text(MARKET + schedule)
    return load_config(tmp_path / "fwdproc.toml")


def test_status_fails_on_an_overdue_morning(config):
    def problems_after_a_run(hours_ago):
        slot = slots.wall_clock(config.schedule) - timedelta(hours=hours_ago)
        with open_store(config.store, write=True) as db:
            runs.finish(db, runs.start(db, slot.date(), slot, morning=True), [])
        return check(config, config.schedule.today()).problems

    assert "schedule.morning_cron says when" in problems_after_a_run(3)[-1]
    assert problems_after_a_run(1) == []


def test_a_morning_that_cannot_run_calls_for_help_as_a_morning(config):
    occasion = slots.occasion_of(config.schedule, None, at("Fri 07:00"))
    [notice] = raise_alarm(config, occasion, "No workers.").drafts
    assert notice.parent == config.report.folder / "2026-12-18" / "morning"
    assert "FAILED: no recommendation (morning of Fri 18 Dec 2026)" in notice.read_text()
    problem = check(config, occasion.as_of).problems[0]
    assert problem == "The morning run of 2026-12-18 failed: No workers."

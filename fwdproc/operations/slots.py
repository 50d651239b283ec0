"""Which runs are owed, from the schedule and our own record of runs.

A slot is a time on the schedule's wall clock, without a zone: the hour that autumn repeats is one
slot, and the hour that spring skips still has its date. `serve` books its runs from here
too, so a cron expression has one meaning: that of Debian's cron, which cronsim follows.
"""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, time, timedelta
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

from cronsim import CronSim

from fwdproc.config.operations import Schedule
from fwdproc.store.runs import Run

_LONGEST_SKIP = timedelta(hours=2)  # By which any zone puts its clocks forward.


class Occasion(NamedTuple):
    """What a run is for."""

    as_of: date
    slot: datetime | None
    """None where the user chose the date."""
    morning: bool = False
    is_live: bool = False
    """Its orders are to be placed now, so the time of day decides which still can be."""


def occasion_of(schedule: Schedule, as_of: date | None, slot: datetime) -> Occasion:
    """For a run in `slot`. Any other date that the user chooses means that date's night."""
    is_live = as_of in (None, slot.date())
    morning = is_live and is_morning(schedule, slot)
    return Occasion(as_of or slot.date(), None if as_of else slot, morning, is_live)


def is_morning(schedule: Schedule, when: datetime) -> bool:
    """A morning lasts from its slot until the night's, or else until the day ends."""
    if schedule.morning_cron is None:
        return False
    began = _latest(schedule.morning_cron, when)
    return began.date() == when.date() and began > latest_slot(schedule, when)


def wall_clock(schedule: Schedule, moment: datetime | None = None) -> datetime:
    return (moment or datetime.now(UTC)).astimezone(schedule.zone).replace(tzinfo=None)


def moment_of(slot: datetime, zone: ZoneInfo) -> datetime:
    """In UTC. A repeated time is its first pass, and a skipped one comes as late as the skip."""
    return slot.replace(tzinfo=zone, fold=0).astimezone(UTC)


def next_moments(cron: str, zone: ZoneInfo, after: datetime, count: int) -> set[datetime]:
    """When the next slots fall due. Two can coincide, on the night that skips an hour."""
    start = after.astimezone(zone).replace(tzinfo=None, fold=0) - _LONGEST_SKIP
    moments = (moment_of(slot, zone) for slot in CronSim(cron, start))
    return set(islice((each for each in moments if each > after), count))


def latest_slot(schedule: Schedule, until: datetime) -> datetime:
    """Of a night."""
    return _latest(schedule.cron, until)


def slot_to_run(schedule: Schedule, planned: datetime, now: datetime) -> datetime:
    """A run that starts early keeps its own slot. One that starts late takes the newest night's."""
    if planned.date() < now.date() and is_morning(schedule, planned):
        return latest_slot(schedule, now)  # A morning is of no use after its day.
    own = latest_slot(schedule, planned)
    was_skipped = wall_clock(schedule, moment_of(own, schedule.zone)) == planned
    return max(own if was_skipped else planned, latest_slot(schedule, now))


def is_done(runs: Sequence[Run], slot: datetime) -> bool:
    return any(run.finished_at and run.slot and run.slot >= slot for run in runs)


def missed_slots(schedule: Schedule, runs: Sequence[Run], before: date) -> list[datetime]:
    """The last slot of each recent scheduled day that no run finished, oldest first."""
    earliest = before - timedelta(days=schedule.catch_up_days)
    # A trial on a date long past does not mean that the schedule was running.
    began = [run.as_of for run in runs if run.slot or run.as_of >= earliest]
    # A morning's run, or one made days before its date, had none of that night's data.
    finished = {
        run.as_of
        for run in runs
        if run.finished_at and not run.morning and (run.as_of - run.started_at.date()).days < 2
    }
    first = max(earliest, min(began, default=before))
    return [slot for slot in _daily(schedule, first, before) if slot.date() not in finished]


def owed_slot(schedule: Schedule, runs: Sequence[Run], now: datetime) -> datetime | None:
    """The newest slot, if the schedule has been running and that night was never finished."""
    slot = latest_slot(schedule, now)
    if any(_covers(schedule, run, slot) for run in runs):
        return None
    recently = slot.date() - timedelta(days=schedule.catch_up_days)
    return slot if any(run.slot or run.as_of >= recently for run in runs) else None


def missed_morning(schedule: Schedule, runs: Sequence[Run], now: datetime) -> datetime | None:
    """The newest morning's slot, if no run has finished since. It is told of, never made up."""
    if schedule.morning_cron is None:
        return None
    slot = _latest(schedule.morning_cron, now)
    return None if any(_covers(schedule, run, slot) for run in runs) else slot


def _latest(cron: str, until: datetime) -> datetime:
    return next(CronSim(cron, until + timedelta(seconds=1), reverse=True))


def _covers(schedule: Schedule, run: Run, slot: datetime) -> bool:
    """A run by hand in the morning cannot have seen the evening's settlements."""
    began = run.slot or wall_clock(schedule, run.started_at.replace(tzinfo=UTC))
    return bool(run.finished_at) and began >= slot and slot.date() <= run.as_of <= began.date()


def _daily(schedule: Schedule, first: date, before: date) -> Iterator[datetime]:
    for offset in range((before - first).days):
        day = first + timedelta(days=offset)
        if (slot := latest_slot(schedule, datetime.combine(day, time(23, 59)))).date() == day:
            yield slot

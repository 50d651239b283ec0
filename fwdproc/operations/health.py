"""Whether anything needs a person."""

import os
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple

from fwdproc.config import Config, Portfolio
from fwdproc.errors import DataError, FwdprocError
from fwdproc.ingest.quality import as_cautions, standing_doubts
from fwdproc.operations import slots
from fwdproc.policies.freshness import SeriesAge, ages, recorded
from fwdproc.recommend.adviser import supplied
from fwdproc.record import Record
from fwdproc.store import History, Reader, open_store, outbox
from fwdproc.store.lock import is_held
from fwdproc.store.outbox import Unsent
from fwdproc.store.runs import Run, all_runs
from fwdproc.store.schema import SERIES

_RUNS_SHOWN = 5
_BATCH = 20  # portfolios read in one visit to the store, which a night may be waiting for
_TIME_TO_FINISH = timedelta(hours=2)
# By whether a run finished, and whether it had faults.
_OUTCOMES = {
    (True, False): "done",
    (True, True): "failed in part",
    (False, True): "failed",
    (False, False): "unfinished",
}


class OwnedAge(SeriesAge):
    owner: str
    """The market or portfolio."""


class Health(Record):
    ok: bool
    problems: list[str]
    warnings: list[str]
    """The other doubts about the data that page one shows. They may be false alarms."""
    freshness: list[OwnedAge]
    runs: list[Run]
    """Newest first."""
    unsent: list[Unsent]


class Listing(NamedTuple):
    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int
    """How many of its columns are words. The rest are figures."""


def check(config: Config, as_of: date) -> Health:
    try:
        with open_store(config.store) as db:
            runs, unsent = all_runs(db), outbox.unsent(db)
            doubts = standing_doubts(db, config, as_of)
        freshness, problems = _data(config, as_of)
    except FwdprocError as why:
        return Health(ok=False, problems=[str(why)], warnings=[], freshness=[], runs=[], unsent=[])
    problems += [each.text for each in as_cautions(d for d in doubts if d.needs_action)]
    warnings = [each.text for each in as_cautions(d for d in doubts if not d.needs_action)]
    problems += _run_problems(config, runs, as_of)
    problems += [
        f"The message of {mail.as_of} to {mail.recipient} is unsent: {mail.last_error}"
        for mail in unsent
        if mail.attempts
    ]
    latest = runs[::-1][:_RUNS_SHOWN]
    return Health(
        ok=not problems,
        problems=problems,
        warnings=warnings,
        freshness=freshness,
        runs=latest,
        unsent=unsent,
    )


def listings(health: Health) -> list[Listing]:
    """The tables that bear it out, without those that are empty."""
    data = [
        [age.owner, age.kind, str(age.latest), "stale" if age.is_stale else "", f"{age.rows:,}"]
        for age in health.freshness
    ]
    runs = [
        [
            f"{run.as_of} morning" if run.morning else str(run.as_of),
            f"{run.started_at:%Y-%m-%d %H:%M}",
            _OUTCOMES[bool(run.finished_at), bool(run.faults)],
        ]
        for run in health.runs
    ]
    mail = [[each.recipient, each.subject, str(each.attempts)] for each in health.unsent]
    tables = (
        Listing("Data", ["Data of", "Kind", "Newest", "", "Rows"], data, 4),
        Listing("The last runs", ["Night", "Started, UTC", "Outcome"], runs, 3),
        Listing("Unsent mail", ["Unsent mail to", "Subject", "Tries"], mail, 2),
    )
    return [table for table in tables if table.rows]


def next_served_night(config: Config) -> datetime | None:
    """On the schedule's wall clock. None unless `fwdproc serve` is running in this workspace."""
    folder, schedule = config.store.path.parent, config.schedule
    if not (os.access(folder, os.W_OK) and is_held(config.store.path, "serve")):
        return None
    [moment] = slots.next_moments(schedule.cron, schedule.zone, datetime.now(UTC), count=1)
    return slots.wall_clock(schedule, moment)


def _histories(
    config: Config, as_of: date, faults: list[str]
) -> Iterator[tuple[Portfolio, History]]:
    portfolios = list(supplied(config, as_of))
    for start in range(0, len(portfolios), _BATCH):
        read = []
        with open_store(config.store) as db:
            reader = Reader(db, as_of)
            for portfolio in portfolios[start : start + _BATCH]:
                try:
                    read.append((portfolio, reader.history(config.market_of(portfolio), portfolio)))
                except DataError as why:
                    faults.append(str(why))
        yield from read


def _data(config: Config, as_of: date) -> tuple[list[OwnedAge], list[str]]:
    found = {}
    problems: list[str] = []
    for portfolio, history in _histories(config, as_of, problems):
        market = config.market_of(portfolio)
        if history.quotes.empty:
            problems.append(f"{market.name}: there are no futures prices.")
        if history.demand.empty and history.forecast.empty:
            problems.append(f"{portfolio.name}: there is neither demand nor a forecast.")
        for age in ages(history, market, config.freshness):
            owner = market.name if SERIES[age.kind].owner == "market" else portfolio.name
            found[age.kind, owner] = OwnedAge(owner=owner, **dict(recorded(age, history)))
            if age.is_too_old:
                problems.append(f"{owner}: {age.refusal()}")
    return list(found.values()), list(dict.fromkeys(problems))


def _run_problems(config: Config, runs: list[Run], as_of: date) -> Iterator[str]:
    if not runs:
        yield "No night has been run yet. Start with `fwdproc run`."
        return
    # The newest night is the one that buyers act on, whatever older date was run after it.
    so_far = [run for run in runs if run.as_of <= as_of]
    last = max(reversed(so_far), key=lambda run: run.as_of, default=runs[-1])
    if runs[-1].as_of > as_of and runs[-1].faults:
        last = runs[-1]
    which = f"The {'morning run' if last.morning else 'run'} of {last.as_of}"
    how = "failed in part" if last.finished_at else "failed"
    yield from (f"{which} {how}: {fault}" for fault in last.faults)
    if not (last.finished_at or last.faults or is_held(config.store.path, "run")):
        outcome = "takes its place" if last.morning else "completes it"
        yield f"{which} stopped before it finished. The next run {outcome}."
    if any(run.slot for run in runs):
        due = slots.wall_clock(config.schedule) - _TIME_TO_FINISH
        for key, overdue in (("cron", slots.owed_slot), ("morning_cron", slots.missed_morning)):
            if slot := overdue(config.schedule, runs, due):
                yield (
                    f"The run due at {slot:%Y-%m-%d %H:%M} did not finish. Check that the schedule "
                    f"is running, and that schedule.{key} says when."
                )

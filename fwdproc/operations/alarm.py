"""Calling for help when a night could not be run at all. It needs neither Prefect nor the store."""

from contextlib import suppress
from datetime import UTC, datetime

from fwdproc.config import Config
from fwdproc.errors import FwdprocError
from fwdproc.operations.night import Night
from fwdproc.operations.slots import Occasion
from fwdproc.recommend.book import Book
from fwdproc.reporting import mail
from fwdproc.store import open_store, runs


def raise_alarm(config: Config, occasion: Occasion, fault: str) -> Night:
    """Record the fault for `status`, leaving the night owed, and mail the failure notice."""
    day, morning = occasion.as_of, occasion.morning
    night = Night(Book(day), faults=[fault], morning=morning)
    with suppress(FwdprocError), open_store(config.store, write=True) as db:
        runs.abandon(db, day, occasion.slot, fault, morning=morning)
    try:
        night.drafts = mail.queue_night(config, day, [], {}, [], night.faults, morning=morning)
        delivery = mail.send_pending(config)
    except FwdprocError as why:
        night.faults.append(f"No mail could be queued. {why}")
    else:
        night.sent, night.undelivered = delivery.sent, delivery.faults
    return night


def has_run_since(config: Config, moment: datetime) -> bool:
    """A night that was seen through has told its readers, whatever failed around it."""
    with suppress(FwdprocError), open_store(config.store) as db:
        return any(
            run.started_at.replace(tzinfo=UTC) >= moment and (run.finished_at or run.faults)
            for run in runs.all_runs(db)
        )
    return False

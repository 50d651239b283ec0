"""The schedule: both flows served on their crons until the process is told to stop."""

import hashlib
import os
import re
import signal
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import nullcontext, suppress
from datetime import timedelta
from functools import partial
from uuid import UUID

import httpx
from prefect import serve
from prefect.deployments.runner import RunnerDeployment
from prefect.types.entrypoint import EntrypointType

from fwdproc.config import Config
from fwdproc.errors import FwdprocError
from fwdproc.flows.backtest import backtest
from fwdproc.flows.local_server import LocalServer
from fwdproc.flows.nightly import nightly
from fwdproc.flows.pruning import prune_runs
from fwdproc.flows.timetable import Timetable
from fwdproc.operations import slots
from fwdproc.reporting.mail import send_pending
from fwdproc.store import open_store, runs
from fwdproc.web.server import page_beside

_BOOKING = timedelta(seconds=30)  # A cron's slots can be a minute apart.
_MAIL_RETRY = timedelta(minutes=15)
_PRUNING = timedelta(days=1)


def serve_schedule(config: Config, server: LocalServer | None) -> None:
    schedule = config.schedule
    mornings = [schedule.morning_cron] if schedule.morning_cron else []
    flows = ((nightly, [schedule.cron, *mornings]), (backtest, [schedule.backtest_cron]))
    deployments, timetables = [], []
    for flow, crons in flows:
        times = " and ".join(f"`{cron}`" for cron in crons)
        deployment = RunnerDeployment.from_flow(
            flow,
            name=_deployment_name(config),
            description=f"`fwdproc serve` books its runs at {times}, {schedule.zone.key} time.",
            parameters={"config": str(config.file)},
            paused=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployments.append(deployment)
        deployment_id = UUID(str(deployment.apply()))
        timetables += [Timetable(deployment_id, cron, schedule.zone) for cron in crons]
    for timetable in timetables:
        timetable.clear()
    _book_ahead(timetables)  # first, so that no slot can pass between the two
    _book_owed_night(config, timetables[0])
    print(
        f'Serving {config.file}: nights at "{schedule.cron}"'
        + "".join(f', mornings at "{cron}"' for cron in mornings)
        + f' and backtests at "{schedule.backtest_cron}", {schedule.zone.key} time. '
        + "Stop with Ctrl-C."
        + (f"\nWatch the runs at {server.url}" if server else ""),
        flush=True,
    )
    stopped = threading.Event()
    _repeat(partial(_book_ahead, timetables), _BOOKING, stopped)
    _repeat(partial(_retry_mail, config), _MAIL_RETRY, stopped)
    if server:
        _repeat(prune_runs, _PRUNING, stopped)
        threading.Thread(target=_stop_with, args=(server, stopped), daemon=True).start()
    try:
        with page_beside(config) if config.web.with_serve else nullcontext():
            # One run at a time, so that slots which fall due together queue up.
            serve(*deployments, limit=1, print_starting_message=False)
    finally:
        stopped.set()
        if server and server.process.poll() is not None:
            raise FwdprocError(f"Prefect's local server stopped. Its log is {server.log}.")
        with suppress(httpx.HTTPError):  # The next start clears them too.
            for timetable in timetables:
                timetable.clear()
    print("Stopped.")


def _deployment_name(config: Config) -> str:
    """Readable, and different for each workspace that shares a server."""
    folder = re.sub(r"\W+", "-", config.folder.name)
    return f"{folder}-{hashlib.sha256(bytes(config.file)).hexdigest()[:6]}"


def _book_owed_night(config: Config, nights: Timetable) -> None:
    with open_store(config.store, write=True) as db:
        record = runs.all_runs(db)
    schedule = config.schedule
    if slot := slots.owed_slot(schedule, record, slots.wall_clock(schedule)):
        nights.book(slots.moment_of(slot, schedule.zone))


def _book_ahead(timetables: Sequence[Timetable]) -> None:
    for timetable in timetables:
        timetable.book_ahead()


def _retry_mail(config: Config) -> None:
    """A mail server that is down at night may be back before the buyer wakes."""
    for recipient in send_pending(config).sent:
        print(f"Mailed to {recipient}, on a later try.", flush=True)


def _repeat(chore: Callable[[], None], pause: timedelta, stopped: threading.Event) -> None:
    def loop() -> None:
        while not stopped.wait(pause.total_seconds()):
            try:
                chore()
            except Exception as fault:  # A server that is away for a while must not end the loop.
                print(f"{type(fault).__name__}: {fault} It will be tried again.", file=sys.stderr)

    threading.Thread(target=loop, daemon=True).start()


def _stop_with(server: LocalServer, stopped: threading.Event) -> None:
    """Without its server nothing would run again, so end, and let a supervisor restart us."""
    server.process.wait()
    if not stopped.is_set():
        os.kill(os.getpid(), signal.SIGTERM)

"""The schedule: both flows served on their crons until the process is told to stop."""

import hashlib
import os
import re
import signal
import sys
import threading
from uuid import UUID

from prefect import get_client, serve
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron
from prefect.states import Scheduled
from prefect.types.entrypoint import EntrypointType

from fwdproc.config import Config
from fwdproc.errors import FwdprocError
from fwdproc.flows.backtest import backtest
from fwdproc.flows.local_server import LocalServer
from fwdproc.flows.nightly import nightly
from fwdproc.operations import slots
from fwdproc.reporting.mail import send_pending
from fwdproc.store import open_store, runs

_MAIL_RETRY_SECONDS = 15 * 60


def serve_schedule(config: Config, server: LocalServer | None) -> None:
    schedule = config.schedule
    nights, backtests = (
        RunnerDeployment.from_flow(
            flow,
            name=_deployment_name(config),
            schedule=Cron(cron, timezone=schedule.zone.key),
            parameters={"config": str(config.file)},
            paused=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        for flow, cron in ((nightly, schedule.cron), (backtest, schedule.backtest_cron))
    )
    _start_owed_night(config, nights)
    print(
        f'Serving {config.file}: nights at "{schedule.cron}" and backtests at '
        f'"{schedule.backtest_cron}", {schedule.zone.key} time. Stop with Ctrl-C.'
        + (f"\nWatch the runs at {server.url}" if server else ""),
        flush=True,
    )
    stopped = threading.Event()
    threading.Thread(target=_retry_mail, args=(config, stopped), daemon=True).start()
    if server:
        threading.Thread(target=_stop_with, args=(server, stopped), daemon=True).start()
    try:
        # One run at a time, so that slots which fall due together queue up.
        serve(nights, backtests, limit=1, print_starting_message=False)
    finally:
        stopped.set()
        if server and server.process.poll() is not None:
            raise FwdprocError(f"Prefect's local server stopped. Its log is {server.log}.")
    print("Stopped.")


def _deployment_name(config: Config) -> str:
    """Readable, and different for each workspace that shares a server."""
    folder = re.sub(r"\W+", "-", config.folder.name)
    return f"{folder}-{hashlib.sha256(bytes(config.file)).hexdigest()[:6]}"


def _start_owed_night(config: Config, nights: RunnerDeployment) -> None:
    """Prefect forgets the slots that passed while it was stopped."""
    with open_store(config.store, write=True) as db:
        record = runs.all_runs(db)
    schedule = config.schedule
    if slot := slots.owed_slot(schedule, record, slots.wall_clock(schedule)):
        deployment = UUID(str(nights.apply()))
        with get_client(sync_client=True) as client:
            due = slot.replace(tzinfo=schedule.zone)
            client.create_flow_run_from_deployment(deployment, state=Scheduled(scheduled_time=due))


def _retry_mail(config: Config, stopped: threading.Event) -> None:
    """A mail server that is down at night may be back before the buyer wakes."""
    while not stopped.wait(_MAIL_RETRY_SECONDS):
        try:
            for recipient in send_pending(config).sent:
                print(f"Mailed to {recipient}, on a later try.", flush=True)
        except FwdprocError as why:
            print(why, file=sys.stderr)


def _stop_with(server: LocalServer, stopped: threading.Event) -> None:
    """Without its server nothing would run again, so end, and let a supervisor restart us."""
    server.process.wait()
    if not stopped.is_set():
        os.kill(os.getpid(), signal.SIGTERM)

"""The stages of a night that the flow's own process works on, each as a task."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from prefect import task
from prefect.cache_policies import NO_CACHE

from fwdproc import ingest as ingesting
from fwdproc.calibration import MarketCalibration
from fwdproc.config import Config
from fwdproc.errors import DataError
from fwdproc.flows.fan_out import reason
from fwdproc.operations.night import Night
from fwdproc.recommend import archive, book
from fwdproc.recommend.advice import Advice
from fwdproc.recommend.adviser import Inputs
from fwdproc.reporting import mail, pdf
from fwdproc.reporting.closing import closing_of
from fwdproc.store import open_store


@task(task_run_name="ingest", cache_policy=NO_CACHE)
def ingest(config: Config) -> ingesting.IngestReport:
    return ingesting.ingest(config)


@task(task_run_name="calibrate market {inputs.market.name}", cache_policy=NO_CACHE)
def calibrate_market(inputs: Inputs) -> MarketCalibration | DataError:
    """One market's fault stops no other."""
    try:
        return book.calibrate_prices(inputs)
    except Exception as fault:
        return DataError(reason(fault))


@task(task_run_name="record {as_of}", cache_policy=NO_CACHE)
def record(config: Config, as_of: date, run_id: int, advices: Sequence[Advice]) -> None:
    with open_store(config.store, write=True) as db:
        archive.record(db, run_id, advices)


@task(task_run_name="render the summary", cache_policy=NO_CACHE)
def render_summary(config: Config, night: Night) -> Path:
    done = night.book
    return pdf.write_summary(
        done.as_of,
        done.advices,
        done.failures,
        config,
        night.faults,
        morning=night.morning,
        closing=closing_of(done),
    )


@task(task_run_name="email", cache_policy=NO_CACHE)
def email(config: Config, night: Night) -> tuple[list[Path], mail.Delivery]:
    done = night.book
    drafts = mail.queue_night(
        config,
        done.as_of,
        done.advices,
        night.pdfs,
        done.failures,
        night.faults,
        morning=night.morning,
        closing=closing_of(done),
        summary=night.summary_pdf,
    )
    return drafts, mail.send_pending(config)

"""The tasks of a night, one for each stage. Those that go to the workers take a batch."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from functools import partial
from pathlib import Path
from typing import TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

from fwdproc import ingest as ingesting
from fwdproc.calibration import Calibration, MarketCalibration
from fwdproc.config import Config
from fwdproc.errors import DataError
from fwdproc.flows.fan_out import reason, run_here
from fwdproc.operations.night import Night
from fwdproc.recommend import archive, book
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.recommend.adviser import Inputs
from fwdproc.reporting import mail, pdf
from fwdproc.reporting.closing import closing_of
from fwdproc.store import open_store

_Result = TypeVar("_Result")
Prices = Mapping[str, MarketCalibration | DataError]
"""By market."""


@task(task_run_name="ingest", cache_policy=NO_CACHE)
def ingest(config: Config) -> ingesting.IngestReport:
    return ingesting.ingest(config)


@task(task_run_name="calibrate market {inputs.market.name}", cache_policy=NO_CACHE)
def calibrate_market(inputs: Inputs) -> MarketCalibration | DataError:
    return _or_refusal(book.calibrate_prices, inputs)


@task(task_run_name="calibrate {names}", cache_policy=NO_CACHE)
def calibrate(names: str, batch: Sequence[Inputs], prices: Prices) -> list[Calibration | DataError]:
    return [_or_refusal(book.calibrate_portfolio, one, prices[one.market.name]) for one in batch]


@task(task_run_name="recommend {names}", cache_policy=NO_CACHE)
def recommend(
    names: str, batch: Sequence[Inputs], prices: Prices
) -> list[Advice | Failure | DataError]:
    """It calibrates where it runs: a calibration is tens of megabytes, too much to send."""
    calibrations = run_here(calibrate, names, batch, prices)
    return list(map(partial(_or_refusal, book.advise_portfolio), batch, calibrations))


@task(task_run_name="record {as_of}", cache_policy=NO_CACHE)
def record(config: Config, as_of: date, run_id: int, advices: Sequence[Advice]) -> None:
    with open_store(config.store, write=True) as db:
        archive.record(db, run_id, advices)


@task(task_run_name="render {names}", cache_policy=NO_CACHE)
def render(names: str, batch: Sequence[Advice], config: Config) -> list[bytes | DataError]:
    """Returns the PDFs, since a worker may be on another machine."""
    return [_or_refusal(pdf.render_report, advice, config) for advice in batch]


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


def _or_refusal(step: Callable[..., _Result], *given: object) -> _Result | DataError:
    """One portfolio's or market's fault stops no other."""
    try:
        return step(*given)
    except Exception as fault:
        return DataError(reason(fault))

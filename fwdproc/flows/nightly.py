"""The nightly flow."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import partial
from typing import Any

from prefect import State, flow
from prefect.runtime import deployment, flow_run
from prefect.states import Completed

from fwdproc.config import Config, load_config
from fwdproc.errors import FwdprocError
from fwdproc.files import write_whole
from fwdproc.flows import stages
from fwdproc.flows.fan_out import Workers, reason, run_here, workers
from fwdproc.flows.outcome import caution, conclude, publish, tell
from fwdproc.ingest import IngestReport
from fwdproc.operations import slots
from fwdproc.operations.alarm import raise_alarm
from fwdproc.operations.night import Night
from fwdproc.operations.slots import Occasion
from fwdproc.recommend.advice import Advice, Failure
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import Book, calibrate_and_advise, gather, one_per_market
from fwdproc.reporting import pdf, terminal
from fwdproc.store import open_store, runs
from fwdproc.store.lock import AlreadyRunningError, sole


def _run_name() -> str:
    try:
        config = load_config(flow_run.parameters["config"])
    except FwdprocError:
        return "night with a faulty configuration"
    occasion = slots.occasion_of(config.schedule, flow_run.parameters["as_of"], _slot(config))
    return f"{config.folder.name}, {'morning' if occasion.morning else 'night'} of {occasion.as_of}"


@flow(name="fwdproc-nightly", flow_run_name=_run_name)
def nightly(config: str = "fwdproc.toml", as_of: date | None = None) -> State[Any]:
    """Ingest, calibrate, recommend, record, render and email.

    The time that it runs for says whether it is a morning's run or a night's.

    Args:
        config: The path of the configuration file.
        as_of: The date to advise on. Without it, the run's own date, after any missed nights.
    """
    settings = load_config(config)
    slot = _slot(settings)
    occasion = slots.occasion_of(settings.schedule, as_of, slot)
    try:
        with sole(settings.store.path, "run", settings.store.wait_seconds):
            if as_of is None and deployment.id and slots.is_done(_runs(settings), slot):
                return Completed(name="AlreadyDone", message=f"{slot} has been run already.")
            night = _run(settings, occasion)
    except AlreadyRunningError as why:  # and that run speaks for the night
        night = Night(Book(occasion.as_of), faults=[str(why)], morning=occasion.morning)
    except Exception as fault:
        night = raise_alarm(settings, occasion, reason(fault))
    tell(night.lines())
    caution(night.notes())
    publish("fwdproc-recommendation", f"Recommendation of {night.book.as_of}", _artifact(night))
    return conclude(
        night.all_faults, has_results=bool(night.book.advices or night.book.closing_orders)
    )


def _run(config: Config, occasion: Occasion) -> Night:
    loaded = run_here(stages.ingest, config)
    caution(loaded.warnings)
    with workers(config.schedule) as pool:
        if occasion.slot:
            for missed in slots.missed_slots(config.schedule, _runs(config), before=occasion.as_of):
                late = _night(config, pool, loaded, Occasion(missed.date(), missed), mailed=False)
                outcome = "with faults" if late.all_faults else "not mailed"
                tell([f"Caught up the night of {missed.date()} ({outcome})."])
        return _night(config, pool, loaded, occasion)


def _night(
    config: Config, pool: Workers, loaded: IngestReport, occasion: Occasion, mailed: bool = True
) -> Night:
    as_of, morning = occasion.as_of, occasion.morning
    with open_store(config.store, write=True) as db:
        run_id = runs.start(db, as_of, occasion.slot, morning=morning)
    at = datetime.now(config.schedule.zone) if occasion.is_live else None
    book, all_inputs = gather(config, as_of, config.select(), at=at)
    _advise(pool, book, list(_vetted(book, all_inputs, loaded)), morning)
    run_here(stages.record, config, as_of, run_id, book.advices)
    night = Night(book, faults=[*loaded.faults, *book.overdue(config)], morning=morning)
    _render(config, pool, night)
    if mailed:
        _email(config, night)
    with open_store(config.store, write=True) as db:
        runs.finish(db, run_id, night.lasting_faults)
    return night


def _advise(pool: Workers, book: Book, all_inputs: Sequence[Inputs], morning: bool) -> None:
    markets = one_per_market(all_inputs)
    prices = {name: run_here(stages.calibrate_market, one) for name, one in markets.items()}
    advise = partial(calibrate_and_advise, prices)
    calls = {one.portfolio.name: (one,) for one in all_inputs}
    for name, outcome in pool.each("calibrate and recommend", advise, calls):
        if isinstance(outcome, Exception):
            outcome = Failure(portfolio=name, reason=reason(outcome))
        elif isinstance(outcome, Advice):
            outcome = outcome.model_copy(update={"morning": morning})
        book.add(outcome)


def _render(config: Config, pool: Workers, night: Night) -> None:
    advices = night.book.advices
    by_name = {advice.portfolio: advice for advice in advices}
    # The PDFs come back as bytes, since a worker may be on another machine.
    calls = {name: (advice,) for name, advice in by_name.items()}
    for name, content in pool.each("render", partial(pdf.render_report, config=config), calls):
        advice = by_name[name]
        try:
            if isinstance(content, Exception):
                raise content
            night.pdfs[advice.portfolio] = write_whole(pdf.report_path(advice, config), content)
        except Exception as fault:
            advices.remove(advice)
            night.book.add(Failure(portfolio=advice.portfolio, reason=reason(fault)))
    if advices and len(advices) + len(night.book.failures) > 1:
        try:
            night.summary_pdf = run_here(stages.render_summary, config, night)
        except Exception as fault:
            night.faults.append(reason(fault))


def _email(config: Config, night: Night) -> None:
    try:
        night.drafts, delivery = run_here(stages.email, config, night)
    except Exception as fault:
        night.faults.append(f"No mail could be queued. {reason(fault)}")
    else:
        night.sent, night.undelivered = delivery.sent, delivery.faults


def _vetted(book: Book, all_inputs: Sequence[Inputs], loaded: IngestReport) -> Iterator[Inputs]:
    """Old prices only earn a warning, but an old position could buy a month twice."""
    for inputs in all_inputs:
        name = inputs.portfolio.name
        if fault := loaded.unknown_positions.get(name):
            why = f"Its trades could not be read, so what it holds is unknown. {fault}"
            book.add(Failure(portfolio=name, reason=why))
        else:
            yield inputs


def _slot(config: Config) -> datetime:
    schedule = config.schedule
    planned = slots.wall_clock(schedule, flow_run.scheduled_start_time)
    return slots.slot_to_run(schedule, planned, now=slots.wall_clock(schedule))


def _runs(config: Config) -> list[runs.Run]:
    with open_store(config.store, write=not config.store.path.exists()) as db:
        return runs.all_runs(db)


def _artifact(night: Night) -> Iterator[str]:
    yield from night.all_faults
    for advice in night.book.advices:
        yield from (*terminal.advice_lines(advice), "", *terminal.advice_warnings(advice), "")
    yield from terminal.closing_lines(night.book)
    yield from terminal.closing_warnings(night.book)
    yield from map(terminal.ended, night.book.ended)

"""The backtest as a flow, with portfolios replayed side by side."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from prefect import State, flow, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from fwdproc.backtest import book
from fwdproc.backtest import replay as replaying
from fwdproc.backtest.loop import PricesByDate
from fwdproc.backtest.results import Backtest
from fwdproc.config import Config, load_config
from fwdproc.flows.fan_out import reason, run_here, workers
from fwdproc.flows.outcome import conclude, publish, tell
from fwdproc.market.months import Month
from fwdproc.operations.publishing import mail_backtest, mail_backtest_failure, write_backtest_files
from fwdproc.recommend.adviser import Inputs
from fwdproc.reporting.scorecard import backtest_lines


@task(task_run_name="calibrate market {market}", cache_policy=NO_CACHE)
def calibrate_market(
    market: str, all_inputs: Sequence[Inputs], months: Sequence[Month]
) -> PricesByDate:
    return replaying.calibrate_prices_by_date(all_inputs, months)


@task(task_run_name="render", cache_policy=NO_CACHE)
def render(result: Backtest, config: Config) -> list[Path]:
    return write_backtest_files(result, config)


@task(task_run_name="email", cache_policy=NO_CACHE)
def mail(result: Backtest, files: Sequence[Path], config: Config) -> list[str]:
    return mail_backtest(result, files, config)


def _run_name() -> str:
    folder = Path(flow_run.parameters["config"]).absolute().parent.name
    return f"{folder}, backtest of {flow_run.scheduled_start_time:%Y-%m-%d}"


@flow(name="fwdproc-backtest", flow_run_name=_run_name)
def backtest(
    config: str = "fwdproc.toml",
    first_month: str | None = None,
    last_month: str | None = None,
    email: bool = True,
) -> State[Any]:
    """Replay past delivery months, write the report and mail it.

    Args:
        config: The path of the configuration file.
        first_month: YYYY-MM. Default: as far back as schedule.backtest_months reaches.
        last_month: YYYY-MM. Default: last month.
        email: Whether to mail the report.
    """
    settings = load_config(config)
    last = last_month or Month.of(settings.schedule.today()) + -1
    reach = book.months_between(last, last)[0] + (1 - settings.schedule.backtest_months)
    months = book.months_between(first_month or reach, last)

    try:
        return _run(settings, months, email)
    except Exception as fault:
        faults = [reason(fault)]
        if email:
            faults += mail_backtest_failure(faults[0], settings)
        return conclude(faults, has_results=False)


def _run(config: Config, months: Sequence[Month], email: bool) -> State[Any]:
    all_inputs = book.gather(config, months, config.select())
    prices = {
        market: run_here(calibrate_market, market, sharing, months)
        for market, sharing in book.by_market(all_inputs).items()
    }
    replays, faults = [], []
    by_name = {one.portfolio.name: one for one in all_inputs}
    calls = {name: (one, months, prices[one.market.name]) for name, one in by_name.items()}
    with workers(config.schedule) as pool:
        for name, outcome in pool.each("replay", replaying.replay, calls):
            if isinstance(outcome, Exception):
                why = reason(outcome)
                faults.append(f"{name}: {why}")
                outcome = replaying.abandoned(by_name[name], months, why)
            replays.append(outcome)

    result = book.score(months, replays, config.simulated)
    files = run_here(render, result, config)
    if email:
        faults += run_here(mail, result, files, config)
    tell([*backtest_lines(result), *(f"Written: {path}" for path in files)])
    publish("fwdproc-backtest", f"Backtest to {months[-1]}", backtest_lines(result))
    return conclude(faults, has_results=bool(result.rows))

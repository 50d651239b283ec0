"""The steps of a backtest over a whole book. The flow makes a task of each."""

from collections.abc import Callable, Sequence

from fwdproc import __version__
from fwdproc.backtest import scoring
from fwdproc.backtest.replay import Replay, calibrate_prices_by_date, replay
from fwdproc.backtest.results import Backtest
from fwdproc.caution import note
from fwdproc.config import Config, Portfolio
from fwdproc.cores import spread
from fwdproc.errors import ConfigError
from fwdproc.ingest.quality import data_cautions
from fwdproc.market.months import Month
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.book import correction_warnings
from fwdproc.store import Reader, open_store

_READ_AT_ONCE = 50
"""Portfolios. It takes a second or two, after which a night that waits gets the store."""


def backtest_book(
    config: Config,
    months: Sequence[Month],
    portfolios: Sequence[Portfolio],
    on_month: Callable[[], None] = lambda: None,
) -> Backtest:
    all_inputs = gather(config, months, portfolios)
    prices = {
        market: calibrate_prices_by_date(sharing, months)
        for market, sharing in by_market(all_inputs).items()
    }
    # By portfolio, since one's months follow from each other's positions.
    calls = [(one, months, prices[one.market.name]) for one in all_inputs]
    with spread(replay, calls, config.schedule.workers, advance=on_month) as outcomes:
        replays = [each.result() for each in outcomes]
    return score(months, replays, config.simulated)


def months_between(first: Month | str, last: Month | str) -> list[Month]:
    try:
        first, last = Month.parse(first), Month.parse(last)
    except ValueError as fault:
        raise ConfigError(f"{fault}.") from None
    if last < first:
        raise ConfigError(f"The first month, {first}, is after the last, {last}. Swap them.")
    return first.through(last)


def gather(
    config: Config, months: Sequence[Month], portfolios: Sequence[Portfolio]
) -> list[Inputs]:
    """Each portfolio's whole history, to be narrowed to each decision date in turn."""
    today = config.schedule.today()
    starts = {
        each.name: config.market_of(each).trading.decision_date(months[0], each.lead_days)
        for each in portfolios
    }
    end = min(months[-1].last_day, today)
    with open_store(config.store) as db:
        doubts = data_cautions(db, config, end, since=min([end, *starts.values()]))

    def inputs_of(portfolio: Portfolio, reader: Reader) -> Inputs:
        market, start = config.market_of(portfolio), starts[portfolio.name]
        corrections = correction_warnings(reader.corrected_after(start, portfolio), start)
        cautions = [*doubts.get(portfolio.name, []), *map(note, corrections)]
        history = reader.history(market, portfolio)
        return Inputs(history, portfolio, market, config.freshness, cautions=cautions)

    all_inputs: list[Inputs] = []
    for first in range(0, len(portfolios), _READ_AT_ONCE):
        with open_store(config.store) as db:
            reader, some = Reader(db, today), portfolios[first : first + _READ_AT_ONCE]
            all_inputs += (inputs_of(each, reader) for each in some)
    return all_inputs


def by_market(all_inputs: Sequence[Inputs]) -> dict[str, list[Inputs]]:
    sharing: dict[str, list[Inputs]] = {}
    for inputs in all_inputs:
        sharing.setdefault(inputs.market.name, []).append(inputs)
    return sharing


def score(months: Sequence[Month], replays: Sequence[Replay], simulated: bool) -> Backtest:
    settled = [done for done in replays if done.rows]
    return Backtest(
        first_month=months[0],
        last_month=months[-1],
        version=__version__,
        simulated=simulated,
        portfolios=[done.subject for done in replays],
        rows=[row for done in settled for row in done.rows],
        summary=[summary for done in settled for summary in scoring.summaries(done)],
        comparison=[scoring.comparison(done) for done in settled],
        coverage=[scoring.coverage(done) for done in settled],
        days=[day for done in settled for day in done.days],
        skipped=[month for done in replays for month in done.skipped],
        trades=[trade for done in settled for trade in done.trades],
        plan_comparison=[
            scoring.comparison(done, "plan", "forecast_plan")
            for done in settled
            if done.with_each_product
        ],
        mandates=[done.mandate for done in settled if done.mandate],
        storage=[done.storage for done in settled if done.storage],
        contributions=[each for done in settled for each in scoring.contributions(done)],
    )

"""After loading: warnings about what is new, whether or not it bears on a night."""

from collections.abc import Iterator, Mapping
from datetime import date

from fwdproc.config import Config, Kind
from fwdproc.ingest.quality import orphans, overlap, resolution, series
from fwdproc.ingest.quality.scope import RECENT_DAYS, Scope
from fwdproc.ingest.report import IngestReport
from fwdproc.store import Store
from fwdproc.store.ledger import newest_price_day
from fwdproc.store.overlap import open_disputes
from fwdproc.store.schema import SERIES
from fwdproc.store.series import CHECKED_KINDS, Daily, daily_series, trades_off_market


def review(db: Store, config: Config, report: IngestReport, *, only_news: bool = False) -> None:
    # Against the newest prices and not the clock, so that old histories load quietly.
    scope = Scope(db, config, newest_price_day(db) or config.schedule.today())
    if report.loaded:
        first_new = min(each.tally.load_id for each in report.loaded)
        kinds = {each.place.kind for each in report.loaded if each.tally.disputes}
        disputes = [
            each
            for kind in sorted(kinds)
            for each in open_disputes(db, kind)
            if max(each.load_id, each.rival_id) >= first_new
        ]
        for _, text in overlap.worded(disputes, scope.loads):
            report.warn(text)
        for load_id, text in (*_series(scope, first_new, report), *_trades(scope, first_new)):
            report.warn(f"{scope.location(load_id)}: {text}")
        for doubt in resolution.doubts(scope, is_calibrated=False):
            report.warn(doubt.text)
    for doubt in () if only_news else orphans.doubts(scope):
        if doubt.needs_action:
            report.warn(doubt.text)


def _series(scope: Scope, first_new: int, report: IngestReport) -> Iterator[tuple[int, str]]:
    config, touched = scope.config, {each.place.kind for each in report.loaded}
    known = {
        (kind, each.owner): each
        for kind in CHECKED_KINDS
        for each in daily_series(scope.db, kind, None if kind in touched else series.CONTEXT_DAYS)
        if each.owner in (config.markets if _is_of_market(kind) else config.portfolios)
    }
    for (kind, owner), daily in known.items():
        is_new = daily.load_ids >= first_new
        if not is_new.any():
            continue
        portfolio = None if _is_of_market(kind) else config.portfolios[owner]
        market = config.market_of(portfolio) if portfolio else config.markets[owner]
        found = [
            *series.gaps(daily, market.trading, is_new),
            *series.oddities(daily, known, is_new),
        ]
        yield from ((daily.load_ids[each.index], each.text) for each in found)
        newest, priced = daily.days[-1].item(), _last_priced(known, market.name)
        if (priced - newest).days > RECENT_DAYS and not (portfolio and portfolio.last_month):
            yield (
                daily.load_ids[-1],
                f"the {kind} data of {owner} is stale: it ends on {newest}, while its market has "
                f"prices up to {priced}.",
            )


def _last_priced(known: Mapping[tuple[Kind, str], Daily], market: str) -> date:
    prices = (known.get(("futures", market)), known.get(("spot", market)))
    return max((each.days[-1].item() for each in prices if each), default=date.min)


def _trades(scope: Scope, first_new: int) -> Iterator[tuple[int, str]]:
    markets = {name: each.market for name, each in scope.config.portfolios.items()}
    for trade in trades_off_market(scope.db, markets, series.OFF_MARKET):
        if trade.load_id >= first_new:
            yield trade.load_id, series.off_market(trade)


def _is_of_market(kind: Kind) -> bool:
    return SERIES[kind].owner == "market"

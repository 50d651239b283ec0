"""After loading: warnings about what is new, and the doubts that still stand tonight."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, timedelta

from fwdproc.config import Config, Kind
from fwdproc.ingest import quality
from fwdproc.ingest.brief import Brief
from fwdproc.ingest.log import count
from fwdproc.ingest.report import IngestReport
from fwdproc.market.months import Month
from fwdproc.store import Store
from fwdproc.store.ledger import Place, last_loads, trade_holders
from fwdproc.store.schema import SERIES
from fwdproc.store.series import CHECKED_KINDS, Daily, daily_series, locations, trades_off_market

_RECENT_DAYS = 45
"""A doubt leaves the reports once its series has run this far past it."""
_CONTEXT_DAYS = 365
_OFF_MARKET = 2.5
_COMPARED_WITH: Mapping[Kind, Kind] = {"spot": "futures", "forecast": "demand"}


class Review:
    def __init__(
        self, db: Store, config: Config, first_new_load: int, report: IngestReport
    ) -> None:
        self.db, self.config, self.first_new_load, self.report = db, config, first_new_load, report
        self.locations = locations(db)
        touched = {each.place.kind for each in report.loaded}
        self.series = {
            (kind, each.owner): each
            for kind in CHECKED_KINDS
            for each in daily_series(db, kind, None if kind in touched else _CONTEXT_DAYS)
            if each.owner in (config.markets if _is_of_market(kind) else config.portfolios)
        }

    def run(self, briefs: Sequence[Brief], present: Collection[Place]) -> None:
        self._check_trades({place.location for place in present if place.kind == "trades"})
        for series in self.series.values():
            is_new = series.load_ids >= self.first_new_load
            if is_new.any():
                self.report.warnings += [text for text, _ in self._findings(series, is_new)]
                self._check_is_current(series)
            is_recent = series.days > series.days[-1] - _RECENT_DAYS
            for text, is_doubt in self._findings(series, is_recent):
                if is_doubt:
                    self.report.doubt(text, _is_of_market(series.kind), [series.owner])
        self._recall_doubts({brief.digest: brief for brief in briefs})

    def _market_name(self, kind: Kind, owner: str) -> str:
        return owner if _is_of_market(kind) else self.config.portfolios[owner].market

    def _newest(self, kind: Kind, owner: str) -> date:
        series = self.series.get((kind, owner))
        return series.days[-1].item() if series else date.min

    def _findings(self, series: Daily, of_interest: quality.Mask) -> Iterator[tuple[str, bool]]:
        calendar = self.config.markets[self._market_name(series.kind, series.owner)].trading
        found = list(quality.findings(series, calendar, of_interest))
        if series.kind in _COMPARED_WITH and (
            other := self.series.get((_COMPARED_WITH[series.kind], series.owner))
        ):
            found += quality.mismatch(series, other, of_interest)
        for each in found:
            yield f"{self.locations[series.load_ids[each.index]]}: {each.text}", each.is_doubt

    def _check_is_current(self, series: Daily) -> None:
        """Against the market's prices and not the clock, so that old histories load quietly."""
        market = self._market_name(series.kind, series.owner)
        if not _is_of_market(series.kind) and self.config.portfolios[series.owner].last_month:
            return
        priced = max(self._newest("futures", market), self._newest("spot", market))
        newest = self._newest(series.kind, series.owner)
        if (priced - newest).days > _RECENT_DAYS:
            self.report.warnings.append(
                f"{self.locations[series.load_ids[-1]]}: the {series.kind} data of {series.owner} "
                f"is stale: it ends on {newest}, while its market has prices up to {priced}."
            )

    def _check_trades(self, listed: Collection[str]) -> None:
        markets = {name: each.market for name, each in self.config.portfolios.items()}

        def is_open(portfolio: str, month: date) -> bool:
            return portfolio in markets and month >= self._newest("futures", markets[portfolio])

        for location, portfolio, trades, last_month in trade_holders(self.db):
            if location not in listed and is_open(portfolio, last_month):
                text = (
                    f"{location} is gone from the sources, but its {count(trades, 'trade')} for "
                    f"{portfolio} still count as held. To withdraw them, load a file of that name "
                    "with headers only."
                )
                self.report.warnings.append(text)
                self.report.doubt(text, False, [portfolio])
        for portfolio, load_id, day, month, price, settled in trades_off_market(
            self.db, markets, _OFF_MARKET
        ):
            text = (
                f"{self.locations[load_id]}: the trade of {day} for {Month.of(month)} is priced at "
                f"{price:.6g}, but that day's settlement was {settled:.6g}. Check it and its unit."
            )
            if load_id >= self.first_new_load:
                self.report.warnings.append(text)
            if is_open(portfolio, month):
                self.report.doubt(text, False, [portfolio])

    def _recall_doubts(self, briefs: Mapping[str, Brief]) -> None:
        """What was doubted when a file was read stands on the nights when it is skipped."""
        for place, last in reversed(list(last_loads(self.db).items())):
            brief = briefs.get(place.reading)
            for remark in last.remarks:
                if brief and remark.is_doubt:
                    until = remark.day + timedelta(days=_RECENT_DAYS) if remark.day else date.max
                    owners = [remark.owner] if remark.owner else brief.owners
                    concerned = [each for each in owners if self._newest(place.kind, each) < until]
                    self.report.doubt(remark.text, brief.source.is_of_market, concerned)


def _is_of_market(kind: Kind) -> bool:
    return SERIES[kind].owner == "market"

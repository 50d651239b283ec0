"""The steps from the store to advice for a whole book. One portfolio's failure stops no other.

`recommend_book` takes the steps in turn; the nightly flow makes a task of each.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from zoneinfo import ZoneInfo

from fwdproc.calibration import Calibration, MarketCalibration, calibrate, calibrate_market
from fwdproc.caution import check, note, worst_first
from fwdproc.config import Config, Market, Portfolio
from fwdproc.config.operations import Freshness
from fwdproc.errors import DataError
from fwdproc.ingest.quality import data_cautions
from fwdproc.policies.windows import open_months, products_of
from fwdproc.portfolio.position import Position
from fwdproc.recommend import archive
from fwdproc.recommend.advice import Advice, Failure, OpenVolume
from fwdproc.recommend.adviser import Inputs, advise
from fwdproc.recommend.expired import expired_months, open_volumes
from fwdproc.recommend.orders import USUAL_CLOSE, Order
from fwdproc.recommend.planning import Planning
from fwdproc.recommend.storage import StorageNight
from fwdproc.recommend.what_if import AS_IT_STANDS, WhatIf
from fwdproc.store import Reader, Store, open_store


@dataclass
class Book:
    """The outcome of one date for every portfolio that was asked about."""

    as_of: date
    advices: list[Advice] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    ended: list[Portfolio] = field(default_factory=list)
    """Those past their `last_month`."""
    closing: list[OpenVolume] = field(default_factory=list)
    """What those have open while their last month is delivered."""
    closing_orders: list[Order] = field(default_factory=list)
    """What they should trade for its remaining days."""
    closing_planned: list[Order] = field(default_factory=list)
    """The same for their next day of dealing, as things stand."""
    closing_warnings: dict[str, list[str]] = field(default_factory=dict)
    """By portfolio, worst first."""

    def add(self, outcome: Advice | Failure) -> None:
        if isinstance(outcome, Advice):
            self.advices.append(outcome)
        else:
            self.failures.append(outcome)

    def extend(self, other: "Book") -> None:
        """With the outcomes of other portfolios on the same date."""
        for name in (
            "advices",
            "failures",
            "ended",
            "closing",
            "closing_orders",
            "closing_planned",
        ):
            getattr(self, name).extend(getattr(other, name))
        self.closing_warnings |= other.closing_warnings

    def overdue(self, config: Config) -> list[str]:
        """The months that are due for a decision and have no recommendation, as sentences."""
        return [
            f"{advice.portfolio}, {skipped.delivery_month.name}: {skipped.reason}"
            for advice in self.advices
            for skipped in advice.skipped
            if self.as_of
            >= config.markets[advice.market].trading.decision_date(
                skipped.delivery_month, config.portfolios[advice.portfolio].lead_days
            )
        ]

    def as_json(self, config: Config) -> dict[str, object]:
        return {
            "as_of": self.as_of.isoformat(),
            "simulated": config.simulated,
            "recommendations": [
                month.model_dump(mode="json")
                for advice in self.advices
                for month in advice.recommendations
            ],
            "orders": [
                order.model_dump(mode="json")
                for orders in (*(advice.orders for advice in self.advices), self.closing_orders)
                for order in orders
            ],
            "plans": [
                {"portfolio": advice.portfolio} | advice.plan.model_dump(mode="json")
                for advice in self.advices
                if advice.plan
            ],
            "positions": [
                each.model_dump(mode="json") for advice in self.advices for each in advice.positions
            ],
            "strip_positions": [
                each.model_dump(mode="json") for advice in self.advices for each in advice.strips
            ],
            "risk": [each.risk.model_dump(mode="json") for each in self.advices if each.risk],
            "mandates": [
                {"portfolio": advice.portfolio} | advice.mandate.model_dump(mode="json")
                for advice in self.advices
                if advice.mandate
            ],
            "storage": [e.storage.model_dump(mode="json") for e in self.advices if e.storage],
            "skipped": [
                month.model_dump(mode="json") for advice in self.advices for month in advice.skipped
            ],
            "open_volumes": [
                volume.model_dump(mode="json")
                for volumes in (*(advice.open_volumes for advice in self.advices), self.closing)
                for volume in volumes
            ],
            "failures": [failure.model_dump() for failure in self.failures],
        }


def recommend_book(
    config: Config, as_of: date, portfolios: Sequence[Portfolio], what_if: WhatIf = AS_IT_STANDS
) -> Book:
    book, all_inputs = gather(config, as_of, portfolios, time_of_day(config, as_of), what_if)
    for outcome in advise_each(all_inputs):
        book.add(outcome)
    return book


def advise_each(all_inputs: Sequence[Inputs]) -> Iterator[Advice | Failure]:
    """All are of one visit to the store, so they share their market's calibration."""
    markets = {name: calibrate_prices(one) for name, one in one_per_market(all_inputs).items()}
    for inputs in all_inputs:
        yield calibrate_and_advise(markets, inputs)


def calibrate_and_advise(
    markets: Mapping[str, MarketCalibration | DataError], inputs: Inputs
) -> Advice | Failure:
    """One step for a worker: a calibration is tens of megabytes, too much to send."""
    return advise_portfolio(inputs, calibrate_portfolio(inputs, markets[inputs.market.name]))


def time_of_day(config: Config, as_of: date) -> datetime | None:
    """Now, if that is on the date. Any other date is seen as a whole."""
    return datetime.now(config.schedule.zone) if as_of == config.schedule.today() else None


def gather(
    config: Config,
    as_of: date,
    portfolios: Sequence[Portfolio],
    at: datetime | None = None,
    what_if: WhatIf = AS_IT_STANDS,
) -> tuple[Book, list[Inputs]]:
    """Read all that is needed in one visit to the store. `at` is the time of a run on its date."""
    book = Book(as_of)
    all_inputs: list[Inputs] = []
    closing: list[Inputs] = []
    with open_store(config.store) as db:
        reader, about_data = Reader(db, as_of), data_cautions(db, config, as_of)
        for portfolio in portfolios:
            market = config.market_of(portfolio)
            if has_ended := not open_months(portfolio, market, as_of):
                book.ended.append(portfolio)
                if not expired_months(portfolio, market, as_of):
                    continue
            try:
                inputs = _inputs(config, db, reader, portfolio, at)
            except DataError as why:
                book.add(Failure(portfolio=portfolio.name, reason=str(why)))
            else:
                inputs.cautions[:0] = about_data.get(portfolio.name, [])
                (closing if has_ended else all_inputs).append(inputs.supposing(what_if))
    for inputs in closing:
        _close(book, inputs)
    return book, all_inputs


def one_per_market(all_inputs: Iterable[Inputs]) -> dict[str, Inputs]:
    return {inputs.market.name: inputs for inputs in all_inputs}


def calibrate_prices(inputs: Inputs) -> MarketCalibration | DataError:
    try:
        return calibrate_market(inputs.history, inputs.market)
    except DataError as why:
        return why


def calibrate_portfolio(
    inputs: Inputs, prices: MarketCalibration | DataError
) -> Calibration | DataError:
    if isinstance(prices, DataError):
        return prices
    try:
        inputs.require_fresh()  # first, because it is the plainer reason for any refusal
        return calibrate(inputs.history, inputs.portfolio, prices, inputs.freshness)
    except DataError as why:
        return why


def advise_portfolio(inputs: Inputs, calibration: Calibration | DataError) -> Advice | Failure:
    try:
        if isinstance(calibration, DataError):
            raise calibration
        return advise(inputs, calibration)
    except DataError as why:
        return Failure(portfolio=inputs.portfolio.name, reason=str(why))


def correction_warnings(count: int, since: date) -> list[str]:
    values = "One value was" if count == 1 else f"{count:,} values were"
    return [f"{values} corrected after {since}. The corrections are used."] if count else []


def calibrated(inputs: Inputs, prices: MarketCalibration | DataError) -> Calibration:
    if isinstance(found := calibrate_portfolio(inputs, prices), DataError):
        raise found
    return found


def _close(book: Book, inputs: Inputs) -> None:
    """A portfolio in its last month has no contract left but the short ones."""
    known = inputs.known(cache(lambda: calibrated(inputs, calibrate_prices(inputs))))
    book.closing += open_volumes(known)
    if not any(each.is_short for each in products_of(inputs.portfolio, inputs.market)):
        return
    held, name = Position.held(inputs.history), inputs.portfolio.name
    try:
        said = inputs.general_cautions(known.calibration)
        planning = Planning(StorageNight(known, held).stocked, held, [], inputs.at)
        book.closing_orders += planning.orders
        book.closing_planned += planning.planned
        book.closing_warnings[name] = worst_first([*said, *planning.cautions()])
    except DataError as why:
        book.add(Failure(portfolio=inputs.portfolio.name, reason=str(why)))


def _inputs(
    config: Config, db: Store, reader: Reader, portfolio: Portfolio, at: datetime | None
) -> Inputs:
    market, as_of = config.market_of(portfolio), reader.as_of
    front = market.trading.front_month(as_of)
    corrections = correction_warnings(reader.corrected_after(as_of, portfolio), as_of)
    cautions = [note(text) for text in corrections]
    # Seen from a past date, later trades are simply the future.
    if as_of >= config.schedule.today() and (day := reader.first_later_trade(market, portfolio)):
        cautions.append(
            check(
                f"A trade dated {day} is not counted as held yet, nor is any later one. If it has "
                "been made, correct its date, or the source's lag_days."
            )
        )
    return Inputs(
        reader.history(market, portfolio),
        portfolio,
        market,
        _freshness(config, market, as_of, at),
        config.simulated,
        earlier=archive.last_before(db, as_of, portfolio.name, market),
        past=archive.past(db, as_of, portfolio.name, market, front),
        cautions=cautions,
        at=at,
    )


def _freshness(config: Config, market: Market, as_of: date, at: datetime | None) -> Freshness:
    """A desk that runs in the morning cannot have that day's settlement yet."""
    limits = config.freshness
    if at is None or config.schedule.morning_cron is None:
        return limits
    zone = ZoneInfo(market.timezone) if market.timezone else at.tzinfo
    closing = datetime.combine(as_of, market.closes or USUAL_CLOSE, zone)
    if at >= closing or not market.trading.is_trading_day(as_of):
        return limits
    return limits.model_copy(update={"futures_warn_days": limits.futures_warn_days + 1})

"""Which contracts a backtest deals, and on which days."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from fwdproc.backtest.fills import about_lateness, dealing_day
from fwdproc.caution import Caution, check
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.market.products import Product, Window
from fwdproc.policies.windows import products_of, windows_of
from fwdproc.recommend.adviser import Inputs


@dataclass(frozen=True)
class DealingDays:
    """The contracts of a backtest, by the day on which each is dealt."""

    days: dict[date, list[Window]]
    cautions: dict[Month, list[Caution]]
    skipped: dict[Month, str]
    reviews: set[date] = field(default_factory=set)
    """The days on which a mandate is looked at as a whole."""

    @classmethod
    def of(
        cls, inputs: Inputs, months: Sequence[Month], products: Sequence[Product]
    ) -> "DealingDays":
        portfolio, history = inputs.portfolio, inputs.history
        dealing = cls(defaultdict(list), defaultdict(list), {})
        for month in months:
            if portfolio.last_month is not None and month > portfolio.last_month:
                dealing.skipped[month] = (
                    f"Supply ended with {portfolio.last_month.name} (last_month)."
                )
            elif month.first_day > history.as_of:
                dealing.skipped[month] = "It has not been delivered yet."
            else:
                for window in windows_of(products, portfolio, month.first_day, month.last_day):
                    dealing._enter(inputs, window, month)
        if portfolio.mandate and (due := dealing.long_days):
            # The corridors move on when a month begins.
            turns = {inputs.market.trading.next_trading_day((m + -1).last_day) for m in months}
            dealing.reviews.update(due, (day for day in turns if min(due) < day < max(due)))
        return dealing

    @property
    def long_days(self) -> set[date]:
        """Those on which a month or a strip may be dealt, and so need a whole calibration."""
        due = (day for day, some in self.days.items() if any(not w.product.is_short for w in some))
        return self.reviews.union(due)

    def _enter(self, inputs: Inputs, window: Window, month: Month) -> None:
        try:
            day = dealing_day(inputs.history, window)
        except DataError as why:
            if window.product.is_flat_month:
                self.skipped[month] = str(why)
            else:
                self.cautions[month].append(check(f"{window.contract.name} was not dealt. {why}"))
            return
        if day <= inputs.history.as_of:
            self.cautions[month] += about_lateness(window.decision_date, day)
            self.days[day].append(window._replace(decision_date=day))


def traded_products(inputs: Inputs) -> list[Product]:
    """The portfolio's, and the flat month that they are compared with. That comes first."""
    others = (p for p in products_of(inputs.portfolio, inputs.market) if not p.is_flat_month)
    return [inputs.market.month_product(inputs.portfolio.lead_days), *others]

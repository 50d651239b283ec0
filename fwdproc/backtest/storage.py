"""A store carried through a backtest, and compared with other ways of running it."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby

import numpy as np

from fwdproc.backtest.bootstrap import interval
from fwdproc.backtest.results import Row, SettledDay, StorageOutcome, StorageRecord, StorageUse
from fwdproc.caution import Caution, check, note, weak
from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray, floats
from fwdproc.model.imbalance import Spreads
from fwdproc.model.storage.foresight import best_path
from fwdproc.model.storage.limits import Flows
from fwdproc.model.storage.recursion import Stage
from fwdproc.model.storage.rule import GREEDY, FlowRule, greedy_path
from fwdproc.policies.known import Known
from fwdproc.policies.storage.planner import StoragePlanner
from fwdproc.portfolio.position import Position
from fwdproc.portfolio.settlement import Outturn, settle
from fwdproc.portfolio.storage import Storage, daily
from fwdproc.recommend.adviser import Inputs
from fwdproc.recommend.cautions import amount

_DAY = timedelta(days=1)


class Storekeeper:
    """Makes the plan each evening, and runs each day by the rule of the evening before.

    A path is the opening inventory, and then each day's.
    """

    def __init__(self, inputs: Inputs, months: Sequence[Month], skipped: Collection[Month]) -> None:
        """`skipped` may grow. In those months the store moves only to meet its levels."""
        self._inputs, self._skipped, self._first = inputs, skipped, months[0].first_day
        self._last = max(min(months[-1].last_day, inputs.history.as_of), self._first)
        self._storage = Storage(inputs.portfolio.storage, self._first)
        self._planner = StoragePlanner(self._storage, inputs.portfolio, inputs.market)
        self._limits = self._storage.limits(self._first, self._last)
        self._demand = daily(inputs.history, "demand", "quantity", self._first, self._last)
        self._rules: dict[int, FlowRule] = {}
        self._contract = self._storage.contract_on(self._first)
        floor, ceiling = self._limits.terms[0].openings(self._limits.least[0], self._limits.most[0])
        has_ended = self._storage.last_day < self._first
        opening = self._contract.end_inventory if has_ended else self._contract.start_inventory
        is_under_way = self._contract.start_date < self._first and not has_ended
        self._path = [float(np.clip(opening, floor, ceiling)) if is_under_way else opening]

    @property
    def evenings(self) -> list[date]:
        """Those before a day of a contract."""
        first = max(self._first, self._contract.start_date)
        last = min(self._last, self._planner.last_day, self._inputs.history.as_of)
        return [first + n * _DAY for n in range(-1, (last - first).days)]

    def stocked(
        self, known: Known, position: Position, cautions: Mapping[Month, list[Caution]]
    ) -> Known:
        """What is known, with that day's plan for the store."""
        today = known.history.as_of
        said = cautions[Month.of(max(today + _DAY, self._first))]
        if today >= self._planner.last_day:
            return known
        try:
            plan = self._planner.plan(known, position, self.path(position, today - _DAY)[-1])
        except DataError as why:
            said.append(check(f"Storage was run by the greedy rule, and not bought for. {why}"))
            return known
        said += plan.cautions
        self._rules[(today - self._first).days + 1] = plan.rule
        return known.with_storage(plan)

    def path(self, position: Position, last_day: date = date.max) -> list[float]:
        """The plan's, carried on to the end of that day."""
        limits, start = self._limits, len(self._path) - 1
        days = range(start, (min(last_day, self._last) - self._first).days + 1)
        for day, surplus in zip(days, self._surplus(position, days), strict=True):
            rule = GREEDY if np.isnan(surplus) else self._rules.get(day, GREEDY)
            today = (limits.terms[day], limits.least[day], limits.most[day])
            self._path.append(float(rule.closing(self._path[-1], np.nan_to_num(surplus), *today)))
        return self._path

    def greedy_path(self, position: Position) -> FloatArray:
        surplus = np.nan_to_num(self._surplus(position, range(len(self._demand))))
        return np.append(self._path[0], greedy_path(self._limits, self._path[0], surplus))

    def during(self, month: Month, path: Sequence[float] | FloatArray) -> FloatArray:
        days = self._days(month)
        return floats(path[days.start : days.stop + 1])

    def flows(self, month: Month, path: Sequence[float] | FloatArray) -> Flows:
        return Flows.of(self._limits[self._days(month)], self.during(month, path))

    def with_flows(self, days: Iterable[SettledDay], path: FloatArray) -> Iterator[SettledDay]:
        for day in days:
            opening, closing = path[(day.flow_date - self._first).days :][:2].tolist()
            flows = {
                "injection": max(0.0, closing - opening),
                "withdrawal": max(0.0, opening - closing),
            }
            yield day.model_copy(update=flows | {"inventory": closing})

    def with_stock(
        self, rows: Iterable[Row], real: Mapping[Month, Outturn], paths: Mapping[str, FloatArray]
    ) -> Iterator[Row]:
        """Gas that is drawn from the store is not free, and gas that is left in it is not lost."""
        marks = self._marks(real)
        for row in rows:
            if row.policy not in paths:
                yield row
                continue
            gain = self._stock_change(row.delivery_month, paths[row.policy], marks)
            money = {"cost": row.cost - gain, "price_effect": row.price_effect + gain}
            yield row.model_copy(update=money | {"stock_change": gain})

    def record(
        self, real: Mapping[Month, Outturn], plan: Position, without: Position
    ) -> StorageRecord:
        """`real` has the settled months. `without` is the plan's position if it has no storage."""
        ours, marks = floats(self.path(plan)), self._marks(real)
        uses: dict[StorageUse, tuple[Position, FloatArray]] = {
            "none": (without, np.zeros(len(ours))),
            "greedy": (without, self.greedy_path(without)),
            "plan": (plan, ours),
            "hindsight": (plan, self._hindsight(real, plan, ours, marks)),
        }
        months = {name: self._by_month(real, marks, *use) for name, use in uses.items()}
        energy = sum(float(settle([], each).energy_value) for each in real.values())

        def outcome(name: StorageUse) -> StorageOutcome:
            bill, dealing, fees, stock, injected, withdrawn = months[name]
            saved = months["none"][0] - bill + stock
            return StorageOutcome(
                use=name,
                bill=bill.sum(),
                dealing_cost=dealing.sum(),
                dealing_cost_share=dealing.sum() / energy if energy else None,
                storage_cost=fees.sum(),
                stock_change=stock.sum(),
                saving=saved.sum(),
                saving_interval=interval(saved),
                injected=injected.sum(),
                withdrawn=withdrawn.sum(),
                closing_inventory=uses[name][1][self._days(max(real)).stop],
            )

        return StorageRecord(
            portfolio=self._inputs.portfolio.name,
            capacity=max(each.capacity for each in self._storage.contracts),
            opening_inventory=ours[self._days(min(real)).start],
            opening_price=marks[min(real)],
            closing_price=marks[max(real)],
            outcomes=list(map(outcome, uses)),
        )

    def cautions(self, settled: Sequence[Month]) -> Iterator[Caution]:
        unit, start = self._inputs.market.unit, self._contract.start_date
        if not self.evenings:
            yield weak("No storage contract runs in these months.")
        elif start < self._first:
            yield note(
                f"The storage contract began on {start}, before these months. The replay opens "
                f"with {amount(self._path[0])} {unit} in store, as near its start_inventory as its "
                "levels allow."
            )
        if len(self._inputs.history.column("inventory", "quantity")):
            yield note("The measured inventory is left out: each policy carries its own.")
        for month in Month.of(self._first).through(max(settled)):
            if month not in settled and (
                moved := float(np.diff(self.during(month, self._path)).sum())
            ):
                yield weak(
                    f"In {month.name}, which is not settled, the plan's inventory "
                    f"{'rose' if moved > 0 else 'fell'} by {amount(abs(moved))} {unit}. That gas "
                    "is in no bill and no saving."
                )

    def _days(self, month: Month) -> slice:
        first = (month.first_day - self._first).days
        return slice(first, first + month.last_day.day)

    def _surplus(self, position: Position, days: range) -> FloatArray:
        """NaN where the month was not bought for, or demand is not known."""
        if not days:
            return np.zeros(0)
        dates = [self._first + n * _DAY for n in days]
        delivered = position.on(self._inputs.market.grid(dates[0], dates[-1]))
        is_skipped = [Month.of(each) in self._skipped for each in dates]
        return np.where(is_skipped, np.nan, delivered - self._demand[days.start : days.stop])

    def _marks(self, real: Mapping[Month, Outturn]) -> dict[Month, float]:
        """Gas in store is valued at the month's mean spot price, within the contracts' dates."""
        first, last = Month.of(self._contract.start_date), Month.of(self._storage.last_day)
        running = [month for month in real if first <= month <= last] or [min(real)]
        nearest = (min(max(month, running[0]), running[-1]) for month in real)
        return {
            m: float(real[each].present_price.mean()) for m, each in zip(real, nearest, strict=True)
        }

    def _stock_change(self, month: Month, path: FloatArray, marks: Mapping[Month, float]) -> float:
        opening, *_, closing = self.during(month, path).tolist()
        return float(closing * marks[month] - opening * marks.get(month + -1, marks[month]))

    def _by_month(
        self,
        real: Mapping[Month, Outturn],
        marks: Mapping[Month, float],
        position: Position,
        path: FloatArray,
    ) -> FloatArray:
        rows = []
        for month, outturn in real.items():
            flows, stock = self.flows(month, path), self._stock_change(month, path, marks)
            paid = settle(position.deals(outturn.grid.span), outturn, flows)
            moved = (np.maximum(sign * flows.net, 0).sum() for sign in (1, -1))
            rows.append([paid.bill, paid.dealing_cost, paid.storage_cost, stock, *moved])
        return np.array(rows, dtype=float).T

    def _hindsight(
        self,
        real: Mapping[Month, Outturn],
        position: Position,
        ours: FloatArray,
        marks: Mapping[Month, float],
    ) -> FloatArray:
        """The best flows for the plan's own trades, in each unbroken run of settled months."""
        path, limits = ours.copy(), self._limits
        for _, numbered in groupby(enumerate(real), lambda each: each[1] + -each[0]):
            months, stages = [month for _, month in numbered], []
            for month in months:
                outturn, days = real[month], self._days(month)
                costs = np.broadcast_arrays(
                    outturn.shortfall_cost, outturn.surplus_cost, outturn.price
                )
                columns = (
                    outturn.present_price,
                    position.on(outturn.grid),
                    outturn.demand,
                    *costs[:2],
                )
                for day, (price, held, demand, *spot) in enumerate(
                    np.transpose(columns), days.start
                ):
                    bounds = (limits.terms[day], limits.least[day], limits.most[day])
                    stages.append(
                        Stage(1, *bounds, price, held=held, demand=demand, spot=Spreads(*spot))
                    )
            first = self._days(months[0]).start
            path[first : first + len(stages) + 1] = best_path(
                stages, ours[first], marks[months[-1]]
            )
        return path

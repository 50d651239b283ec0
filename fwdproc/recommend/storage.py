"""A night's word on storage: tomorrow's flow, the inventory's path, and what it is all worth."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

import numpy as np

from fwdproc.caution import Caution, check, note, weak
from fwdproc.config.storage import describe_miss
from fwdproc.market.contracts import Contract
from fwdproc.market.months import Month
from fwdproc.model.arrays import FloatArray
from fwdproc.policies.known import Known
from fwdproc.policies.storage.plan import TOMORROW, StoragePlan
from fwdproc.policies.storage.planner import StoragePlanner
from fwdproc.policies.storage.worth import Worth, worth_of
from fwdproc.portfolio.position import Position
from fwdproc.portfolio.storage import Inventory, Storage, inventory_of
from fwdproc.recommend.cautions import amount
from fwdproc.recommend.orders import Order
from fwdproc.record import Record

_DAY = timedelta(days=1)
_BAND = (0.1, 0.9)
_FRESH_DAYS, _STALE_DAYS = 7, 45
"""A weekly reading needs only a note. A monthly statement has arrived by the second."""
_NOTABLE = 0.01
"""Of the capacity. Meters and rounding part two inventories by less."""


class StorageDay(Record):
    """Inventories are at the day's end."""

    flow_date: date
    inventory: float
    """Expected."""
    low: float
    high: float
    """With `low`, the central 80% band."""
    floor: float
    ceiling: float
    """With `floor`, the limits within which the capacity and every later level can be kept."""
    reserve: float
    """What the cold spell needs, with the floor under it."""


class StorageMonth(Record):
    delivery_month: Month
    price: float
    """That the plan expects, with the basis."""
    net_injection: float
    """Expected from today on. Negative for a withdrawal."""
    closing_inventory: float


class Nomination(Record):
    """The next gas day. Its flow is delivery less demand, held between the least and the most."""

    flow_date: date
    injection: float
    withdrawal: float
    """If demand is as expected, with tonight's orders. One of the two is zero."""
    least_flow: float
    most_flow: float
    """Injections are positive. Whatever imbalance lies beyond these two is dealt at spot."""
    opening_inventory: float
    """If today's demand is as expected."""
    expected_surplus: float
    """Delivery less demand."""
    price: float


class ColdSpell(Record):
    """If it began tomorrow."""

    confidence: float
    days: int
    daily_excess: float
    """Over expected demand."""
    daily_withdrawal: float
    """As much of that as the rates allow."""
    reserve: float


class StorageStatus(Record):
    portfolio: str
    unit: str
    currency: str
    capacity: float
    inventory: float
    """At the end of the day before the advice."""
    measured_on: date | None
    measured: float | None
    computed: float | None
    """For the day of the reading, from the contract's start."""
    nomination: Nomination
    cold_spell: ColdSpell
    days: list[StorageDay]
    """From the day of the advice on."""
    months: list[StorageMonth]
    worth: Worth


@dataclass(frozen=True)
class StorageNight:
    known: Known
    position: Position
    """Before tonight's orders, which rest on the plan that is made from it."""

    @property
    def stocked(self) -> Known:
        """What is known, with the plan for a store where there is one."""
        return self.known.with_storage(self.plan) if self._is_running else self.known

    @cached_property
    def planner(self) -> StoragePlanner:
        portfolio = self.known.portfolio
        return StoragePlanner(Storage(portfolio.storage), portfolio, self.known.market)

    @cached_property
    def inventory(self) -> Inventory:
        return inventory_of(self.planner.storage, self.known.history, self.known.market)

    @cached_property
    def plan(self) -> StoragePlan:
        return self.planner.plan(self.known, self.position, self.inventory.quantity)

    def cautions(self) -> Iterator[Caution]:
        if not self._is_running:
            if self.known.portfolio.storage:
                last = self.planner.last_day
                yield weak(f"Storage's last day is {last}, so the plan has no storage.")
            return
        plan, unit = self.plan, self.known.market.unit
        yield from plan.cautions
        yield from self._about_inventory()
        if (start := self.planner.storage.contracts[0].start_date) > plan.last_day:
            yield note(f"Storage starts on {start}, after the months that are planned and valued.")
        written = self.planner.storage.foreseen(plan.today, plan.last_day)
        for miss in written.misses(plan.inventory):
            yield check(f"In storage, {describe_miss(miss, plan.today, unit)}.")
            break
        if plan.ends_supply and (left := plan.followed.inventory[-1].mean()) > self._notable:
            yield weak(
                f"Supply ends on {plan.last_day} with about {amount(left)} {unit} still in store, "
                "which is valued as if sold at spot. Give the contract an end_date to empty it."
            )
        month = Month.of(plan.today + _DAY)
        drawn = -plan.flows(Contract.of_months(month)).net.sum()
        if drawn > self._notable and not self.position.legs(month):
            yield weak(
                f"No trade is loaded for {month.name}, so storage is expected to give "
                f"{amount(drawn)} {unit} in the rest of it, and later orders allow for that. If "
                "the month was bought, load its trades."
            )
        spell = self._cold_spell
        if spell.daily_withdrawal and (short := spell.reserve - plan.inventory) > self._notable:
            levels = " on top of the contract's levels" * bool(plan.limits.least[TOMORROW])
            yield weak(
                f"Storage holds {amount(short)} {unit} less than the {amount(spell.reserve)} that "
                f"a cold spell of {spell.days} days needs{levels}, at {spell.confidence:.4g} "
                "confidence. Spot would have to make that up."
            )

    def with_nomination(self, orders: list[Order], status: StorageStatus | None) -> list[Order]:
        """An order for tomorrow alone names the flow that it leads to, and not the path's mean."""

        def settled(order: Order) -> Order:
            if (
                not status
                or not order.delivery_start == order.delivery_end == self.plan.today + _DAY
            ):
                return order
            flow = status.nomination.injection - status.nomination.withdrawal
            taken = float(self.plan.limits.terms[TOMORROW].taken(flow))
            left = order.open_quantity + taken - order.storage_quantity
            return order.model_copy(update={"storage_quantity": taken, "open_quantity": left})

        return list(map(settled, orders))

    def status(self, ordered: Position) -> StorageStatus | None:
        """`ordered` has tonight's orders."""
        if not self._is_running:
            return None
        known, plan, reading = self.known, self.plan, self.inventory.reading
        paths, delivered = (
            plan.followed.inventory,
            ordered.on(known.market.grid(plan.today, plan.today + _DAY)),
        )
        return StorageStatus(
            portfolio=known.portfolio.name,
            unit=known.market.unit,
            currency=known.market.currency,
            capacity=self.planner.storage.contract_on(plan.today + _DAY).capacity,
            inventory=plan.inventory,
            measured_on=reading and reading.flow_date,
            measured=reading and reading.measured,
            computed=reading and reading.computed,
            nomination=self._nomination(delivered - plan.demand.expected[: len(delivered)]),
            cold_spell=self._cold_spell,
            days=self._days(paths[1:]),
            months=list(self._months(paths.mean(axis=1))),
            worth=worth_of(plan, self.planner.storage),
        )

    @property
    def _is_running(self) -> bool:
        """Whether a contract runs tomorrow or later."""
        return (
            bool(self.known.portfolio.storage) and self.known.history.as_of < self.planner.last_day
        )

    @property
    def _notable(self) -> float:
        return _NOTABLE * self.planner.storage.contract_on(self.plan.today).capacity

    @cached_property
    def _cold_spell(self) -> ColdSpell:
        plan = self.plan
        contract = self.planner.storage.contract_on(plan.today + _DAY)
        excess = self.planner.horizon(self.known).cold_excess[plan.today.day]
        return ColdSpell(
            confidence=contract.cold_spell_confidence,
            days=contract.cold_spell_days,
            daily_excess=excess,
            daily_withdrawal=min(excess, plan.limits.terms[TOMORROW].fastest.withdrawal),
            reserve=plan.reserves[TOMORROW],
        )

    def _about_inventory(self) -> Iterator[Caution]:
        quantity, reading, days, unknown = self.inventory
        unit = self.known.market.unit
        start = self.planner.storage.contract_on(self.plan.today).start_date
        if reading and abs(gap := reading.measured - reading.computed) > self._notable:
            yield weak(
                f"The measured inventory of {reading.flow_date}, {amount(reading.measured)} "
                f"{unit}, is {amount(abs(gap))} {'above' if gap > 0 else 'below'} the "
                f"{amount(reading.computed)} computed from the trades and demand. The measured one "
                "is used. Check that no trade is missing."
            )
        if not (days and self._notable):
            return
        since = f"the reading of {reading.flow_date}" if reading else f"the start on {start}"
        text = (
            f"The inventory of {amount(quantity)} {unit} is computed from {since}, as if storage "
            "had absorbed each day's imbalance"
        )
        if unknown:
            text += f", and stood idle on {unknown:,} of {days:,} days for want of trades or demand"
        rank = check if days > _STALE_DAYS else note if reading and days <= _FRESH_DAYS else weak
        yield rank(f"{text}. Load a newer measured inventory to correct it.")

    def _nomination(self, surplus: FloatArray) -> Nomination:
        plan, limits = self.plan, self.plan.limits

        def closing(day: int, opening: float, surplus: float) -> float:
            today = (limits.terms[day], limits.least[day], limits.most[day])
            return float(plan.solved.steps[day].rule().closing(opening, surplus, *today))

        opening = closing(0, plan.inventory, surplus[0])
        least, flow, most = (
            closing(TOMORROW, opening, each) - opening for each in (-np.inf, surplus[1], np.inf)
        )
        return Nomination(
            flow_date=plan.today + _DAY,
            injection=max(0.0, flow),
            withdrawal=max(0.0, -flow),
            least_flow=least,
            most_flow=most,
            opening_inventory=opening,
            expected_surplus=surplus[TOMORROW],
            price=plan.next_prices[TOMORROW],
        )

    def _days(self, paths: FloatArray) -> list[StorageDay]:
        plan, (low, high) = self.plan, np.quantile(paths, _BAND, axis=1)
        columns = (
            paths.mean(axis=1),
            low,
            high,
            plan.limits.least,
            plan.limits.most,
            plan.reserves,
        )
        names = list(StorageDay.model_fields)[1:]
        return [
            StorageDay(flow_date=day, **dict(zip(names, row, strict=True)))
            for n, row in enumerate(np.transpose(columns).tolist())
            if (day := plan.today + n * _DAY) <= self.planner.storage.last_day
        ]

    def _months(self, path: FloatArray) -> Iterator[StorageMonth]:
        today = self.plan.today
        for month, dealing in self.plan.months.items():
            if month.first_day <= self.planner.storage.last_day:
                opening = path[max((month.first_day - today).days, 0)]
                closing = path[(month.last_day - today).days + 1]
                yield StorageMonth(
                    delivery_month=month,
                    price=dealing.price,
                    net_injection=closing - opening,
                    closing_inventory=closing,
                )

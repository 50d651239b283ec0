"""Orders in a broker's words, and in the turn in which a buyer needs them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, time
from typing import Self

from fwdproc.market.contracts import Contract
from fwdproc.recommend.advice import Advice, Recommendation
from fwdproc.recommend.orders import USUAL_CLOSE, Order
from fwdproc.recommend.storage import StorageStatus
from fwdproc.reporting.figures import count, day, days, estimate, quantity, rough_price, short_month
from fwdproc.reporting.sentences.storage import nomination

_FAR_DAYS = 180
"""A date further off than this is given with its year."""


@dataclass(frozen=True)
class Ticket:
    """One order as it is read out."""

    order: Order
    is_exact: bool = False
    """Under a cap, a budget or a mandate, which rounding must not carry it past."""

    @property
    def verb(self) -> str:
        signed = self.order.quantity
        return "buy" if signed > 0 else "sell" if signed < 0 else ""

    @property
    def total(self) -> str:
        order = self.order
        return quantity(abs(order.quantity), exact=self.is_exact or order.lots is not None)

    @property
    def rate(self) -> str:
        rate = abs(self.order.rate)
        # A total in whole lots seldom divides by its days, and a rate in whole lots is chosen.
        is_exact = self.is_exact if self.order.lots is None else rate == round(rate, 3)
        return quantity(rate, exact=True) if is_exact else estimate(rate)

    @property
    def lots(self) -> str:
        return count(abs(self.order.lots), "lot") if self.order.lots else ""

    @property
    def is_to_place(self) -> bool:
        return self.order.action in ("buy", "sell") and self.order.can_be_placed

    @property
    def is_for_the_mandate(self) -> bool:
        """Its contract may trade for another year, which is no reason to wait."""
        return self.order.is_early and self.order.action != "wait"

    @property
    def is_power(self) -> bool:
        """Whether it is dealt by the hour, as gas in MW is too."""
        return not self.order.rate_unit.endswith("/day")

    @property
    def name(self) -> str:
        is_base = self.is_power and self.order.profile == "base"
        return self.order.contract + " base" * is_base

    @property
    def size(self) -> str:
        """As in "60 MW peak (12 lots, 15,840 MWh)", or "1,240,000 MMBtu (40,000 a day)"."""
        order, total = self.order, f"{self.total} {self.order.unit}"
        profile = f" {order.profile.replace('_', '-')}"
        if self.is_power:
            first, others = f"{self.rate} {order.rate_unit}{profile}", [self.lots, total]
        else:
            first = total + profile * (order.profile != "base")
            others = [self.lots, f"{self.rate} a day" * (self._contract.days > 1)]
        aside = ", ".join(filter(None, others))
        return f"{first} ({aside})" if aside else first

    @property
    def period(self) -> str:
        """As it follows "for"."""
        contract = self._contract
        first, last = contract.first_day, contract.last_day
        if contract.is_whole_months:
            start, *later = contract.months
            return f"{Contract(first, last).name} ({self.delivery})" if later else start.name
        return self.delivery

    @property
    def delivery(self) -> str:
        """For a table, beside the contract's name."""
        order, (start, *later) = self.order, self._contract.months
        if not self._contract.is_whole_months:
            return days(order.delivery_start, order.delivery_end)
        if not later:
            return short_month(start)
        is_one_year = start.year == later[-1].year
        return (
            f"{start.name[:3] if is_one_year else short_month(start)} to {short_month(later[-1])}"
        )

    @property
    def deadline(self) -> str:
        closes = self.order.closes
        return f"{f'{closes:%H:%M} on ' if closes else ''}{self._day(self.order.deadline)}"

    @property
    def when(self) -> str:
        order = self.order
        if self.is_for_the_mandate:
            return "now, for the mandate"
        if order.action == "wait":
            is_one_day = order.decision_date == order.deadline
            if not is_one_day:
                return f"from {self._day(order.decision_date)}"
            if not order.closes:
                return f"on {self.deadline}"
        return f"{'by' if order.can_be_placed else 'closed'} {self.deadline}"

    @property
    def deal(self) -> str:
        """As in "buy 60 MW base (44,640 MWh) for December 2026 at about €88.50"."""
        order = self.order
        if not self.verb:
            return f"no trade in {order.contract}"
        about = rough_price(order.price, order.currency) + " (indicative)" * order.is_indicative
        return f"{self.verb} {self.size} for {self.period} at about {about}"

    @property
    def sentence(self) -> str:
        order = self.order
        if order.action == "wait":
            return f"{_capital(self.when)}, as it stands: {self.deal}."
        if not order.can_be_placed:
            return f"Too late to {self.deal}: dealing {self.when}."
        return f"{_capital(self.deal)}, {self.when}."

    @property
    def closing(self) -> tuple[date, time]:
        return self.order.deadline, self.order.closes or USUAL_CLOSE

    @property
    def _contract(self) -> Contract:
        return Contract(self.order.delivery_start, self.order.delivery_end, self.order.profile)

    def _day(self, when: date) -> str:
        return day(when, year=(when - self.order.price_date).days > _FAR_DAYS)


@dataclass(frozen=True)
class OrderSheet:
    """One portfolio's orders."""

    to_place: list[Ticket]
    """The first to close comes first."""
    lapsed: list[Ticket]
    """Due today, but dealing had closed when the advice was made."""
    unordered: list[Ticket]
    """Due, with no trade that pays."""
    planned: list[Ticket]
    """The trades that are not due yet, soonest first."""
    storage: StorageStatus | None = None

    @classmethod
    def of(
        cls,
        orders: Iterable[Order],
        *,
        is_exact: bool = False,
        storage: StorageStatus | None = None,
    ) -> Self:
        tickets = [Ticket(each, is_exact) for each in orders]
        due = [each for each in tickets if each.order.action in ("buy", "sell")]
        due.sort(key=lambda each: (each.is_for_the_mandate, each.closing))
        return cls(
            to_place=[each for each in due if each.is_to_place],
            lapsed=[each for each in due if not each.is_to_place],
            unordered=[each for each in tickets if each.order.action == "hold"],
            planned=[each for each in tickets if each.order.action == "wait" and each.verb],
            storage=storage,
        )

    @property
    def upcoming(self) -> list[Ticket]:
        """What is planned for the next day on which anything is."""
        first = min((each.order.decision_date for each in self.planned), default=None)
        return [each for each in self.planned if each.order.decision_date == first]

    @property
    def further(self) -> list[Ticket]:
        return self.planned[len(self.upcoming) :]

    @property
    def groups(self) -> dict[str, list[Ticket]]:
        """All that is due or next, under its heading."""
        groups = {
            "To place now": self.to_place,
            "Too late: dealing has closed": self.lapsed,
            "Next, as it stands: not yet an order": self.upcoming,
        }
        return {heading: tickets for heading, tickets in groups.items() if tickets}

    @property
    def headline(self) -> str:
        """The one thing to know. It is an order itself only where there is no other to miss."""
        if len(self.to_place) == 1:
            return self.to_place[0].sentence
        if self.to_place:
            return f"{agenda_of(self.to_place)}."
        state = "No order can still be placed" if self.lapsed else "No order is due"
        if not (upcoming := self.upcoming):
            return f"{state}, and none is planned."
        first = upcoming[0]
        if len(upcoming) == 1:
            return f"{state}. {first.sentence}"
        when = day(first.order.decision_date, year=False)
        return f"{state}. Next come {count(len(upcoming), 'order')}, on {when}."

    @property
    def nomination(self) -> str:
        """Empty without storage."""
        return nomination(self.storage) if self.storage else ""

    @property
    def lines(self) -> list[str]:
        """The headline, and then each order of `groups` that it does not spell out, and storage."""
        said = (each.sentence for tickets in self.groups.values() for each in tickets)
        return [self.headline, *(e for e in (*said, self.nomination) if e not in self.headline)]


def order_sheet(advice: Advice) -> OrderSheet:
    limits = advice.plan.limits if advice.plan else []
    is_bounded = bool(advice.mandate) or any(limit.setting is not None for limit in limits)
    return OrderSheet.of(advice.all_orders, is_exact=is_bounded, storage=advice.storage)


def agenda_of(tickets: Sequence[Ticket], months: Sequence[Recommendation] = ()) -> str:
    """Orders, and the flat months of portfolios without a plan, in a few words."""
    verbs = [*(each.verb for each in tickets), *(each.action for each in months)]
    if not verbs:
        return "No trade is due"
    nouns = {"buy": "purchase", "sell": "sale"}
    what = " and ".join(count(verbs.count(v), noun) for v, noun in nouns.items() if v in verbs)
    deadlines = {each.closing: each.deadline for each in tickets if not each.is_for_the_mandate}
    for month in months:
        deadlines.setdefault((month.expiry_date, USUAL_CLOSE), day(month.expiry_date, year=False))
    early = sum(each.is_for_the_mandate for each in tickets)
    if not deadlines:
        return f"{what} to make now, for the mandate"
    by = f"{'the first ' * (len(deadlines) > 1)}by {deadlines[min(deadlines)]}"
    if early:
        return f"{what} to make: {early} now, for the mandate, and {len(verbs) - early} more, {by}"
    return f"{what} to make, {by}"


def dealt_as(advice: Advice, month: Recommendation) -> str:
    return f"That is {size}." if (size := dealt_size(advice, month)) else ""


def dealt_size(advice: Advice, month: Recommendation) -> str:
    """A flat month's trade in the measure that its broker uses, where that is not its total."""
    if (ticket := ticket_of(advice, month)) is None:
        return ""
    order = ticket.order
    sizes = [f"{ticket.rate} {order.rate_unit}"] * ticket.is_power
    if order.lots:
        whole = (order.rate, order.rate_unit) if sizes else (order.quantity, order.unit)
        sizes.append(f"{ticket.lots} of {quantity(whole[0] / order.lots, whole[1])}")
    return ", or ".join(sizes)


def ticket_of(advice: Advice, month: Recommendation) -> Ticket | None:
    """None unless the month's trade is due."""
    for order in advice.orders:
        is_its_own = order.delivery_start == month.delivery_month.first_day
        if is_its_own and order.quantity == month.trade_quantity:
            return Ticket(order, any(limit.setting is not None for limit in month.limits))
    return None


def _capital(text: str) -> str:
    return text[0].upper() + text[1:]

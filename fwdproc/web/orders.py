"""A portfolio's orders as lines to read, each with the form that records its deal."""

from collections.abc import Iterator
from typing import NamedTuple

from fwdproc.market.contracts import Contract
from fwdproc.recommend.advice import Advice, Recommendation
from fwdproc.recommend.book import Book
from fwdproc.reporting import sentences
from fwdproc.reporting.closing import closing_of
from fwdproc.reporting.sentences import OrderSheet, Ticket
from fwdproc.reporting.sentences.orders import ticket_of
from fwdproc.web.visit import address


class Line(NamedTuple):
    sentence: str
    form: str | None
    """None where there is no trade to make."""
    is_due: bool = False


class Orders(NamedTuple):
    portfolio: str
    headline: Line
    groups: dict[str, list[Line]]
    """Under their headings. None has the headline's own order."""
    later: list[Line]
    nomination: str = ""

    @property
    def is_due(self) -> bool:
        return any(
            line.is_due for lines in ([self.headline], *self.groups.values()) for line in lines
        )


def orders_of(book: Book) -> Iterator[Orders]:
    for advice in book.advices:
        yield (
            _of_sheet(advice.portfolio, sentences.order_sheet(advice))
            if advice.plan
            else _flat(advice)
        )
    for closing in closing_of(book):
        yield _of_sheet(closing.portfolio, closing.sheet)


def _of_sheet(portfolio: str, sheet: OrderSheet) -> Orders:
    groups = {heading: list(map(_of_ticket, some)) for heading, some in sheet.groups.items()}
    headline = Line(sheet.headline, None)
    for heading, lines in list(groups.items()):
        if len(lines) == 1 and sheet.headline.endswith(lines[0].sentence):
            headline = groups.pop(heading)[0]._replace(sentence=sheet.headline)
    return Orders(
        portfolio, headline, groups, list(map(_of_ticket, sheet.further)), sheet.nomination
    )


def _of_ticket(ticket: Ticket) -> Line:
    return Line(ticket.sentence, _form_of(ticket), ticket.is_to_place)


def _form_of(ticket: Ticket) -> str:
    """A rate and its total are each rounded, and power is dealt by the rate."""
    order = ticket.order
    size = (
        f"{ticket.rate} {order.rate_unit}" if ticket.is_power and not order.lots else ticket.total
    )
    contract = Contract(order.delivery_start, order.delivery_end, order.profile)
    return _form(order.portfolio, contract, "-" * (order.quantity < 0) + size, order.price)


def _flat(advice: Advice) -> Orders:
    lead, due = sentences.leading(advice), sentences.due(advice)
    others = [each for each in advice.recommendations if each is not lead]
    also = [_of_month(advice, each) for each in others if each in due]
    later = [_of_month(advice, each) for each in others if each not in due]
    return Orders(
        advice.portfolio, _of_month(advice, lead), {"Also due": also} if also else {}, later
    )


def _of_month(advice: Advice, month: Recommendation) -> Line:
    form = None
    if (ticket := ticket_of(advice, month)) and ticket.is_power:
        form = _form_of(ticket)
    elif month.trade_quantity or sentences.offer(month):
        trade = month.trade_quantity or month.optional_trade_quantity
        contract, total = Contract.of_months(month.delivery_month), sentences.position(trade, month)
        form = _form(month.portfolio, contract, total, month.forward_price)
    return Line(sentences.headline_as_dealt(advice, month), form, month.action in ("buy", "sell"))


def _form(portfolio: str, contract: Contract, size: str, price: float) -> str:
    """With the size as the buyer read it out, which is what was dealt."""
    return address(
        "/deals/new",
        portfolio=portfolio,
        delivery_start=contract.first_day,
        delivery_end=contract.last_day,
        profile=contract.profile,
        quantity=size.replace(",", ""),
        price=f"{price:.6g}",
    )

"""Portfolios in their last month, which have days left to trade and no other advice."""

from dataclasses import dataclass

from fwdproc.recommend.book import Book
from fwdproc.reporting.sentences import OrderSheet, plain


@dataclass(frozen=True)
class Closing:
    portfolio: str
    sheet: OrderSheet
    warnings: list[str]
    """Worst first."""


def closing_of(book: Book) -> list[Closing]:
    """Those with an order, due or planned."""
    orders = [*book.closing_orders, *book.closing_planned]
    return [
        Closing(
            name,
            OrderSheet.of(each for each in orders if each.portfolio == name),
            list(map(plain, book.closing_warnings.get(name, []))),
        )
        for name in dict.fromkeys(each.portfolio for each in orders if each.quantity)
    ]

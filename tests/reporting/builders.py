"""Configurations, altered advice, and a way to read a PDF back."""

import io
from datetime import date

from pypdf import PdfReader

from fwdproc.config import Config
from fwdproc.market.months import Month
from fwdproc.recommend.advice import Failure, Skipped
from tests.helpers import a_market

TONIGHT = date(2026, 12, 18)
JANUARY = Month(2027, 1)


def a_config(folder, portfolios=None, **tables):
    """`portfolios` gives each one's recipients."""
    listed = (portfolios or {"town": []}).items()
    settings = {
        "file": folder / "fwdproc.toml",
        "markets": {"hub": a_market().model_dump(exclude={"name"})},
        "portfolios": {name: {"market": "hub", "recipients": to} for name, to in listed},
    }
    return Config.model_validate(settings | tables, context={"folder": folder})


def changed(record, **fields):
    return record.model_copy(update=fields)


def with_first_month(advice, **fields):
    first, *later = advice.recommendations
    return changed(advice, recommendations=[changed(first, **fields), *later])


def renamed(advice, name):
    months = [changed(month, portfolio=name) for month in advice.recommendations]
    return changed(advice, portfolio=name, recommendations=months)


def backtest_of(backtest, *names):
    """The same results under each of the names."""
    tables = {
        field: [changed(row, portfolio=name) for name in names for row in table]
        for field, table in backtest
        if isinstance(table, list)
    }
    return changed(backtest, **tables)


def unpriced(*months):
    return [
        Skipped(portfolio="town", delivery_month=month, reason=f"No price for {month.name}.")
        for month in months
    ]


def failed(name="town", reason="The newest futures price is 9 trading days old."):
    return Failure(portfolio=name, reason=reason)


class Pdf(PdfReader):
    def __init__(self, content):
        super().__init__(io.BytesIO(content))
        self.texts = [" ".join(page.extract_text().split()) for page in self.pages]
        self.text = " ".join(self.texts)

    def bookmarks(self, outline=None):
        for entry in self.outline if outline is None else outline:
            yield from self.bookmarks(entry) if isinstance(entry, list) else [entry.title]


def bodies(message):
    return [message.get_body([kind]).get_content() for kind in ("plain", "html")]


def attachments(message):
    return {part.get_filename(): part.get_content() for part in message.iter_attachments()}

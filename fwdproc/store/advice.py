"""What each night advised, kept as documents that the store does not look into."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from fwdproc.config import Market
from fwdproc.market.months import Month
from fwdproc.store.connection import Store, transaction

_FIGURES = (
    "decision_date", "model", "action", "trade_quantity", "held_quantity", "optimal_quantity",
    "demand_forecast", "forward_price", "option_value", "benefit_of_optimization", "unit",
    "currency",
)  # fmt: skip
COLUMNS = ("portfolio", "delivery_month", *_FIGURES, "is_indicative")
BY_PLAN = "see orders"
"""The `action` of a month whose trades are a plan's. It is exported without a `trade_quantity`."""

# A night that is run again with another result is kept beside the first, which it replaces.
_STANDING = "run_id = max(run_id) OVER (PARTITION BY as_of, portfolio)"


class StoredAdvice(NamedTuple):
    portfolio: str
    text: str
    rows: list[dict[str, Any]]
    """One for each month, with `COLUMNS`."""


def record(db: Store, run_id: int, as_of: date, documents: Sequence[StoredAdvice]) -> None:
    """Store one date's documents together. One that is already standing is left as it is."""
    standing = standing_documents(db, as_of)
    news = [each for each in documents if standing.get(each.portfolio) != each.text]
    if not news:
        return
    run = {"run_id": run_id, "as_of": as_of}
    tables = {
        "advice": [run | {"portfolio": new.portfolio, "document": new.text} for new in news],
        "recommendations": [run | row for new in news for row in new.rows],
    }
    with transaction(db):
        for table, rows in tables.items():
            db.append(table, pd.DataFrame(rows), by_name=True)


def standing_documents(db: Store, as_of: date) -> dict[str, str]:
    query = f"SELECT portfolio, document FROM advice WHERE as_of = ? QUALIFY {_STANDING} ORDER BY 1"
    return dict(db.execute(query, [as_of]).fetchall())


def replaced_documents(db: Store, as_of: date) -> list[tuple[int, str]]:
    """What a night said before it was run again, each with its run."""
    return db.execute(
        f"""SELECT run_id, document FROM advice WHERE as_of = ? QUALIFY NOT {_STANDING}
            ORDER BY run_id, portfolio""",
        [as_of],
    ).fetchall()


def recorded_dates(db: Store) -> list[date]:
    return [day for (day,) in db.execute("SELECT DISTINCT as_of FROM advice ORDER BY 1").fetchall()]


def document_before(db: Store, as_of: date, portfolio: str) -> str | None:
    # Two steps, so that only the one document is read.
    found = db.execute(
        """SELECT run_id FROM advice WHERE portfolio = ? AND as_of < ?
           ORDER BY as_of DESC, run_id DESC LIMIT 1""",
        [portfolio, as_of],
    ).fetchall()
    if not found:
        return None
    [(document,)] = db.execute(
        "SELECT document FROM advice WHERE run_id = ? AND portfolio = ?", [*found[0], portfolio]
    ).fetchall()
    return str(document)


def rows_before(
    db: Store, as_of: date, portfolio: str, market: Market, first: Month, names: Sequence[str]
) -> list[dict[str, Any]]:
    """What earlier nights said about the months from `first` on, in the market's present terms."""
    rows = db.execute(
        f"""SELECT {", ".join(names)} FROM recommendations WHERE portfolio = ? AND as_of < ?
            QUALIFY {_STANDING} AND delivery_month >= ? AND unit = ? AND currency = ?
            ORDER BY as_of, delivery_month""",
        [portfolio, as_of, first.first_day, market.unit, market.currency],
    ).fetchall()
    return [dict(zip(names, row, strict=True)) for row in rows]


def recommendation_rows(db: Store, all_versions: bool) -> pd.DataFrame:
    rows = db.execute(
        f"""SELECT as_of, portfolio, strftime(delivery_month, '%Y-%m') AS delivery_month,
                   {", ".join(_FIGURES)}, run_id, is_indicative
            FROM recommendations {"" if all_versions else f"QUALIFY {_STANDING}"}
            ORDER BY as_of, portfolio, run_id, delivery_month"""
    ).df()
    return rows.assign(trade_quantity=rows["trade_quantity"].mask(rows["action"] == BY_PLAN))


def listed_in_documents(db: Store, key: str, all_versions: bool) -> list[tuple[date, int, str]]:
    """Each night's date and run, with each entry of the list that its documents have at `key`."""
    return db.execute(
        f"""WITH runs AS (
                SELECT as_of, portfolio, run_id FROM advice
                {"" if all_versions else f"QUALIFY {_STANDING}"}
            ), lists AS (
                SELECT as_of, portfolio, run_id, json_extract(document, ?) AS entries
                FROM advice JOIN runs USING (as_of, portfolio, run_id)
            )
            SELECT as_of, run_id, entry
            FROM lists, unnest(entries) WITH ORDINALITY AS listed(entry, place)
            ORDER BY as_of, portfolio, run_id, place""",
        [f"$.{key}[*]"],
    ).fetchall()

"""Which reports the recorded advice stands behind."""

from collections.abc import Sequence
from datetime import date

from fwdproc.store.connection import Store


def advised_dates(db: Store, portfolio: str | None) -> list[date]:
    """Newest first."""
    query = "SELECT DISTINCT as_of FROM advice WHERE coalesce(portfolio = ?, true) ORDER BY 1 DESC"
    return [day for (day,) in db.execute(query, [portfolio]).fetchall()]


def advised(db: Store, days: Sequence[date]) -> list[tuple[date, bool, str]]:
    """Each date, whether it was its morning, and the portfolio. The newest are first."""
    return db.execute(
        """SELECT DISTINCT advice.as_of, coalesce(morning, false), portfolio
           FROM advice LEFT JOIN runs USING (run_id)
           WHERE list_contains(?::DATE[], advice.as_of) ORDER BY 1 DESC, 2, 3""",
        [list(days)],
    ).fetchall()

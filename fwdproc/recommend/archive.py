"""Advice into the store's documents, and back."""

from collections.abc import Sequence
from datetime import date

from fwdproc.config import Market
from fwdproc.market.months import Month
from fwdproc.recommend.advice import Advice, PastRecommendation
from fwdproc.store import Store
from fwdproc.store import advice as stored


def record(db: Store, run_id: int, advices: Sequence[Advice]) -> None:
    """All are of one date."""
    if advices:
        stored.record(db, run_id, advices[0].as_of, [_document(advice) for advice in advices])


def recorded(db: Store, as_of: date) -> list[Advice]:
    documents = stored.standing_documents(db, as_of)
    return [Advice.model_validate_json(text) for text in documents.values()]


def replaced(db: Store, as_of: date) -> list[tuple[int, Advice]]:
    documents = stored.replaced_documents(db, as_of)
    return [(run_id, Advice.model_validate_json(text)) for run_id, text in documents]


def last_before(db: Store, as_of: date, portfolio: str, market: Market) -> Advice | None:
    """The newest earlier advice, unless it was in other terms and cannot be compared."""
    if (text := stored.document_before(db, as_of, portfolio)) is None:
        return None
    advice = Advice.model_validate_json(text)
    return advice if (advice.unit, advice.currency) == (market.unit, market.currency) else None


def past(
    db: Store, as_of: date, portfolio: str, market: Market, first: Month
) -> list[PastRecommendation]:
    names = list(PastRecommendation.model_fields)
    return [
        PastRecommendation(**row | {"delivery_month": Month.of(row["delivery_month"])})
        for row in stored.rows_before(db, as_of, portfolio, market, first, names)
    ]


def _document(advice: Advice) -> stored.StoredAdvice:
    rows = [
        {name: getattr(month, name) for name in stored.COLUMNS}
        | {"delivery_month": month.delivery_month.first_day}
        | ({"action": stored.BY_PLAN} if advice.plan else {})
        for month in advice.recommendations
    ]
    return stored.StoredAdvice(advice.portfolio, advice.model_dump_json(), rows)

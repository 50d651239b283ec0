"""Doubts about recorded deals: whether a blotter has them too, and whether they count as meant."""

from collections.abc import Iterator, Sequence
from datetime import date
from statistics import fmean

from fwdproc.caution import Severity
from fwdproc.config import Portfolio
from fwdproc.ingest.findings import count, quoted, some
from fwdproc.ingest.quality.scope import Doubt, Scope
from fwdproc.ingest.quality.series import OFF_MARKET
from fwdproc.ingest.wording import files
from fwdproc.market.months import Month
from fwdproc.store.deals import BlotterRow, Recorded, Terms, settlements
from fwdproc.store.held import Holdings, Reconciliation
from fwdproc.store.likeness import as_one
from fwdproc.store.matching import Match


def doubts(scope: Scope) -> Iterator[Doubt]:
    if scope.since:
        return
    config, as_of, holdings = scope.config, scope.as_of, Holdings(scope.db)
    for name in sorted(holdings.with_recorded_deals):
        if name not in config.portfolios:
            everyone = frozenset(config.portfolios)
            if text := homeless(name, holdings.of(name, None), as_of):
                yield Doubt(Severity.CHECK, text, everyone, needs_action=True)
            continue
        portfolio, users = config.portfolios[name], frozenset({name})
        market = config.market_of(portfolio)
        held = holdings.of(name, market)
        for match in open_questions(held, as_of):
            text = f"{question(match)} {how_to_settle(match)}"
            yield Doubt(Severity.CHECK, text, users, needs_action=True)
        if unasked := _paired_by_habit(held, as_of):
            yield Doubt(Severity.NOTE, unasked, users)
        alone = [
            each.recorded[0]
            for each in held.deals
            if not each.location and _bears_on(as_of, each.terms)
        ]
        yield from (Doubt(Severity.CHECK, e, users) for e in _off_market(scope, portfolio, alone))
        if converted := [e for e in alone if e.terms != holdings.versions[e.number][-1].terms]:
            text = f"{_named(converted)} of {name}: recorded in another unit, and converted to"
            yield Doubt(Severity.WEAK, f"{text} {market.unit}. See `fwdproc deals`.", users)


def open_questions(held: Reconciliation, as_of: date) -> list[Match]:
    def is_open(match: Match) -> bool:
        if match.is_trimmed and all(each.terms.contract.last_day < as_of for each in match.deleted):
            return False  # Many blotters list only what is still to be delivered.
        ours, theirs = [each.terms for each in match.deals], [each.terms for each in match.rows]
        is_known = all(each.trade_date <= as_of for each in (*ours, *theirs))
        return is_known and any(_bears_on(as_of, each) for each in (*ours, *theirs))

    return [match for match in held.matches if match.is_in_doubt and is_open(match)]


def question(match: Match) -> str:
    """What is in doubt, and what is counted meanwhile."""
    ours = f"{_named(match.deals)} of {match.deals[0].portfolio} ({_told(match.deals)})"
    blotter = files(each.location for each in match.rows or match.deleted)
    if match.verdict == "deleted":
        return f"{ours} was in {blotter}, and has been taken out of it. It still counts."
    theirs = f"{count(len(match.rows), 'row')} of {blotter} ({_told(match.rows)})"
    if match.verdict == "possible":
        return f"{ours} looks like {theirs}. Both count, so too much may be held."
    how = "agreed until a correction with" if match.verdict == "changed" else "is very like"
    return f"{ours} {how} {theirs}. They count as one deal, with the blotter's figures."


def how_to_settle(match: Match) -> str:
    number = match.deals[0].number
    separate = f"`fwdproc deals separate {number}`"
    if match.verdict == "deleted":
        choice = f"{separate} if it stands, or `fwdproc deals cancel {number}` if not"
    else:
        choice = f"`fwdproc deals same {number}` if they are one, or {separate} if two"
    return f"Settle it on the page under Deals, or run {choice}."


def homeless(portfolio: str, held: Reconciliation, as_of: date) -> str | None:
    """About the deals of a portfolio that is no longer in the configuration."""
    due = {
        deal.number: deal
        for each in held.deals
        for deal in each.recorded
        if _bears_on(as_of, deal.terms)
    }
    if not due:
        return None
    return (
        f"{_named([due[number] for number in sorted(due)])}: recorded for {quoted(portfolio)}, "
        "which is not in the configuration, and so counted nowhere. If it was renamed, run "
        f"`fwdproc deals move {quoted(portfolio)} NEW_NAME`; if it is gone, `fwdproc deals cancel "
        f"{min(due)}`{', and so on' * (len(due) > 1)}."
    )


def _paired_by_habit(held: Reconciliation, as_of: date) -> str | None:
    paired = (deal for each in held.matches if each.verdict == "usual" for deal in each.deals)
    due = sorted((e for e in paired if _bears_on(as_of, e.terms)), key=lambda e: e.number)
    if not due:
        return None
    return (
        f"{_named(due)} of {due[0].portfolio}: counted once, with a blotter's figures. They differ "
        "from what was recorded only in a way that you have accepted for another deal."
    )


def _off_market(scope: Scope, portfolio: Portfolio, deals: Sequence[Recorded]) -> Iterator[str]:
    """A deal may have been recorded before there was a price to check it against."""
    fixed = [each for each in deals if not each.terms.is_indexed]
    prices = (
        settlements(scope.db, portfolio.market, [each.terms for each in fixed]) if fixed else {}
    )
    for deal in (each for each in fixed if each.terms in prices):
        bases = [portfolio.basis_for(month) or 0.0 for month in deal.terms.contract.months]
        settled = prices[deal.terms] + fmean(bases)
        if settled > 0 and not settled / OFF_MARKET <= deal.terms.price <= settled * OFF_MARKET:
            yield (
                f"{_named([deal])} of {deal.portfolio} ({_told([deal])}) is far from that day's "
                f"settlement of {settled:.6g}{' with your basis' * any(bases)}. Check its price "
                "and unit."
            )


def _bears_on(as_of: date, terms: Terms) -> bool:
    """What is held for this month shows on page one until the month is over."""
    return terms.trade_date <= as_of and terms.contract.last_day >= Month.of(as_of).first_day


def _named(deals: Sequence[Recorded]) -> str:
    return f"Deal {some(each.number for each in deals)}"


def _told(accounts: Sequence[Recorded] | Sequence[BlotterRow]) -> str:
    terms = as_one(accounts)
    side = "bought" if terms.quantity > 0 else "sold"
    size = f"{abs(terms.quantity):,.3f}".rstrip("0").removesuffix(".")
    price = f"index {terms.price:+.6g}" if terms.is_indexed else f"{terms.price:.6g}"
    party = f" with {terms.counterparty}" if terms.counterparty else ""
    what = f"{size} {terms.unit} of {terms.contract.name}"
    return f"{side} {what} at {price} on {terms.trade_date}{party}"

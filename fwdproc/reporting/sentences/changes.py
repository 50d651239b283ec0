"""What moved since the last night: the price, spot and the bill, and then the trade."""

from collections.abc import Sequence

from fwdproc.recommend.advice import Change, Recommendation
from fwdproc.reporting.figures import count, day, difference, money, percent, price
from fwdproc.reporting.sentences.amounts import position

_CAUSES = {
    "forecast": "from the demand forecast",
    "price": "from the forward price",
    "calibration": "from the calibration",
    "trades": "from your trades",
    "settings": "from changed settings",
    "optional": "from the optional trade",
}
_NOTICEABLE = 0.01
"""Of the largest cause. The table of what moved it has the rest."""


def change(month: Recommendation) -> str:
    if month.change is None:
        return ""
    if month.change.previous_expected_bill is None:  # an older record, which has only the trade
        return f"{_since(month.change)} the trade {_trade_move(month.change, month)}"
    return f"{moves(month)} {trade_change(month)}"


def moves(month: Recommendation) -> str:
    """The price, spot and the bill. On a month's first night there is only spot to tell."""
    return _joined(_contract(month), spot(month), bill_change(month))


def price_moves(month: Recommendation) -> str:
    """Without the bill, whose change is known only for one flat month."""
    return _joined(_contract(month), spot(month))


def market_moves(months: Sequence[Recommendation]) -> str:
    """The same for several portfolios that share a market, a month and their last night."""
    whose = months[0].portfolio if len(months) == 1 else count(len(months), "portfolio")
    bill = _bill(f"The expected bill of {whose}", months)
    return _joined(_contract(months[0]), spot(months[0]), bill)


def spot(month: Recommendation) -> str:
    if month.spot is None:
        return ""
    now, was = month.spot, month.change.previous_spot if month.change else None
    text = f"Spot is {price(now.price, month.currency)} for {day(now.flow_date, year=False)}"
    if was is None or was.flow_date == now.flow_date:
        return f"{text}."
    if was.price == now.price:
        return f"{text}, unchanged."
    way = "up" if now.price > was.price else "down"
    return f"{text}, {way} from {price(was.price, month.currency)}."


def bill_change(month: Recommendation) -> str:
    return _bill("The expected bill", [month])


def trade_change(month: Recommendation) -> str:
    return f"The trade {_trade_move(month.change, month)}" if month.change else ""


def _contract(month: Recommendation) -> str:
    if month.change is None or (was := month.change.previous_settlement) is None:
        return ""
    what = "price, which is indicative," if month.is_indicative else "contract"
    opening = f"{_since(month.change)} the {month.delivery_month.name} {what}"
    now = month.settlement
    before, after = price(was, month.currency), price(now, month.currency)
    if before == after:
        return f"{opening} is unchanged at {after}."
    by = f" {percent(abs(now / was - 1), 1)}," if min(was, now) > 0 else ""
    return f"{opening} {'rose' if now > was else 'fell'}{by} from {before} to {after}."


def _bill(subject: str, months: Sequence[Recommendation]) -> str:
    was, parts = 0.0, dict.fromkeys(_CAUSES, 0.0)
    for month in months:
        if month.change is None or month.change.previous_expected_bill is None:
            return ""
        was += month.change.previous_expected_bill
        for cause in month.change.causes:
            parts[cause.name] += cause.expected_bill
    now, currency = sum(month.advised.expected_bill for month in months), months[0].currency
    # All is rounded like the bill, so that no cent passes for news.
    like = max(abs(was), abs(now))

    def sum_of(amount: float) -> str:
        return money(abs(amount), currency, like=like)

    named = [name for name in _largest_first(parts) if sum_of(parts[name]) != sum_of(0)]
    if sum_of(now - was) == sum_of(0):
        text = f"{subject} is unchanged at {money(now, currency, like=like)}"
    else:
        way = "rose" if now > was else "fell"
        text = f"{subject} {way} by {sum_of(now - was)} to {money(now, currency, like=like)}"
    if len(named) == 1 and sum_of(parts[named[0]]) == sum_of(now - was):
        return f"{text}, {_CAUSES[named[0]]}."
    listed = (f"{'+' if parts[n] > 0 else '-'}{sum_of(parts[n])} {_CAUSES[n]}" for n in named)
    return f"{text}{': ' if named else ''}{', '.join(listed)}."


def _trade_move(since: Change, month: Recommendation) -> str:
    """Of the best trade, whether it was ordered or only offered."""
    parts: dict[str, float] = {cause.name: cause.trade_quantity for cause in since.causes}
    was_offered = parts.pop("optional", 0.0) + month.optional_trade_quantity
    was = _trade(since.previous_trade_quantity, was_offered, month)
    now = _trade(month.trade_quantity, month.optional_trade_quantity, month)
    if was == now:
        return "is unchanged."
    unseen = abs(month.trade_quantity) / 10_000  # a trade is shown to four digits
    named = (name for name in _largest_first(parts) if abs(parts[name]) > unseen)
    listed = [f"{difference(parts[name])} {_CAUSES[name]}" for name in named]
    return f"went from {was} to {now}{': ' if listed else ''}{', '.join(listed)}."


def _largest_first(parts: dict[str, float]) -> list[str]:
    floor = _NOTICEABLE * max(map(abs, parts.values()), default=0)
    return sorted((n for n in parts if abs(parts[n]) > floor), key=lambda n: -abs(parts[n]))


def _trade(ordered: float, offered: float, month: Recommendation) -> str:
    if not (signed := ordered or offered):
        return "none"
    size = position(abs(signed), month, month.unit)
    return f"{'buying' if signed > 0 else 'selling'} {size}{'' if ordered else ' (optional)'}"


def _since(change: Change) -> str:
    return f"Since {day(change.since, year=False)}"


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))

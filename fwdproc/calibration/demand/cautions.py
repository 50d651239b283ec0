"""What a buyer should be told about the demand side of a calibration.

Most sentences name no month, so that a report on several months shows each of them once.
"""

import math

import numpy as np

from fwdproc.calibration.demand.forecaster import Forecaster
from fwdproc.calibration.demand.history import Demand, Piece
from fwdproc.calibration.demand.record import ErrorRecord
from fwdproc.calibration.demand.screening import Spell
from fwdproc.calibration.demand.seasons import FEWEST_DAYS
from fwdproc.calibration.demand.shifts import CHANGE_OF_UNIT, CONFIRMATION
from fwdproc.calibration.estimate import Estimate
from fwdproc.calibration.statistics.days import day_date, month_numbers, weekdays
from fwdproc.calibration.statistics.scale import Scale
from fwdproc.caution import Caution, check, note, weak
from fwdproc.market.months import MONTH_NAMES, Month
from fwdproc.model.arrays import FloatArray

GROSS = math.log(1.5)
"""A gap this large is more likely a fault, such as a wrong unit, than weather or habit."""

# These choose only what is said. None moves a figure.
NOTABLE_BIAS = 0.02
_NOTABLE_GAP = 0.1
_SUSPECT_DEVIATION = 0.6
_NEWEST_DAYS, _NOTABLE_DAYS = 7, 730
_RECENT_SHIFT_DAYS = 90
_SHORTEST_STOPPAGE = 3
_UNKNOWN_SEASONS = math.log(8)
"""Under a year of demand, another season may well be several times higher."""

BIAS_IS_GONE = weak("Your forecasts have lately lost their past bias, so they are taken as issued.")


def why_no_forecast(demand: Demand) -> str:
    screened = demand.screened
    if demand.is_dormant:
        return "there has been almost no demand to base one on."
    if screened.has_closed:
        since = screened.loaded.days[screened.loaded.values > 0].max(initial=0) + 1
        return (
            f"demand has been zero since {day_date(since)}, so its past is no guide (if supply "
            "has ended, set last_month)."
        )
    seen = month_numbers(screened.loaded.days[np.isfinite(screened.loaded.values)]) % 12
    missing = ", ".join(name for index, name in enumerate(MONTH_NAMES) if index not in seen)
    if screened.loaded.count >= FEWEST_DAYS and missing:
        return f"the built-in forecast needs demand from every season (there is none in {missing})."
    return (
        "the built-in forecast needs about a year of past demand "
        f"(there are {screened.loaded.count:,} days)."
    )


def about_demand(demand: Demand) -> list[Caution]:
    screened, said = demand.screened, []
    one_offs, ongoing = screened.one_offs, screened.ongoing
    if ongoing and ongoing.days >= _SHORTEST_STOPPAGE:
        one_offs = [each for each in one_offs if each.first < ongoing.first]
        said.append(check(_about_ongoing(ongoing)))
    newest = [each for each in one_offs if each.last > screened.loaded.last - _NEWEST_DAYS]
    if newest:
        said.append(check(f"Demand was {_listed(newest)}. That is left out. Check the meter read."))
    if older := [each for each in one_offs if each not in newest and _is_notable(each, demand)]:
        said.append(note(f"Demand was {_listed(older)}. That is taken as a one-off and left out."))
    if abs(change := screened.availability - 1) > NOTABLE_BIAS:
        said.append(
            note(
                "Outages and odd days recur, and are expected to go on. They make demand "
                f"{abs(change):.0%} {'lower' if change < 0 else 'higher'}."
            )
        )
    if screened.loaded.first > demand.as_loaded.first:
        opened = day_date(screened.loaded.first)
        said.append(note(f"The zeros before demand began, on {opened}, are left out."))
    return said


def about_built_in(demand: Demand) -> list[Caution]:
    if demand.forecaster is None:
        return []
    source = (
        "No demand forecast is loaded, so the built-in seasonal forecast is used."
        if demand.newest_issue is None
        else "Days that your forecast does not cover use the built-in seasonal forecast."
    )
    limits = "It knows your past demand, but not the weather or coming changes in your customers."
    if demand.forecaster.weather:
        limits = (
            "It knows your past demand and the weather, but not coming changes in your customers."
        )
    return [
        note(f"{source} {limits}"),
        *demand.weather_cautions,
        *_about_shifts(demand.scale, demand.forecaster),
        *_about_working_week(demand),
    ]


def about_source(demand: Demand, piece: Piece, month: Month) -> list[Caution]:
    if piece.kind == "total" and not demand.knows_a_shape:
        return [weak("Monthly totals are spread evenly: there is too little demand to learn from.")]
    if piece.kind != "built-in":
        return []
    return [*about_built_in(demand), *_about_last_year(demand, piece, month)]


def about_evidence(demand: Demand, piece: Piece, record: ErrorRecord) -> list[Caution]:
    if record.kind != piece.kind:
        return [
            weak(
                "Too few of your past forecasts reach this far ahead to show how good they are, so "
                "their uncertainty leans on the built-in forecast's."
            )
        ]
    lead = float(piece.leads.mean())
    is_thin = record.model.widening(lead) > 1 or lead > record.reach
    if piece.kind == "built-in" and demand.forecaster:
        is_thin |= not demand.forecaster.is_tested
        text = "The demand history is short, so its uncertainty is set cautiously wide."
    else:
        text = (
            "There are few past forecasts this far ahead to learn from, so demand's uncertainty "
            "is set cautiously wide."
        )
    return [weak(text)] if is_thin else []


def about_deviation(s_d: FloatArray, model: str) -> list[Caution]:
    if s_d.mean() < _SUSPECT_DEVIATION:
        return []
    return [
        check(
            "Past demand has often been half or twice its forecast, so the quantity is uncertain. "
            "Check the demand and the forecasts for gaps and changes of unit."
            + ' If they are right, model = "scenario" suits this load.'
            * (model == "lognormal")
        )
    ]


def about_straying(demand: Demand, record: ErrorRecord | None, factor: float) -> list[Caution]:
    """A forecast that has lately been further out than four weeks usually are.

    `factor` is the correction that is already made.
    """
    if record is None or record.lately is None:
        return []
    error, chance = record.lately
    if record.kind != "built-in":  # whose errors leave out the outages that it allows for
        factor /= max(demand.screened.availability, 0.01)
    if abs(error - math.log(factor)) < max(chance, _NOTABLE_GAP):
        return []
    size = f"about {abs(math.expm1(error)):.0%} " if demand.scale.is_log else "far "
    whose = "the built-in forecast" if record.kind == "built-in" else "your forecasts"
    return [
        check(
            f"In its last four weeks demand ran {size}{'above' if error > 0 else 'below'} {whose}. "
            "The quantity does not fully allow for that: if it lasts, load a new forecast."
        )
    ]


def about_change(day: int) -> Caution:
    return weak(
        f"Since about {day_date(day)} your forecasts have erred differently. It is too soon to "
        "measure their bias again, so they are taken as issued."
    )


def about_bias(bias: Estimate, month: Month) -> list[Caution]:
    if abs(bias.value) < NOTABLE_BIAS:
        return []
    text = (
        f"Your past forecasts for {MONTH_NAMES[month.number - 1]} have run about "
        f"{abs(bias.value):.0%} too {'high' if bias.value > 0 else 'low'}. The quantity allows for "
        "that; the demand forecast is shown as you issued it."
    )
    if abs(math.log1p(bias.value)) > GROSS:
        return [check(f"{text} So large a bias may be a wrong unit: check it.")]
    return [weak(text) if abs(bias.value) > _NOTABLE_GAP else note(text)]


def about_expiry(demand: Demand, piece: Piece, month: Month) -> Caution:
    return weak(
        f"{_dated(demand, piece, month)} That is past freshness.forecast_max_days = "
        f"{demand.freshness.forecast_max_days}, so it is not used."
    )


def about_forecast(
    demand: Demand, piece: Piece, expected: FloatArray, month: Month
) -> list[Caution]:
    """Its age, and its size beside past demand. A wrong unit or an old figure must not pass."""
    is_ahead = piece.days > demand.today
    if not is_ahead.any():
        return []
    piece, expected = piece.only(is_ahead), expected[is_ahead]
    usual = demand.usual(piece.days)
    is_known = demand.knows_a_shape and usual.any()
    sizes = demand.scale.of(np.maximum([expected.mean(), usual.mean()], 1e-12))
    gap = abs(sizes[0] - sizes[1]) if is_known else 0.0
    beside = (
        f"averages {piece.quantity.mean():,.0f} a day, where past demand suggests about "
        f"{usual.mean():,.0f}."
    )
    age = demand.today - piece.issued.min()
    if age > demand.freshness.forecast_warn_days and demand.forecaster and gap > 2 * _NOTABLE_GAP:
        return [check(f"{_dated(demand, piece, month)} It {beside} Load a new one.")]
    said = []
    if gap > (GROSS if demand.forecaster else _UNKNOWN_SEASONS):
        said.append(
            check(f"The forecast for {month.name} {beside} Check the forecast and its unit.")
        )
    elif is_known and (zeros := np.sum((expected <= 0) & (usual > usual.max() / 2))):
        said.append(
            weak(f"Your forecast has no demand on {zeros} of the working days of {month.name}.")
        )
    # The newest issue's own age is given with the other data's.
    if age > demand.freshness.forecast_warn_days and piece.issued.min() != demand.newest_issue:
        said.append(weak(_dated(demand, piece, month)))
    return said


def _dated(demand: Demand, piece: Piece, month: Month) -> str:
    issued = int(piece.issued.min())
    return (
        f"The newest forecast for {month.name} is dated {day_date(issued)} and is "
        f"{demand.today - issued:,} days old."
    )


def _is_notable(spell: Spell, demand: Demand) -> bool:
    """A quiet Christmas years ago has no bearing on tonight. A likely fault has, at any age."""
    return spell.last > demand.today - _NOTABLE_DAYS or not 0.5 < spell.share < 2


def _described(spell: Spell) -> str:
    if spell.quantity == 0:
        size = "zero"
    elif spell.share >= 2:
        size = f"{spell.share:,.0f} times its usual level"
    else:
        size = f"{spell.share:.0%} of its usual level" if spell.quantity > 0 else "negative"
    first, last = day_date(spell.first), day_date(spell.last)
    return f"{size} on {first}" if first == last else f"{size} from {first} to {last}"


def _listed(spells: list[Spell]) -> str:
    """The longest and newest, and a count of the rest."""
    main = max(spells, key=lambda spell: (spell.days, spell.last))
    others = sum(spell.days for spell in spells) - main.days
    rest = f", and far from usual on {others} other day{'s' * (others > 1)}" if others else ""
    return _described(main) + rest


def _about_ongoing(spell: Spell) -> str:
    if spell.quantity <= 0:
        since = day_date(spell.first)
        return f"Demand has been zero since {since}. This advice assumes that it starts again."
    return (
        f"Demand was {_described(spell)}, the newest day. A change is followed only once it has "
        "lasted three weeks. Check the meter, and if the change will last, load a forecast."
    )


def _about_last_year(demand: Demand, piece: Piece, month: Month) -> list[Caution]:
    """A shutdown that has been seen once looks just like an outage. Only the buyer can tell."""
    first, last = piece.days[0] - 365, piece.days[-1] - 365
    said = [
        check(
            f"Demand was {_described(spell)}. This advice takes that as a one-off. If it will "
            f"happen again in {month.name}, load a forecast that shows it."
        )
        for spell in demand.screened.one_offs
        if min(spell.last, last) - max(spell.first, first) + 1 >= _SHORTEST_STOPPAGE
    ]
    shares = demand.screened.yearly.share(piece.days)
    shares = shares[shares != 1]
    if len(shares):
        is_seen_once = demand.screened.loaded.first > piece.days[0] - 2 * 365
        verb = "rise" if shares.mean() > 1 else "fall away" if shares.any() else "stop"
        rank, when = (check, "last year") if is_seen_once else (weak, "in past years")
        said.append(
            rank(
                f"Demand is expected to {verb} on {len(shares)} "
                f"days of {month.name}, as it did {when}. If it will not, load a forecast."
            )
        )
    return said


def _about_working_week(demand: Demand) -> list[Caution]:
    screened = demand.screened
    if not screened.scale.is_log:  # zeros come with the weather
        return []
    days = screened.loaded.last - np.arange(CONFIRMATION)
    values, rests = screened.loaded.at(days), screened.week.rests(days)
    is_against = np.where(rests, values > 0, values <= 0) & (screened.yearly.share(days) == 1)
    changed = np.bincount(weekdays(days), is_against, 7) == CONFIRMATION // 7
    if not changed.any() or (screened.ongoing and screened.ongoing.days >= 7):
        return []
    names = " and ".join(f"{day_date(day):%A}s" for day in days[6::-1] if changed[weekdays(day)])
    return [
        check(
            f"For three weeks {names} have broken with the usual working week. The built-in "
            "forecast follows after eight: if the change will last, load a forecast."
        )
    ]


def _about_shifts(scale: Scale, forecaster: Forecaster) -> list[Caution]:
    """The newest step, and any that has the size of a change of unit."""
    said = []
    for day, size in forecaster.shifts:
        amount = f" to {math.exp(size):,.4g} times its old level" if scale.is_log else ""
        if abs(size) < math.log(2) and scale.is_log:
            amount = f" by about {abs(math.expm1(size)):.0%}"
        step = f"Demand stepped {'up' if size > 0 else 'down'}{amount} around {day_date(day)}."
        if abs(size) > CHANGE_OF_UNIT:
            said.append(check(f"{step} Check that its unit did not change."))
        elif day == forecaster.shifts[-1][0]:
            rank = check if forecaster.issued - day <= _RECENT_SHIFT_DAYS else note
            said.append(rank(f"{step} The built-in forecast assumes that this lasts."))
    return said

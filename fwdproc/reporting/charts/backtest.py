"""The charts of one portfolio's backtest."""

from dataclasses import replace
from functools import partial

import numpy as np

from fwdproc.backtest.results import BacktestPolicy, Coverage, Summary
from fwdproc.reporting.chapters import Chapter
from fwdproc.reporting.charts import axes, canvas, look, storage
from fwdproc.reporting.charts.canvas import Chart, Plot
from fwdproc.reporting.charts.look import LINES, POINTS, Marker, Pen
from fwdproc.reporting.charts.plot import Note
from fwdproc.reporting.sentences import LEADERS

_MOST_MONTHS_DOTTED = 12


def draw_all(chapter: Chapter) -> dict[str, bytes]:
    return canvas.svgs(charts_of(chapter))


def charts_of(chapter: Chapter) -> dict[str, Chart]:
    if not chapter.summary:
        return {}
    sketches = {
        "parts": partial(parts, chapter.summary[chapter.ours]),
        "dealing": partial(dealing, chapter),
        "cumulative": partial(cumulative, chapter),
        "monthly": partial(monthly, chapter),
        "predicted": partial(predicted, chapter),
    }
    if chapter.storage is not None:
        terms = (chapter.storage.capacity, chapter.about.unit)
        sketches["inventory"] = partial(storage.settled, chapter.days, *terms)
    if chapter.coverage is not None:
        sketches["coverage"] = partial(coverage, chapter.coverage)
    return canvas.charts(sketches)


def parts(lead: Summary) -> Chart:
    rows = {
        "Spread saving": (lead.spread_saving_share, lead.spread_saving_interval),
        "Price effect": (lead.price_effect_share, lead.price_effect_interval),
        "Both together": (lead.total_saving_share, lead.total_saving_interval),
    }
    saving = axes.numbers(f"Saving of {LEADERS[lead.policy]}", "% of the spot-only bill")
    plot = Plot(saving, axes.rows(list(rows)))
    whiskers = Pen(look.NAVY, 1, marker=Marker("bar", look.NAVY, 11, outline=1))
    plot.upright(0, Pen(look.GREY, 0.8))
    for row, (share, interval) in enumerate(rows.values()):
        if interval is not None:
            plot.line(100 * np.array(interval), row, whiskers)
        plot.points(100 * share, row, POINTS["optimal"])
    return Chart(55, plot)


def dealing(chapter: Chapter) -> Chart:
    months = [row.delivery_month for row in chapter.months(chapter.ours)]
    every = months[0].through(months[-1])
    what, unit = "Dealing cost in each delivery month", "% of the energy's value"
    plot = Plot(axes.months(months), axes.numbers(what, unit, margin=0.08, including=(0,)))
    for policy, pen in _lines(chapter, "spot").items():
        shares = {
            row.delivery_month: 100 * row.dealing_cost / row.energy_value
            for row in chapter.months(policy)
            if row.energy_value
        }
        plot.line(
            list(map(axes.month_number, every)),
            [shares.get(month, np.nan) for month in every],  # a skipped month breaks the line
            pen.marked() if policy == chapter.ours else _dotted(pen, len(every)),
            chapter.names[policy],
        )
    return Chart(92, plot)


def cumulative(chapter: Chapter) -> Chart:
    left, at = _by_month(chapter, "Spread saving to date")
    right, _ = _by_month(chapter, "Dealing cost saved by optimising, to date")
    for policy, pen in _lines(chapter, "hindsight").items():
        saved = np.cumsum([row.spread_saving for row in chapter.months(policy)])
        left.line(at, saved, _dotted(pen, len(at)), chapter.names[policy])
    pairs = zip(chapter.months(chapter.theirs), chapter.months(chapter.ours), strict=True)
    cuts = [theirs.dealing_cost - ours.dealing_cost for theirs, ours in pairs]
    right.line(at, np.cumsum(cuts), _dotted(look.PLAIN, len(at)))
    for plot in (left, right):
        plot.level(0, look.AXIS)
    return Chart(92, left, right)


def monthly(chapter: Chapter) -> Chart:
    plot, at = _by_month(chapter, f"{LEADERS[chapter.ours].capitalize()} in each delivery month")
    rows = chapter.months(chapter.ours)
    plot.bars(at, 0.85, 0, [row.price_effect for row in rows], look.SILVER, "Price effect")
    plot.bars(at, 0.45, 0, [row.spread_saving for row in rows], look.NAVY, "Spread saving")
    plot.level(0, look.AXIS)
    return Chart(92, plot)


def predicted(chapter: Chapter) -> Chart:
    plot, at = _by_month(chapter, f"{LEADERS[chapter.ours].capitalize()}'s spread saving")
    rows = chapter.months(chapter.ours)
    plot.bars(at, 0.85, 0, [row.expected_saving for row in rows], look.BAND, "Predicted")
    dots = replace(POINTS["optimal"], size=4.2 if len(rows) > 36 else 6)
    plot.points(at, [row.spread_saving for row in rows], dots, "Realised")
    return Chart(115, plot)


def coverage(found: Coverage) -> Chart:
    seasons = axes.columns(["All", *(season.season for season in found.seasons)])
    shares: dict[str, list[float | None]] = {
        "Demand": [found.demand_80, *(season.demand_80 for season in found.seasons)],
        "Price": [found.price_80, *(season.price_80 for season in found.seasons)],
    }
    plots = []
    for what, inside in shares.items():
        days = axes.numbers(f"{what} inside its 80% band", "% of days", including=(0, 100))
        plots.append(plot := Plot(seasons, days))
        for column, share in enumerate(inside):
            plot.bars(column, 0.65, 0, 100 * (share or 0), look.BAND if column else look.NAVY)
            words = "idle" if share is None else f"{share:.0%}"
            color = look.WHITE if column == 0 and (share or 0) > 0.2 else look.INK
            plot.notes.append(Note(column, 9, words, look.MIDDLE, color))
        plot.level(80, LINES["forecast"])
    return Chart(97, *plots)


def _by_month(chapter: Chapter, what: str) -> tuple[Plot, list[int]]:
    """A plot of money, and where on it the settled months are."""
    months = [row.delivery_month for row in chapter.months(chapter.ours)]
    plot = Plot(axes.months(months), axes.numbers(what, chapter.about.currency))
    return plot, list(map(axes.month_number, months))


def _dotted(pen: Pen, months: int) -> Pen:
    return pen.marked() if months <= _MOST_MONTHS_DOTTED else pen


def _lines(chapter: Chapter, third: BacktestPolicy) -> dict[BacktestPolicy, Pen]:
    return dict(zip((chapter.ours, chapter.theirs, third), LINES.values(), strict=True))

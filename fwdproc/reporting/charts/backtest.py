"""The charts of one portfolio's backtest."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure

from fwdproc.backtest.results import BacktestPolicy, Coverage, Summary
from fwdproc.reporting.chapters import Chapter
from fwdproc.reporting.charts import canvas as look
from fwdproc.reporting.charts import storage
from fwdproc.reporting.charts.canvas import LINES, POINTS, canvas, legend, x_axis, y_axis
from fwdproc.reporting.sentences import LEADERS


def draw_all(chapter: Chapter) -> dict[str, bytes]:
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
    return look.draw(sketches)


def parts(lead: Summary) -> Figure:
    figure, (axes,) = canvas(92, left=68, top=4, bottom=33)
    rows = {
        "Spread saving": (lead.spread_saving_share, lead.spread_saving_interval),
        "Price effect": (lead.price_effect_share, lead.price_effect_interval),
        "Both together": (lead.total_saving_share, lead.total_saving_interval),
    }
    for row, (share, interval) in enumerate(rows.values()):
        if interval is not None:
            axes.plot(
                100 * np.array(interval), [row, row], color=look.NAVY, lw=1, marker="|", ms=11
            )
        axes.plot(100 * share, row, **POINTS["optimal"])
    axes.axvline(0, color=look.GREY, linewidth=0.8)
    axes.set_yticks(range(len(rows)), list(rows))
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.grid(axis="x")
    x_axis(axes, f"Saving of {LEADERS[lead.policy]}", "% of the spot-only bill")
    return figure


def dealing(chapter: Chapter) -> Figure:
    figure, (axes,) = canvas(142)
    months = [row.delivery_month for row in chapter.months(chapter.ours)]
    every = months[0].through(months[-1])
    for policy, line in _lines(chapter, "spot").items():
        shares = {
            row.delivery_month: 100 * row.dealing_cost / row.energy_value
            for row in chapter.months(policy)
            if row.energy_value
        }
        axes.plot(
            list(map(look.month_number, every)),
            [shares.get(month, np.nan) for month in every],  # a skipped month breaks the line
            label=chapter.names[policy],
            marker="." if policy == chapter.ours or len(every) < 13 else "",
            **LINES[line],
        )
    axes.set_ylim(0, 1.04 * axes.get_ylim()[1])
    look.month_ticks(axes, months)
    y_axis(axes, "Dealing cost in each delivery month", "% of the energy's value")
    legend(figure, axes)
    return figure


def cumulative(chapter: Chapter) -> Figure:
    figure, (left, right) = canvas(142, 2)
    months = [row.delivery_month for row in chapter.months(chapter.ours)]
    at, dots = list(map(look.month_number, months)), "." if len(months) < 13 else ""
    for policy, line in _lines(chapter, "hindsight").items():
        saved = np.cumsum([row.spread_saving for row in chapter.months(policy)])
        left.plot(at, saved, label=chapter.names[policy], marker=dots, **LINES[line])
    pairs = zip(chapter.months(chapter.theirs), chapter.months(chapter.ours), strict=True)
    cuts = [theirs.dealing_cost - ours.dealing_cost for theirs, ours in pairs]
    right.plot(at, np.cumsum(cuts), marker=dots, color=look.INK, lw=1.2)
    for axes in (left, right):
        axes.axhline(0, color=look.GREY, linewidth=0.6)
        look.month_ticks(axes, months, most=4)
    y_axis(left, "Spread saving to date", chapter.about.currency)
    y_axis(right, "Dealing cost saved by optimising, to date", chapter.about.currency)
    legend(figure, left)
    return figure


def monthly(chapter: Chapter) -> Figure:
    figure, (axes,) = canvas(142)
    rows = chapter.months(chapter.ours)
    at = [look.month_number(row.delivery_month) for row in rows]
    moved, saved = [row.price_effect for row in rows], [row.spread_saving for row in rows]
    look.bars(axes, at, 0.85, 0, moved, look.SILVER, "Price effect")
    look.bars(axes, at, 0.45, 0, saved, look.NAVY, "Spread saving")
    axes.axhline(0, color=look.GREY, linewidth=0.6)
    look.month_ticks(axes, [row.delivery_month for row in rows])
    y_axis(
        axes, f"{LEADERS[chapter.ours].capitalize()} in each delivery month", chapter.about.currency
    )
    legend(figure, axes)
    return figure


def predicted(chapter: Chapter) -> Figure:
    figure, (axes,) = canvas(165)
    rows = chapter.months(chapter.ours)
    at = [look.month_number(row.delivery_month) for row in rows]
    look.bars(axes, at, 0.85, 0, [row.expected_saving for row in rows], look.BAND, "Predicted")
    dots = {**POINTS["optimal"], "markersize": 3.2 if len(rows) > 36 else 5}
    axes.plot(at, [row.spread_saving for row in rows], label="Realised", **dots)
    look.month_ticks(axes, [row.delivery_month for row in rows])
    y_axis(axes, f"{LEADERS[chapter.ours].capitalize()}'s spread saving", chapter.about.currency)
    legend(figure, axes)
    return figure


def coverage(found: Coverage) -> Figure:
    figure, panels = canvas(135, 2, top=20)
    labels = ["All", *(season.season for season in found.seasons)]
    shares: dict[str, list[float | None]] = {
        "Demand": [found.demand_80, *(season.demand_80 for season in found.seasons)],
        "Price": [found.price_80, *(season.price_80 for season in found.seasons)],
    }
    colors = [look.NAVY] + [look.BAND] * len(found.seasons)
    for axes, (what, inside) in zip(panels, shares.items(), strict=True):
        axes.bar(labels, [100 * (share or 0) for share in inside], 0.65, color=colors)
        for column, share in enumerate(inside):
            text = "idle" if share is None else f"{share:.0%}"
            color = "white" if column == 0 and (share or 0) > 0.2 else look.INK
            axes.text(column, 6, text, ha="center", c=color)
        axes.axhline(80, **LINES["forecast"])
        axes.set_ylim(0, 100)
        y_axis(axes, f"{what} inside its 80% band", "% of days")
    return figure


def _lines(chapter: Chapter, third: BacktestPolicy) -> dict[BacktestPolicy, str]:
    return {chapter.ours: "optimal", chapter.theirs: "forecast", third: "other"}

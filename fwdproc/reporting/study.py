"""Figures 2 and 3 of the paper, drawn from the recomputed study."""

from pathlib import Path

from fwdproc.files import write_whole
from fwdproc.model import Study
from fwdproc.model.arrays import floats
from fwdproc.model.paper import BASE_CASE, GRID
from fwdproc.reporting.charts import axes, look
from fwdproc.reporting.charts.canvas import WIDE, Chart, Plot

_NAMES = {"correlation": "correlation", "price_volatility": "price volatility"}
# Each figure draws a line for every value of one parameter, and holds the other at its base case.
_FIGURES = {2: ("correlation", "price_volatility"), 3: ("price_volatility", "correlation")}
_COLORS = ("#3b1c63", "#31508f", "#1f7a8c", "#249a6d", "#7fae2e", "#d9a21a")  # dark to light
_MARKERS: tuple[look.Figure, ...] = ("dot", "square", "diamond", "up", "down", "dot")


def write_figures(study: Study, folder: Path) -> list[Path]:
    """Write both figures into the folder as PNG, and return their paths."""
    drawings = {number: draw_figure(study, number).drawing(WIDE) for number in _FIGURES}
    return [
        write_whole(
            folder / f"study-figure-{number}.png", drawing.png(dots_per_inch=150, margin=12)
        )
        for number, drawing in drawings.items()
    ]


def draw_figure(study: Study, number: int) -> Chart:
    """Figure 2 or 3: the base model's option value against the demand forecast's volatility."""
    varied, held = _FIGURES[number]
    fixed = {field: BASE_CASE[field] for field in (held, "forward_cost")}
    volatility = study.parameters["demand_volatility"]
    value = floats(study.base.valuation.option_value)

    levels = {level: f"{level:g}" for level in GRID["demand_volatility"]}
    plot = Plot(
        axes.Axis(what="Demand forecast volatility", labels=levels, air=6, has_grid=True),
        axes.numbers("Option value", "USD a month"),
    )
    for level, color, marker in zip(GRID[varied], _COLORS, _MARKERS, strict=True):
        chosen = study.select(**fixed, **{varied: level})
        pen, label = look.Pen(color, 1).marked(5, marker), f"{_NAMES[varied]} = {level:g}"
        plot.line(volatility[chosen], value[chosen], pen, label.capitalize())
    base = study.select(**BASE_CASE)
    label = f"Base case: ${value[base].item():,.0f}"
    plot.points(volatility[base], value[base], look.POINTS["forecast"], label)
    title = (
        f"Figure {number}: the base model, recomputed, with a {_NAMES[held]} of {fixed[held]:g} "
        f"and a forward cost of {100 * fixed['forward_cost']:g}%"
    )
    return Chart(250, plot, title=title)

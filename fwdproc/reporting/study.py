"""Figures 2 and 3 of the paper, drawn from the recomputed study."""

from pathlib import Path

from matplotlib import colormaps
from matplotlib.figure import Figure

from fwdproc.files import whole_file
from fwdproc.model import Study
from fwdproc.model.arrays import floats
from fwdproc.model.paper import BASE_CASE, GRID

_NAMES = {
    "correlation": ("correlation", r"$\rho$"),
    "price_volatility": ("price volatility", r"$\sigma_\chi$"),
}
# Each figure draws a line for every value of one parameter, and holds the other at its base case.
_FIGURES = {2: ("correlation", "price_volatility"), 3: ("price_volatility", "correlation")}
_MARKERS = "osD^vP"


def write_figures(study: Study, folder: Path) -> list[Path]:
    """Write both figures into the folder as PNG, and return their paths."""
    paths = {number: folder / f"study-figure-{number}.png" for number in _FIGURES}
    for number, path in paths.items():
        with whole_file(path) as scratch:
            draw_figure(study, number).savefig(scratch, format="png", dpi=150)
    return list(paths.values())


def draw_figure(study: Study, number: int) -> Figure:
    """Figure 2 or 3: the base model's option value against the demand forecast's volatility."""
    varied, held = _FIGURES[number]
    name, symbol = _NAMES[varied]
    fixed = {field: BASE_CASE[field] for field in (held, "forward_cost")}
    volatility = study.parameters["demand_volatility"]
    millions = floats(study.base.valuation.option_value) / 1e6

    figure = Figure(figsize=(7.5, 5), layout="constrained")
    axes = figure.subplots()
    for index, level in enumerate(GRID[varied]):
        chosen = study.select(**fixed, **{varied: level})
        axes.plot(
            volatility[chosen],
            millions[chosen],
            label=f"{symbol} = {level:g}",
            color=colormaps["viridis"](index / len(GRID[varied])),
            marker=_MARKERS[index],
            markersize=4,
            linewidth=1,
        )
    base = study.select(**BASE_CASE)
    point = (volatility[base].item(), millions[base].item())
    axes.annotate(
        rf"Base case: \${point[1] * 1e6:,.0f}",
        point,
        xytext=(45, 0),
        textcoords="offset points",
        verticalalignment="center",
        arrowprops={"arrowstyle": "->", "shrinkB": 4},
    )
    figure.suptitle(f"Figure {number}: option value by demand volatility and {name}")
    axes.set_title(
        f"Base model, recomputed. {_NAMES[held][1]} = {fixed[held]:g}, "
        f"B = {100 * fixed['forward_cost']:g}%",
        fontsize="medium",
    )
    axes.set_xlabel(r"Demand forecast volatility, $\sigma_D$")
    axes.set_ylabel(r"Option value $V^P$, \$ million a month")
    axes.set_xticks(GRID["demand_volatility"])
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(title=name.capitalize(), reverse=True, framealpha=1, edgecolor="0.9")
    return figure

"""`fwdproc study`: the paper's numerical study, computed afresh."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from fwdproc.cli.options import Json
from fwdproc.cli.output import print_json, print_table, warn

if TYPE_CHECKING:
    from fwdproc.model import Study, Valuation
    from fwdproc.model.published import Reproduced


def study(*, json: Json = False, output: Path | None = None) -> None:
    """Recompute the paper's tables beside its published numbers, and draw its Figures 2 and 3.

    Parameters
    ----------
    output
        The folder for the figures. Default: reports, or no figures with --json.
    """
    from fwdproc import model
    from fwdproc.model.published import comparisons

    results = model.study()
    if json:
        models = {"base": results.base.valuation, "extended": results.extended}
        print_json({name: _instances(results, valuation) for name, valuation in models.items()})
    else:
        print("Secomandi and Kekre, Optimal Energy Procurement in Spot and Forward Markets (2012)")
        for heading, rows in comparisons(results).items():
            print(f"\n{heading}")
            _print_comparisons(rows)
        print()
    if output or not json:
        from fwdproc.reporting.study import write_figures

        for path in write_figures(results, output or Path("reports")):
            (warn if json else print)(f"Wrote {path}")


def _instances(results: "Study", valuation: "Valuation") -> list[dict[str, float]]:
    columns = results.parameters | asdict(valuation)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _print_comparisons(rows: "list[Reproduced]") -> None:
    def verdict(row: "Reproduced") -> str:
        if row.agrees:
            return ""
        return "misprint" if row.misprint else "DIFFERS"

    print_table(
        ("Quantity", "Instances", "Computed", "Published", ""),
        [(row.quantity, row.instances, row.computed, row.published, verdict(row)) for row in rows],
        labels=2,
    )
    for row in rows:
        if row.misprint:
            print(f"  Misprint: {row.misprint}")

from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath


def inspect(
    file: Path,
    /,
    *,
    kind: Annotated[
        Literal[
            "futures",
            "spot",
            "demand",
            "forecast",
            "trades",
            "imbalance",
            "weather",
            "weather_forecast",
            "inventory",
        ]
        | None,
        Parameter(help="What the file holds. Default: a guess from its headers."),
    ] = None,
    sheet: Annotated[str | None, Parameter(help="The sheet of a workbook.")] = None,
    config: ConfigPath = DEFAULT_CONFIG,
) -> None:
    """Show how a file would be read, and print a block of configuration for it. Loads nothing.

    Args:
        file: Any export of prices, demand, forecasts, trades or weather, or a folder of them.
    """
    from fwdproc.config import load_config
    from fwdproc.ingest.inspection import inspect as passages

    settings = load_config(config) if config.exists() or config != DEFAULT_CONFIG else None
    for passage in passages(file, kind, sheet, settings):
        print(f"\n{passage}")

import sys
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath
from fwdproc.cli.output import warn
from fwdproc.errors import ConfigError


def export(
    table: Literal[
        "futures",
        "spot",
        "demand",
        "forecast",
        "trades",
        "quotes",
        "deals",
        "recommendations",
        "orders",
        "positions",
        "imbalance",
        "weather",
        "weather_forecast",
        "inventory",
    ],
    /,
    *,
    config: ConfigPath = DEFAULT_CONFIG,
    output: Annotated[Path | None, Parameter(help="A .csv, .xlsx or .parquet file.")] = None,
    all_versions: Annotated[
        bool, Parameter(help="Also the values that were replaced, and what brought each.")
    ] = False,
    hours: Annotated[
        bool, Parameter(help="Of spot, demand or forecast: a row for each hour that is known.")
    ] = False,
) -> None:
    """Write a stored table as CSV on standard output, or to a file.

    Args:
        table: The table to write. futures and trades have a row a month; quotes and deals have
            every product as it was quoted or dealt.
    """
    from fwdproc.config import load_config
    from fwdproc.ingest.folder import files_of
    from fwdproc.reporting import export as exporting
    from fwdproc.store import open_store
    from fwdproc.store.reading import current_hours
    from fwdproc.store.tables import whole_table

    hourly = table if table in ("spot", "demand", "forecast") and not all_versions else None
    if hours and not hourly:
        raise ConfigError("--hours is for spot, demand and forecast, without --all-versions.")
    settings, write = load_config(config), exporting.writer_for(output) if output else None
    inputs = (
        file for each in settings.sources if each.path for file in files_of(each.path, settings)
    )
    if output and output.exists() and output.resolve() in map(Path.resolve, inputs):
        raise ConfigError(f"--output {output} is one of your sources. Choose another name.")
    markets = {name: settings.market_of(each) for name, each in settings.portfolios.items()}
    with open_store(settings.store) as db:
        if hours and hourly:
            rows = current_hours(db, hourly)
        elif table in ("orders", "positions"):
            rows = exporting.advised(db, table, all_versions)
        else:
            rows = whole_table(db, table, all_versions, markets)
    if write and output:
        write(rows, table, output)
        warn(f"Written: {output} ({len(rows):,} rows)")
    else:
        exporting.as_csv(rows, sys.stdout)

import sys
from pathlib import Path
from typing import Annotated, Literal

from cyclopts import Parameter

from fwdproc.cli.options import DEFAULT_CONFIG, ConfigPath
from fwdproc.cli.output import warn


def export(
    table: Literal["futures", "spot", "demand", "forecast", "trades", "recommendations"],
    /,
    *,
    config: ConfigPath = DEFAULT_CONFIG,
    output: Annotated[Path | None, Parameter(help="A .csv, .xlsx or .parquet file.")] = None,
    all_versions: Annotated[
        bool, Parameter(help="Also the values that were replaced, and what brought each.")
    ] = False,
) -> None:
    """Write a stored table as CSV on standard output, or to a file.

    Args:
        table: The table to write.
    """
    from fwdproc.config import load_config
    from fwdproc.reporting import export as exporting
    from fwdproc.store import open_store
    from fwdproc.store.tables import whole_table

    write = exporting.writer_for(output) if output else None
    with open_store(load_config(config).store) as db:
        rows = whole_table(db, table, all_versions)
    if write and output:
        write(rows, table, output)
        warn(f"Written: {output} ({len(rows):,} rows)")
    else:
        exporting.as_csv(rows, sys.stdout)

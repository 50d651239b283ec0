"""A stored table as a file for other programs."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TextIO

import pandas as pd

from fwdproc.errors import ConfigError
from fwdproc.files import whole_file
from fwdproc.recommend.orders import Order
from fwdproc.recommend.positions import Hedge
from fwdproc.record import Record
from fwdproc.store import Store, advice
from fwdproc.store.tables import write_parquet

Writer = Callable[[pd.DataFrame, str, Path], None]

_FORMULA_MARKS = ("=", "+", "-", "@", "\t", "\r")
_LISTS: dict[str, tuple[type[Record], list[str]]] = {
    "orders": (Order, ["orders"]),
    "positions": (Hedge, ["positions", "strips"]),
}


def advised(db: Store, table: str, all_versions: bool) -> pd.DataFrame:
    """A list that each night's advice holds, with the columns of `recommend --json`."""
    kind, keys = _LISTS[table]
    columns = [name for name in kind.model_fields if name != "later"]
    rows = [
        {"as_of": as_of, "run_id": run_id} | kind.model_validate_json(text).model_dump()
        for key in keys
        for as_of, run_id, text in advice.listed_in_documents(db, key, all_versions)
    ]
    found = pd.DataFrame(rows, columns=["as_of", *columns, "run_id"])
    found = found.sort_values(["as_of", "portfolio", "run_id"], kind="stable", ignore_index=True)
    if "closes" in found:
        found["closes"] = found["closes"].map("{:%H:%M}".format, na_action="ignore").astype("str")
    for name in found.columns[found.dtypes == "object"]:
        if len(values := found[name].dropna()) and isinstance(values.iloc[0], date):
            found[name] = pd.to_datetime(found[name])
    return found


def writer_for(path: Path) -> Writer:
    writers = {".csv": _csv, ".xlsx": _xlsx, ".parquet": _parquet}
    if path.suffix.lower() not in writers:
        raise ConfigError(f"--output {path}: the name must end in {', '.join(writers)}.")
    return writers[path.suffix.lower()]


def as_csv(rows: pd.DataFrame, stream: TextIO) -> None:
    """Text that a spreadsheet would run as a formula is led by an apostrophe."""
    for column in rows.select_dtypes(include=["object", "str"]):
        risky = [text for text in rows[column].dropna().unique() if text.startswith(_FORMULA_MARKS)]
        if risky:
            rows = rows.replace({column: {text: f"'{text}" for text in risky}})
    rows.to_csv(stream, index=False, lineterminator="\n")


def _csv(rows: pd.DataFrame, _: str, path: Path) -> None:
    with whole_file(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as stream:
        as_csv(rows, stream)


def _xlsx(rows: pd.DataFrame, name: str, path: Path) -> None:
    from fwdproc.reporting.spreadsheet import write_sheets

    write_sheets(path, {name: rows})


def _parquet(rows: pd.DataFrame, _: str, path: Path) -> None:
    with whole_file(path) as scratch:
        write_parquet(rows, scratch)

"""The options that several commands share."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter, Token

DEFAULT_CONFIG = Path("fwdproc.toml")


def _iso_date(_: type, tokens: Sequence[Token]) -> date:
    try:
        day = date.fromisoformat(tokens[0].value)
    except ValueError:
        raise ValueError("Write the date as YYYY-MM-DD, such as 2027-01-15.") from None
    if not 1900 < day.year < 2200:
        raise ValueError("Check the year.")
    return day


ConfigPath = Annotated[Path, Parameter(name="--config", help="The configuration file.")]
AsOf = Annotated[
    date | None,
    Parameter(
        name="--as-of",
        converter=_iso_date,
        help="Use only what was known on this date, YYYY-MM-DD. Default: today.",
    ),
]
Json = Annotated[bool, Parameter(name="--json", help="Print one JSON document.")]
OnePortfolio = Annotated[
    str | None, Parameter(name="--portfolio", help="Only this portfolio. Default: all.")
]

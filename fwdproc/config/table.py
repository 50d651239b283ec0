"""What every table of the configuration has in common."""

import re
from datetime import time
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo


class Table(BaseModel):
    # Strict, so that `true` is never taken for 1, nor "3.75%" for anything.
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def without_password(table: object, variable: str) -> object:
    if isinstance(table, dict) and any(key.lower().startswith("pass") for key in table):
        raise ValueError(
            "a password does not belong in this file. Remove that key and set the environment "
            f"variable {variable}"
        )
    return table


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = info.context["folder"] if info.context else Path()
    return folder / path.expanduser()


def _fraction(value: float) -> float:
    if not abs(value) < 1:
        raise ValueError(
            f"{value:g} is not a fraction below 1; write {value:g}% as {value / 100:g}"
        )
    return value


def _clock_time(value: object) -> time:
    if isinstance(value, time):
        return value
    match = re.fullmatch(r"([01]?\d|2[0-3])(?::([0-5]\d)(?::00)?)?", str(value))
    if match is None:
        raise ValueError(f'{value!r} is not a time of day; write it as "06:00"')
    return time(int(match[1]), int(match[2] or 0))


ClockTime = Annotated[time, BeforeValidator(_clock_time)]
Fraction = Annotated[float, AfterValidator(_fraction)]
LocalPath = Annotated[Path, Field(strict=False), AfterValidator(_beside_config)]
"""A path written relative to the configuration file."""

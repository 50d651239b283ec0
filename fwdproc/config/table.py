"""What every table of the configuration has in common."""

from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo


class Table(BaseModel):
    # Strict, so that `true` is never taken for 1, nor "3.75%" for anything.
    model_config = ConfigDict(
        extra="forbid", frozen=True, strict=True, allow_inf_nan=False, defer_build=True
    )


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = info.context["folder"] if info.context else Path()
    return folder / path.expanduser()


def _fraction(value: float) -> float:
    if not abs(value) < 1:
        raise ValueError(
            f"{value:g} is not a fraction below 1; write {value:g}% as {value / 100:g}"
        )
    return value


Fraction = Annotated[float, AfterValidator(_fraction)]
LocalPath = Annotated[Path, Field(strict=False), AfterValidator(_beside_config)]
"""A path written relative to the configuration file."""

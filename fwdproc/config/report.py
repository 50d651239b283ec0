"""`[report]`: where the PDFs go and how they look."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from fwdproc.config.table import LocalPath, Table


def _capitalised(paper: object) -> object:
    return paper.capitalize() if isinstance(paper, str) else paper


def _picture(path: Path) -> Path:
    if path.suffix.lower() not in (".png", ".jpg", ".jpeg", ".svg"):
        raise ValueError(f"{path.name} is not a PNG, JPEG or SVG file")
    if not path.is_file():
        raise ValueError(f"there is no file {path}")
    return path


def _folder(path: Path) -> Path:
    if not path.is_dir():
        raise ValueError(f"there is no folder {path}")
    return path


class Report(Table):
    folder: Annotated[LocalPath, Field(validate_default=True)] = Path("reports")
    paper: Annotated[Literal["A4", "Letter"], BeforeValidator(_capitalised)] = "A4"
    logo: Annotated[LocalPath, AfterValidator(_picture)] | None = None
    templates: Annotated[LocalPath, AfterValidator(_folder)] | None = None

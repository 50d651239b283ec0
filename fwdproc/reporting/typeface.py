"""The reports' typeface. It comes from a package, so that pages break alike on every machine."""

from importlib.resources import files
from pathlib import Path

FAMILY = "Source Sans 3"


def file() -> Path:
    return Path(str(files("fontpkg_source_sans_3") / "files" / "SourceSans3[wght].ttf"))

"""The files that a source's `path` means: one file, a folder or a glob."""

import glob
import os
import posixpath
import re
from fnmatch import fnmatch
from pathlib import Path

from fwdproc.config import Config

# Lock files, hidden files and downloads in progress.
_NOT_DATA = re.compile(r"[.~].*|.*\.(tmp|part|partial|crdownload|filepart)|thumbs\.db|desktop\.ini")


def is_pattern(path: str, config: Config) -> bool:
    whole = config.folder / Path(path).expanduser()
    return whole.is_dir() or (not whole.exists() and bool(re.search(r"[*?\[]", path)))


def files_of(path: str, config: Config) -> list[Path]:
    """In the order of their names, so that of two dated files the later corrects the earlier."""
    given = Path(path).expanduser()
    whole = config.folder / given
    if not is_pattern(path, config):
        return [whole]
    names = glob.glob(str(given), root_dir=config.folder, recursive=True)  # noqa: PTH207
    found = whole.iterdir() if whole.is_dir() else (config.folder / name for name in names)
    files = [each for each in found if is_data(each, config)]
    return sorted(files, key=lambda each: re.sub(r"\d+", lambda m: m[0].zfill(20), str(each)))


def matches_nothing(path: str, config: Config) -> bool:
    try:
        return not files_of(path, config)
    except OSError:  # That is a failure of the source, and is reported as one.
        return False


def covers(path: str, location: str, config: Config) -> bool:
    """Whether `path` names the file at `location`, holds it, or is a glob that matches it."""
    own = location_of(config.folder / Path(path).expanduser(), config)
    if own in (location, posixpath.dirname(location) or ".") or path == location:
        return True
    is_as_deep = "**" in own or own.count("/") == location.count("/")
    return is_as_deep and fnmatch(location, own.replace("**/", "*"))


def location_of(file: Path, config: Config) -> str:
    """Relative to the configuration where it can be, so that a workspace can move."""
    whole = Path(os.path.normpath(file))
    folder = Path(os.path.normpath(config.folder))
    location = (whole.relative_to(folder) if whole.is_relative_to(folder) else whole).as_posix()
    return location.encode(errors="backslashreplace").decode()  # A name need not be UTF-8.


def is_litter(name: str) -> bool:
    return bool(_NOT_DATA.fullmatch(name.lower()))


def is_data(file: Path, config: Config) -> bool:
    store = config.store.path
    is_ours = file == config.file or (
        file.name.startswith(store.name) and file.parent.resolve() == store.parent.resolve()
    )
    return not (is_ours or file.is_dir() or is_litter(file.name))

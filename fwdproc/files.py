"""Files that ship with the package, and files written whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fwdproc.errors import ReportError


def bundled(name: str) -> Path:
    """`templates` and `data` are inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).parent
    in_wheel = package / "_bundled" / name
    return in_wheel if in_wheel.exists() else package.parent / name


@contextmanager
def whole_file(path: Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only once it is complete and on disk."""
    scratch = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        _remove_abandoned(path)
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as fault:
        raise ReportError(
            f"{path} could not be written: {fault.strerror or fault}. "
            "Check the folder's permissions and free space, and run the command again."
        ) from None


def write_whole(path: Path, content: bytes) -> Path:
    with whole_file(path) as scratch:
        scratch.write_bytes(content)
    return path


def _remove_abandoned(path: Path) -> None:
    """Clear what a killed process left while writing the same file."""
    for other in path.parent.iterdir():
        if other.name.startswith(f".{path.name}.") and other.suffix == ".partial":
            other.unlink(missing_ok=True)

"""Files kept aside until they are loaded, and the places in a workspace where one may be put."""

import os
import re
import secrets
import shutil
import time
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO

from fwdproc.config import Config
from fwdproc.errors import InputError
from fwdproc.ingest import folder
from fwdproc.ingest.chosen import readers_of

KEPT_HOURS = 24  # Long enough to ask a colleague for a heating value.
_ASIDE = ".uploads"  # No glob enters a hidden folder unless it spells it out.
_KEY = re.compile("[0-9a-f]{32}")
_NAME_BYTES = 160  # File systems allow 255, and scratch files add to a name.
_DEVICES = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d) *(\..*)?")  # On Windows.


@dataclass(frozen=True)
class Upload:
    home: Path

    @property
    def key(self) -> str:
        return self.home.name

    @property
    def file(self) -> Path:
        for file in self.home.glob("file/*"):
            return file
        raise _gone()

    @property
    def outcome(self) -> str | None:
        """What came of it, once it is loaded. A second click is told the same."""
        with suppress(FileNotFoundError):
            return (self.home / "outcome").read_text("utf-8")
        return None

    def close(self, outcome: str) -> None:
        shutil.rmtree(self.home / "file", ignore_errors=True)
        with suppress(OSError):  # It is loaded all the same.
            (self.home / "outcome").write_text(outcome, "utf-8")

    def discard(self) -> None:
        shutil.rmtree(self.home, ignore_errors=True)


def keep(config: Config, name: str, content: IO[bytes]) -> Upload:
    _clear_abandoned(config)
    upload = Upload(_aside(config) / secrets.token_hex(16))
    with writing(config):
        arriving = upload.home / "arriving"
        try:
            arriving.mkdir(parents=True)
            with (arriving / safe_name(name)).open("xb") as file:
                shutil.copyfileobj(content, file)
            arriving.rename(upload.home / "file")
        except OSError:
            upload.discard()
            raise
    return upload


def find(config: Config, key: str) -> Upload:
    if not (_KEY.fullmatch(key) and (_aside(config) / key).is_dir()):
        raise _gone()
    return Upload(_aside(config) / key)


def waiting(config: Config) -> list[Upload]:
    _clear_abandoned(config)
    return [each for each in _uploads(config) if (each.home / "file").exists()]


def safe_name(given: str) -> str:
    """As near to the name as any system allows, since it may give a contract or a date."""
    last = re.split(r"[/\\]", unicodedata.normalize("NFC", given))[-1]
    name = re.sub(r'[<>:"|?*]', "_", "".join(e if e.isprintable() else " " for e in last))
    name = " ".join(name.split()).lstrip(".~ ").rstrip(". ") or "upload"
    if len(whole := name.encode()) > _NAME_BYTES:  # A date stands at one end or the other.
        ends = whole[: _NAME_BYTES // 2], whole[-_NAME_BYTES // 2 :]
        name = "_".join(each.decode(errors="ignore") for each in ends)
    if _DEVICES.fullmatch(name):
        name = f"_{name}"
    return f"{name}.data" if folder.is_litter(name) else name


def is_inside(path: Path, config: Config) -> bool:
    """Whether writing there stays in the workspace, whatever links lead to it."""
    return not path.is_symlink() and path.resolve().is_relative_to(config.folder.resolve())


def unread_place(config: Config, roots: Sequence[str], label: str, name: str) -> Path:
    """For a file in a new folder, under the first root where no source would come upon it."""
    for root in roots:
        labels = (label if number == 1 else f"{label}-{number}" for number in count(1))
        homes = (config.folder / root / each for each in labels)
        file = next(each for each in homes if not os.path.lexists(each)) / name
        is_hidden = root.startswith(".")
        if is_inside(file, config) and (
            is_hidden or not readers_of(config, folder.location_of(file, config))
        ):
            return file
    raise InputError(
        f"There is no place for {name} in the workspace: {' and '.join(roots)} lead out of it, or "
        "a source's `path` would take in any file there. Nothing was changed."
    )


@contextmanager
def writing(config: Config) -> Iterator[None]:
    try:
        yield
    except OSError as fault:
        raise InputError(
            f"The file could not be written in {config.folder}: {fault.strerror or fault}. "
            "Check the folder's permissions and free space."
        ) from None


def _aside(config: Config) -> Path:
    aside = config.folder / _ASIDE
    if aside.is_symlink():
        raise InputError(f"{aside} is a link, and uploads stay in the workspace. Remove it.")
    return aside


def _uploads(config: Config) -> list[Upload]:
    homes = _aside(config).glob("*")
    return [Upload(e) for e in sorted(homes) if _KEY.fullmatch(e.name) and not e.is_symlink()]


def _clear_abandoned(config: Config) -> None:
    for upload in _uploads(config):
        with suppress(FileNotFoundError):
            if time.time() - upload.home.stat().st_mtime > KEPT_HOURS * 3600:
                upload.discard()


def _gone() -> InputError:
    return InputError(
        f"That file is no longer waiting: it was loaded or discarded, or was left for over "
        f"{KEPT_HOURS} hours. Drop it in again."
    )

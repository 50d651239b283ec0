"""The files and feeds that the last ingest could not load.

They are noted beside the store and not in it, since a bad file leaves the store untouched.
"""

import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from fwdproc.config import Config
from fwdproc.errors import ReportError
from fwdproc.files import write_whole
from fwdproc.ingest.documents import SourceFailure
from fwdproc.store.ledger import Place


def remember(config: Config, failures: Iterable[SourceFailure]) -> None:
    _write(config, {each.place: each.text for each in failures})


def forget(config: Config, places: Iterable[Place]) -> None:
    """Those of files that have since been loaded, under whatever settings."""
    loaded, failed = {place[:2] for place in places}, recall(config)
    _write(config, {place: text for place, text in failed.items() if place[:2] not in loaded})


def _write(config: Config, failed: Mapping[Place, str]) -> None:
    notes = [[*place, text] for place, text in failed.items()]
    with suppress(OSError, ReportError):  # The ingest's own report still names them.
        if notes:
            write_whole(_file(config), json.dumps(notes).encode())
        else:
            _file(config).unlink(missing_ok=True)


def recall(config: Config) -> dict[Place, str]:
    try:
        return {Place(*place): text for *place, text in json.loads(_file(config).read_bytes())}
    except (OSError, ValueError):
        return {}


def _file(config: Config) -> Path:
    return config.store.path.with_name(f"{config.store.path.name}.failures")

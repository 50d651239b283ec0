"""Carrying out a preview: the file, then its source, then its rows, or else none of them."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path

from fwdproc.config import Config
from fwdproc.errors import FwdprocError, InputError
from fwdproc.files import whole_file
from fwdproc.ingest import IngestReport, failures, folder
from fwdproc.ingest.chosen import ingest_file
from fwdproc.ingest.inspection.questions import KINDS
from fwdproc.ingest.inspection.trial import Answers
from fwdproc.operations.intake import uploads
from fwdproc.operations.intake.placing import Placement
from fwdproc.operations.intake.preview import preview
from fwdproc.operations.intake.uploads import Upload
from fwdproc.operations.loads import in_turn, told
from fwdproc.store.lock import AlreadyRunningError, is_held


def load(config: Config, upload: Upload, answers: Answers, seal: str) -> str | None:
    """What came of it. None, and nothing done, unless it would do just what `seal` stands for."""
    with in_turn(config):
        if outcome := upload.outcome:
            return outcome
        found = preview(config.file, upload, answers)
        if found.placement is None or found.seal != seal:
            return None
        # A run reads its sources once, and would take this file's rows for those of a lost source.
        if is_held(config.store.path, "run"):
            raise AlreadyRunningError(
                "The night's advice is being worked out, so nothing was loaded. The file is still "
                "waiting: go back, and press Load again in a few minutes."
            )
        outcome = " ".join([f"Loaded {found.name}.", *_carry_out(found.placement, upload.file)])
        upload.close(outcome)
        return outcome


def _carry_out(placement: Placement, content: Path) -> Iterator[str]:
    """If it is killed, the night loads whatever a source by then reads, and nothing is lost."""
    config, target, report = placement.text.config, placement.target, IngestReport()
    location, late_fault = folder.location_of(target, config), ""
    with uploads.writing(config), ExitStack() as undoing:
        earlier = _place(content, target, config, undoing)
        placement.text.save()
        undoing.callback(placement.text.take_back)
        try:
            ingest_file(config, location, target, report)
            if faults := [e.text for e in report.failures if e.place.location == location]:
                raise InputError("\n".join(faults))
        except FwdprocError as fault:
            # Once rows are stored, the source that they came from must stay.
            if not any(e.place.location == location or placement.is_amended for e in report.loaded):
                raise
            late_fault = f"But it did not finish, so load all sources again. {fault}"
        undoing.pop_all()
    failures.forget(config, (each.place for each in report.loaded))
    for place, tally in ((each.place, each.tally) for each in report.loaded):
        if place.location == location:
            yield f"{KINDS[place.kind]}, load {tally.load_id}: {told(tally)}."
    yield f"It is now {location}."
    if earlier:
        yield f"The earlier file is kept as {folder.location_of(earlier, config)}."
    if late_fault:
        yield late_fault


def _place(content: Path, target: Path, config: Config, undoing: ExitStack) -> Path | None:
    """Where the file that was there is now kept, if there was one."""
    earlier = None
    if target.exists():
        label = f"{datetime.now():%Y-%m-%d-%H%M}"
        earlier = uploads.unread_place(config, ("replaced", ".replaced"), label, target.name)
        _copy(target, earlier, undoing)
        shutil.copystat(target, earlier)
        undoing.callback(shutil.move, earlier, target)
    _copy(content, target, undoing)
    if earlier:
        shutil.copymode(earlier, target)
    else:
        undoing.callback(target.unlink)
    return earlier


def _copy(source: Path, target: Path, undoing: ExitStack) -> None:
    for parent in reversed(target.parents):
        if not parent.exists():
            parent.mkdir()
            undoing.callback(_remove_if_empty, parent)
    with whole_file(target) as scratch:
        shutil.copyfile(source, scratch)


def _remove_if_empty(made: Path) -> None:
    with suppress(OSError):
        made.rmdir()

"""Each source's files and downloads, identified without parsing them."""

import hashlib
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

from fwdproc.config import Config
from fwdproc.errors import InputError
from fwdproc.ingest import folder, limits
from fwdproc.ingest.feeds.address import Address, FeedDates, location_of
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.spec import SourceSpec
from fwdproc.store.ledger import LastLoad, Place


@dataclass(frozen=True)
class SourceFile:
    spec: SourceSpec
    place: Place
    path: Path | None
    """None for a feed whose server says that it has not changed."""
    checksum: str
    validator: str | None = None
    without_secrets: Callable[[str], str] = str

    def is_new(self, known: Mapping[Place, LastLoad]) -> bool:
        return self.place not in known or known[self.place].checksum != self.checksum


@dataclass(frozen=True)
class SourceFailure:
    spec: SourceSpec
    place: Place
    text: str


def feed_place(spec: SourceSpec) -> Place:
    return Place(spec.kind, location_of(spec.source), spec.digest)


def covers(spec: SourceSpec, location: str, config: Config) -> bool:
    """Whether the source would read this file or feed, were it there."""
    path = spec.source.path
    return folder.covers(path, location, config) if path else location == feed_place(spec).location


def has_given(spec: SourceSpec, known: Iterable[Place], config: Config) -> bool:
    """Whether a file of the source was ever loaded. If so, an empty folder has been archived."""
    return any(each.kind == spec.kind and covers(spec, each.location, config) for each in known)


def local_documents(spec: SourceSpec, config: Config) -> Iterator[SourceFile | SourceFailure]:
    path, digest = spec.source.path or "", spec.digest
    try:
        files = folder.files_of(path, config)
    except OSError as fault:
        yield SourceFailure(spec, Place(spec.kind, path, digest), worded(path, fault))
        return
    for file in files:
        place = Place(spec.kind, folder.location_of(file, config), digest)
        try:
            yield SourceFile(spec, place, file, checksum(file, Findings(place.location)))
        except (InputError, OSError) as fault:
            yield SourceFailure(spec, place, worded(place.location, fault))


def feed_document(
    spec: SourceSpec, known: Mapping[Place, LastLoad], dates: FeedDates, scratch: Path
) -> SourceFile | SourceFailure:
    from fwdproc.ingest.feeds.fetch import fetch

    place = feed_place(spec)
    findings, last = Findings(place.location), known.get(place)
    hide: Callable[[str], str] = str
    try:
        address = Address.of(spec.source, findings)
        hide = address.without_secrets
        target = Path(tempfile.mkdtemp(dir=scratch))
        # Files of trades are read together, so a feed of them is always fetched whole.
        validator = last.validator if last and spec.kind != "trades" else None
        download = fetch(spec, address, validator, dates, target, findings)
        if download:
            found = checksum(download.path, findings, with_name=True)
            return SourceFile(spec, place, download.path, found, download.validator, hide)
        if last is None:
            raise findings.refusal("the server sent no data. Check the source.")
        return SourceFile(spec, place, None, last.checksum)
    except Exception as fault:
        return SourceFailure(spec, place, hide(worded(place.location, fault)))


def require_file(file: Path, findings: Findings) -> None:
    limits.require_within(limits.FILE_BYTES, file.stat().st_size, "bytes", findings)
    if not file.is_file():
        raise findings.refusal("this is not a file. Check the path.")


def checksum(file: Path, findings: Findings, *, with_name: bool = False) -> str:
    require_file(file, findings)
    with file.open("rb") as content:
        digest = hashlib.file_digest(content, "sha256")
    if with_name:  # The same figures under a new date are a new issue.
        digest.update(file.name.encode())
    return digest.hexdigest()


def worded(location: str, fault: Exception) -> str:
    """Any fault is caught and worded, since even our own must not cost a night its other files."""
    match fault:
        case InputError():
            return str(fault)
        case FileNotFoundError():
            return f"{location}: it does not exist. Check the source's `path`."
        case OSError():
            return f"{location}: it cannot be read ({fault.strerror or fault}). Check permissions."
        case _:
            return (
                f"{location}: fwdproc failed on it ({type(fault).__name__}: {fault}). "
                "Please report this, with the file if you can."
            )

"""gzip and zip, told by their content, and unpacked into files that are read like any other."""

import gzip
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import IO

from fwdproc.errors import InputError
from fwdproc.ingest import limits
from fwdproc.ingest.cells import captions
from fwdproc.ingest.cells.dates import DateStyle
from fwdproc.ingest.findings import Findings, quoted, some

_GZIP, _ZIPS = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")  # The last is an empty zip.
_OFFICE_PARTS = re.compile(r"\[content_types\]\.xml|mimetype|.*workbook\.xml")
_LITTER = re.compile(r"(.*/)?(__macosx/.*|[.~][^/]*|thumbs\.db|desktop\.ini)")
_PAPERS = re.compile(r"(.*/)?((read.?me|licen[cs]e|disclaimer)[^/]*|.*\.(pdf|docx?|html?|md|png))")
# zipfile unpacks other methods a whole block at a time, which no limit on size could stop.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_BLOCK_BYTES = 1 << 20
_NAME_BYTES = 240  # File systems allow 255.


@dataclass(frozen=True)
class Member:
    path: Path
    """Named as the nearest name that gives a date or a contract: its own, or one around it."""
    name: str = ""
    """Its path within a zip. Empty where the file is no zip."""

    def findings(self, outer: Findings) -> Findings:
        return Findings(f"{outer.name}/{self.name}") if self.name else outer


@contextmanager
def unpacked(path: Path, wanted: str | None, findings: Findings) -> Iterator[list[Member]]:
    """The file itself, or the files in it that match `wanted`, in the order of their names."""
    with tempfile.TemporaryDirectory(prefix="fwdproc-") as scratch:
        unpacker = _Unpacker(Path(scratch), wanted, findings)
        try:
            members = list(unpacker.members(path, "", (path.name,), 0))
        except (gzip.BadGzipFile, zipfile.BadZipFile, zlib.error, EOFError, UnicodeError) as fault:
            raise findings.refusal(
                f"the archive or workbook is damaged or was cut short ({fault}). "
                "Export or copy it again."
            ) from None
        others = some(map(quoted, unpacker.passed_over))
        if wanted and not any(member.name for member in members):
            has = f"It has {others}. Correct" if others else "It is no zip with files. Remove"
            raise findings.refusal(f"no file in it matches {quoted(wanted)}. {has} `member`.")
        if not members:
            raise findings.refusal(f"the archive holds no data{others and f', only {others}'}.")
        if others and not wanted:
            findings.note(f"passed over {others} in it.")
        yield sorted(members, key=lambda each: re.sub(r"\d+", lambda m: m[0].zfill(20), each.name))


@dataclass
class _Unpacker:
    scratch: Path
    wanted: str | None
    findings: Findings
    passed_over: list[str] = field(default_factory=list)
    files: int = 0
    size: int = 0

    def members(
        self, path: Path, name: str, names: tuple[str, ...], depth: int
    ) -> Iterator[Member]:
        """`names` are the file's own and those of the folders and archives around it."""
        with path.open("rb") as file:
            start = file.read(1024)
        if start.startswith(_GZIP):
            # As gunzip does, prefer the name that can be seen to the one in the header.
            names = (re.sub(r"(?i)\.gz(ip)?$", "", names[0]), _name_in_header(start), *names[1:])
            with gzip.open(path) as content:
                inner = self._saved(content, depth)
            yield from self.members(inner, name, names, depth + 1)
        elif start.startswith(_ZIPS) and not _is_office_document(path):
            with zipfile.ZipFile(path) as archive:
                for entry, within in self._entries(archive, name):
                    with archive.open(entry) as content:
                        inner = self._saved(content, depth)
                    own = reversed(PurePosixPath(entry.filename.replace("\\", "/")).parts)
                    yield from self.members(inner, within, (*own, *names), depth + 1)
        elif depth:
            telling = next(filter(_says_what_it_holds, names), names[0])
            yield Member(path.rename(path.with_name(_safe(telling))), name)
        else:
            yield Member(path)

    def _entries(
        self, archive: zipfile.ZipFile, outer: str
    ) -> Iterator[tuple[zipfile.ZipInfo, str]]:
        for entry in archive.infolist():
            name = "/".join(filter(None, (outer, entry.filename.replace("\\", "/"))))
            if name.endswith("/") or _LITTER.fullmatch(name.lower()):
                continue
            if not self._is_wanted(name.lower()):
                self.passed_over.append(name)
            elif entry.flag_bits & 1:
                raise self.findings.refusal("the archive has a password. Unpack it first.")
            elif entry.compress_type not in _METHODS:
                raise self.findings.refusal(
                    f"{quoted(name)} in it is packed by a method other than the usual Deflate. "
                    "Unpack it first."
                )
            else:
                yield entry, name

    def _is_wanted(self, name: str) -> bool:
        if self.wanted is None:
            return not _PAPERS.fullmatch(name)
        wanted = self.wanted.lower()
        return name.endswith(".zip") or any(
            each == wanted or fnmatch(each, wanted) for each in (name, name.rpartition("/")[2])
        )

    def _saved(self, content: IO[bytes] | gzip.GzipFile, depth: int) -> Path:
        """Bytes are counted as they come, since the size that an archive declares may be false."""
        self.files += 1
        limits.require_within(
            limits.ARCHIVE_FILES, self.files, "files or more in it", self.findings
        )
        if depth == limits.ARCHIVE_DEPTH:
            raise self.findings.refusal(
                f"it has archives within archives, more than {depth} deep. Unpack it first."
            )
        target = self.scratch / str(self.files) / "content"
        target.parent.mkdir()
        with target.open("wb") as file:
            while block := content.read(_BLOCK_BYTES):
                self.size += len(block)
                what = "bytes or more unpacked"
                limits.require_within(limits.UNPACKED_BYTES, self.size, what, self.findings)
                file.write(block)
        return target


def _is_office_document(path: Path) -> bool:
    with zipfile.ZipFile(path) as archive:
        return any(_OFFICE_PARTS.fullmatch(name.lower()) for name in archive.namelist())


def _name_in_header(start: bytes) -> str:
    """RFC 1952, 2.3: ten bytes, perhaps an extra field, then perhaps a name ended by a zero."""
    flags = int.from_bytes(start[3:4])
    skipped = 2 + int.from_bytes(start[10:12], "little") if flags & 4 else 0
    return start[10 + skipped :].partition(b"\0")[0].decode("latin-1") if flags & 8 else ""


def _says_what_it_holds(name: str) -> bool:
    try:
        day = captions.date_in_name(name, DateStyle(None), "date", Findings(name))
    except InputError:  # Unclear dates, which the reader will ask about if it needs one.
        return True
    contract = captions.code_in_name(name) or captions.contract_in_name(name)
    return bool(day or contract or captions.names_a_strip(name))


def _safe(name: str) -> str:
    tail = re.sub(r"[/\\\0]", "_", name).encode(errors="replace")[-_NAME_BYTES:]
    return tail.decode(errors="ignore").strip(". ") or "content"

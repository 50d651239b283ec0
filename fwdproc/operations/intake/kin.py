"""The sources of which a file may be the next export, going by its headers."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from fwdproc.config import Config, Source
from fwdproc.errors import InputError
from fwdproc.ingest import folder
from fwdproc.ingest.findings import some
from fwdproc.ingest.inspection.folders import headers_of, undated
from fwdproc.ingest.inspection.owners import is_named
from fwdproc.ingest.inspection.questions import KINDS


@dataclass(frozen=True)
class Family:
    """Files that are read alike: a source's own, and those that were added beside them."""

    readers: Mapping[str, Sequence[int]]
    """For each `path`, the numbers of its sources. One workbook may feed several."""
    files: Mapping[Path, str]
    """Each with its `path`, oldest first."""

    @property
    def path(self) -> str:
        return next(iter(self.readers))

    def sources(self, config: Config) -> list[Source]:
        return [config.sources[number] for number in self.readers[self.path]]


def families(config: Config) -> list[Family]:
    by_path = defaultdict(list)
    for number, source in enumerate(config.sources):
        if source.path:
            by_path[source.path].append(number)
    alike: dict[str, dict[str, list[int]]] = defaultdict(dict)
    for path, numbers in by_path.items():
        settings = [config.sources[each].model_dump(exclude={"path"}) for each in numbers]
        alike[json.dumps(settings, sort_keys=True, default=str)][path] = numbers
    return [
        Family(readers, {file: path for path in readers for file in files_at(path, config)})
        for readers in alike.values()
    ]


def resembling(file: Path, config: Config) -> tuple[list[Family], list[Family]]:
    """Those with the file's headers, and of them, the likely ones.

    Failing any, those with some more or fewer, since an export may gain or lose a column.
    """
    same, near = [], []
    for family in families(config):
        source = family.sources(config)[0]
        ours = _headers(file, source)
        if family.files:
            known = [each for each in family.files if each.name == file.name] or [*family.files]
            theirs = _headers(known[-1], source)
        else:  # A drop folder may have been emptied.
            theirs = frozenset(undated(e) for names in source.columns.values() for e in names)
        if ours and ours == theirs:
            same.append(family)
        elif len(ours & theirs) > 1 and (ours < theirs or theirs < ours):
            near.append(family)
    named = [each for each in same if file.name in (other.name for other in each.files)]
    dated = [e for e in same if undated(file.name) in (undated(other.name) for other in e.files)]
    return same or near, named or dated


def is_surely_theirs(file: Path, family: Family, found: Sequence[Family], config: Config) -> bool:
    """A like name is no sign while another portfolio or market has no such files of its own.

    Its first would be `meter_1002.csv` beside `meter_1001.csv`, or `export.csv` once more.
    """
    source = family.sources(config)[0]
    owner = source.portfolio or source.market
    if owner is None or is_named(owner, file.name):
        return True
    sources = (each for other in found for each in other.sources(config))
    served = {each.portfolio or each.market for each in sources}
    return served >= set(config.portfolios if source.portfolio else config.markets)


def files_at(path: str, config: Config) -> list[Path]:
    try:
        return [each for each in folder.files_of(path, config) if each.is_file()]
    except OSError:
        return []


def described(sources: Sequence[Source]) -> str:
    """As in "Demand of town"."""
    owners = (each.portfolio or each.market or "several portfolios" for each in sources)
    kinds = some(dict.fromkeys(KINDS[each.kind].lower() for each in sources))
    return f"{kinds.capitalize()} of {some(dict.fromkeys(owners))}"


def _headers(file: Path, source: Source) -> frozenset[str]:
    """None, if it cannot be read with this source's sheet and member."""
    try:
        state = file.stat()
    except OSError:
        return frozenset()
    return _headers_as_of(file, source.sheet, source.member, (state.st_mtime_ns, state.st_size))


@lru_cache(maxsize=2048)  # Every answer previews again, and a book has hundreds of sources.
def _headers_as_of(
    file: Path, sheet: str | None, member: str | None, state: tuple[int, int]
) -> frozenset[str]:
    try:
        return headers_of(file, sheet, member)
    except InputError:
        return frozenset()

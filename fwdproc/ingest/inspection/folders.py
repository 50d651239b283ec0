"""The files of a folder or a zip as few blocks: one for each layout, tried on all its files."""

import glob
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from itertools import takewhile
from pathlib import Path

import pandas as pd

from fwdproc.config import Config, Kind
from fwdproc.errors import InputError
from fwdproc.ingest.cells.words import MONTH_NUMBERS, plain
from fwdproc.ingest.findings import Findings, count, quoted, some
from fwdproc.ingest.formats.archives import Member
from fwdproc.ingest.inspection.proposal import main_table, propose, sampled
from fwdproc.ingest.inspection.trial import Proposal
from fwdproc.ingest.reader import read_file
from fwdproc.store.schema import SERIES

_MOST_TRIED = 31  # Of a month's daily files, some show the order of day and month.
_HEAD_BYTES = 200_000  # Room for titles and headers, even of the widest table allowed.
_MONTH = "|".join(sorted(MONTH_NUMBERS, key=len, reverse=True))
_DATING = re.compile(rf"((?<![a-z])({_MONTH})(?![a-z])|[fghjkmnquvxz]?\d+|\W|_)+")


@dataclass
class Survey:
    files: Sequence[Member]
    locate: Callable[[str | None], Mapping[str, str]]
    """The settings that mean the files of a name or a pattern, or with None, all of them."""
    kind: Kind | None
    sheet: str | None
    config: Config | None
    faults: list[tuple[str, str]] = field(default_factory=list)
    """The name of a file that no proposal reads, and why."""

    def proposals(self) -> Iterator[Proposal]:
        for group in self.groups():
            for proposal in self._clearest(group):
                tried = self._tried_on(group, proposal) if group[1:] else proposal
                for pattern in self.patterns(group):
                    yield replace(tried, settings={**tried.settings, **self.locate(pattern)})

    def groups(self) -> list[list[Member]]:
        """The files of each layout."""
        alike: dict[object, list[Member]] = defaultdict(list)
        for file in self.files:
            try:
                alike[self._likeness(file)].append(file)
            except InputError as fault:
                self.faults.append((file.path.name, str(fault)))
        return list(alike.values())

    def _likeness(self, file: Member) -> object:
        """Files of one export share their headers and their name, but for dates and contracts."""
        return headers_of(file.path, self.sheet), undated(file.name)

    def _clearest(self, group: Sequence[Member]) -> list[Proposal]:
        """Those of the file that leaves least open. One 13 January settles all other dates."""
        best: list[Proposal] = []
        refused = []
        for number, file in enumerate(reversed(group)):
            if best and (number >= _MOST_TRIED or not _open_choices(best)):
                break
            try:
                found = propose(file.path, self.kind, self.sheet, self.config)
                best = min(best or found, found, key=_open_choices)
            except InputError as fault:
                refused.append((file.path.name, str(fault)))
        if not best:
            self.faults += reversed(refused)
        return best

    def _tried_on(self, group: Sequence[Member], proposal: Proposal) -> Proposal:
        read = {}
        for file in group:
            try:
                read[file.name] = read_file(
                    file.path, proposal.sheet.spec, Findings(file.path.name)
                )
            except InputError as fault:
                self.faults.append((file.path.name, str(fault)))
        remarks = [f"these settings read {len(read):,} of {count(len(group), 'file')} like it."]
        if rivals := rivals_among(read, proposal.sheet.spec.kind):
            remarks.append(
                f"{some(map(quoted, rivals))} mostly give different values for the same dates, and "
                "the last would replace the others. If they are several series, give each a source."
            )
        return replace(proposal, remarks=[*proposal.remarks, *remarks])

    def patterns(self, group: Sequence[Member]) -> Sequence[str | None]:
        """One that means these files and tomorrow's, or failing that, the name of each."""
        names = [file.name for file in group]
        if len(names) == len(self.files):
            return [None]
        start = re.sub(r"\d.*", "", _shared_start(names))
        end = re.sub(r"\d.*", "", _shared_start([name[len(start) :][::-1] for name in names]))
        pattern = f"{glob.escape(start)}*{glob.escape(end[::-1])}"
        is_exact = [each.name for each in self.files if fnmatchcase(each.name, pattern)] == names
        return [pattern] if is_exact and names[1:] else names


def headers_of(file: Path, sheet: str | None, member: str | None = None) -> frozenset[str]:
    """In a form that is the same in every export of one layout."""
    with sampled(file, member, _HEAD_BYTES) as sample:
        return frozenset(undated(column.name) for column in main_table(sample, sheet).columns)


def undated(text: str) -> str:
    return _DATING.sub("#", plain(text))


def _open_choices(proposals: Sequence[Proposal]) -> int:
    return sum(len(each.undecided) for each in proposals)


def _shared_start(texts: Sequence[str]) -> str:
    places = zip(*texts, strict=False)
    return "".join(each[0] for each in takewhile(lambda each: len(set(each)) == 1, places))


def rivals_among(read: Mapping[str, pd.DataFrame], kind: Kind) -> list[str]:
    """The files or sheets most of whose values another of them contradicts."""
    if kind == "trades" or not read:
        return []
    series, rows = SERIES[kind], pd.concat(read, names=["file", None])
    values = rows.groupby(list(series.identity), observed=True, dropna=False)[series.values[0]]
    share = (values.transform("nunique") > 1).groupby("file").mean()
    return list(share.index[share > 0.5])

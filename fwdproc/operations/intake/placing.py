"""Where an upload is to go, and by which sources it is then read. Nothing here writes."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, count
from pathlib import Path

import pandas as pd

from fwdproc.config import Kind, Source
from fwdproc.config.editing import ConfigText
from fwdproc.errors import InputError
from fwdproc.ingest import folder
from fwdproc.ingest.chosen import readers_of
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.findings import count as counted
from fwdproc.ingest.inspection.interview import Interview
from fwdproc.ingest.inspection.questions import Question
from fwdproc.ingest.inspection.trial import Proposal
from fwdproc.ingest.reader import read_file
from fwdproc.operations.intake import kin, uploads
from fwdproc.operations.intake.kin import Family
from fwdproc.store.schema import SERIES

_NEW, _BESIDE = "*new", "*beside"  # No path of ours begins so.
_MOST_LISTS = 10  # Of a folder of blotters, a new one can only be a version of the latest.


@dataclass(frozen=True)
class Placement:
    text: ConfigText
    """The configuration as it will be."""
    target: Path
    reads: Sequence[tuple[Proposal, pd.DataFrame]]
    """For each source that will read it there, how it does, and all the rows that it gets."""
    joins: str | None = None
    """What the sources hold, if they exist already."""
    is_amended: bool = False
    """Whether their settings change."""


@dataclass
class Placer:
    interview: Interview
    text: ConfigText
    scratch: Path
    proposals: list[Proposal] = field(default_factory=list)
    _read: dict[str, list[pd.DataFrame]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.config, self.name = self.interview.config, self.interview.file.name

    def placement(self) -> Placement:
        family = self._family()
        if family is None:
            self.proposals = self.interview.as_new_sources()
            return self._in_place_of(self._lists_of_same_deals()) or self._in_new_folder()
        numbers, written = family.readers[family.path], self.text.sources
        self.proposals = [
            self.interview.as_source(written[each], f"source{each + 1}", len(numbers) > 1)
            for each in numbers
        ]
        return (
            self._in_place_of([family])
            or self._beside(family)
            or self._in_new_folder(self._described(family))
        )

    def _family(self) -> Family | None:
        """Always asked, since another portfolio's meter has the same headers."""
        found, likely = kin.resembling(self.interview.file, self.config)
        if not found:
            return None
        by_path = {each.path: each for each in (*likely, *found)}
        options = {path: f"{self._described(each)}, in {path}" for path, each in by_path.items()}
        question = Question(
            "source",
            "Is it more of something that you already load?",
            options | {_NEW: "No, it is another portfolio's, or something else"},
            "It has the same layout. If so, it is read with the choices that you made before."
            + " If it is more of several of these, drop it in again for each." * bool(found[1:]),
        )
        file = self.interview.file
        if len(likely) == 1 and kin.is_surely_theirs(file, likely[0], found, self.config):
            question.guess = [likely[0].path]
        return by_path.get(self.interview.ask(question)[0])

    def _lists_of_same_deals(self) -> Iterator[Family]:
        """A blotter in a new layout may still list the deals that an older one does."""
        ours = [_subject(each.sheet.spec.source) for each in self.proposals]
        if [kind for kind, _ in ours] != ["trades"]:
            return
        for family in kin.families(self.config):
            theirs = [_subject(each) for each in family.sources(self.config)]
            if theirs == ours and len(family.files) == 1:
                earlier = self._earlier_rows(next(iter(family.files)))
                if earlier is None or len(earlier[0]):
                    yield family

    def _in_place_of(self, families: Iterable[Family]) -> Placement | None:
        """Under the earlier file's name, by which the store knows what the new one supersedes."""
        is_list = any(each.sheet.spec.kind == "trades" for each in self.proposals)
        options, homes, guess = {}, {}, []
        for family in families:
            latest = [*family.files][-(_MOST_LISTS if is_list else 1) :]
            namesakes = [each for each in family.files if each.name == self.name]
            for file in dict.fromkeys([*namesakes, *reversed(latest)]):
                lost = self._rows_lost(file)
                if (is_list or not lost or file in namesakes) and self._can_replace(file, family):
                    location = folder.location_of(file, self.config)
                    homes[location] = family, file
                    options[location] = _replacing(location, lost, is_list)
                    guess += [location] * (lost == 0)
        if not options:
            return None
        question = Question(
            "place",
            "Does it replace an earlier file?",
            options | {_BESIDE: _adding(is_list)},
            "A file that is replaced is kept, in the folder “replaced”.",
            guess=guess[:1] or [_BESIDE] * (not is_list),
        )
        [answer] = self.interview.ask(question)
        if answer == _BESIDE:
            return None
        family, file = homes[answer]
        return self._joining(family, family.files[file], file)

    def _beside(self, family: Family) -> Placement | None:
        """In the family's folder, if it has one that would read it."""
        for path, numbers in family.readers.items():
            whole = self.config.folder / Path(path).expanduser()
            home = whole if whole.is_dir() else whole.parent
            if not (folder.is_pattern(path, self.config) and home.is_dir()):
                continue
            file = _free_name(home / self.name)
            if self._is_theirs_alone(file, numbers) and self._reads_alike_as(file.name):
                return self._joining(family, path, file)
        return None

    def _joining(self, family: Family, path: str, target: Path) -> Placement:
        text = self.text
        for number, proposal in zip(family.readers[path], self.proposals, strict=True):
            text = text.amending(number, proposal.settings | {"path": path})
        joins = self._described(family)
        return Placement(text, target, self._reads(target.name), joins, text != self.text)

    def _in_new_folder(self, joins: str | None = None) -> Placement:
        """A folder, so that the next export can join it with no further block."""
        sources = [each.sheet.spec.source for each in self.proposals]
        words = [sources[0].portfolio or sources[0].market or "", *(e.kind for e in sources)]
        label = "-".join(re.findall(r"[^\W_]{1,40}", " ".join(dict.fromkeys(words)))[:6])
        target = uploads.unread_place(self.config, ("inputs", "uploads"), label, self.name)
        path, text = folder.location_of(target.parent, self.config), self.text
        for proposal in self.proposals:
            comment = f"Added on the page, for {self.name}. Every file in this folder is read."
            text = text.adding(proposal.settings | {"path": path}, comment)
        return Placement(text, target, self._reads(self.name), joins)

    def _can_replace(self, file: Path, family: Family) -> bool:
        numbers = family.readers[family.files[file]]
        return self._is_theirs_alone(file, numbers) and self._reads_alike_as(file.name)

    def _is_theirs_alone(self, file: Path, numbers: Sequence[int]) -> bool:
        """Whether it may be written, and would be read by these sources and by no other."""
        readers = readers_of(self.config, folder.location_of(file, self.config))
        return (
            uploads.is_inside(file, self.config)
            and folder.is_data(file, self.config)
            and [each.source for each in readers] == [self.config.sources[n] for n in numbers]
        )

    def _reads_alike_as(self, name: str) -> bool:
        """It does not where a name gives the contract or the date."""
        ours = self._rows(self.name)
        try:
            return all(map(pd.DataFrame.equals, ours, self._rows(name)))
        except InputError:
            return False

    def _reads(self, name: str) -> list[tuple[Proposal, pd.DataFrame]]:
        return list(zip(self.proposals, self._rows(name), strict=True))

    def _rows(self, name: str) -> list[pd.DataFrame]:
        """The upload's, if it had that name."""
        if name not in self._read:
            file = named_as(self.interview.file, name, self.scratch)
            specs = (each.sheet.spec for each in self.proposals)
            self._read[name] = [read_file(file, spec, Findings(self.name)) for spec in specs]
        return self._read[name]

    def _earlier_rows(self, file: Path) -> list[pd.DataFrame] | None:
        """None if it cannot be read."""
        specs = readers_of(self.config, folder.location_of(file, self.config))
        try:
            return [read_file(file, spec, Findings(file.name)) for spec in specs]
        except (InputError, OSError):
            return None

    def _rows_lost(self, file: Path) -> int | None:
        """How many of an earlier file's rows the upload has no version of."""
        earlier = self._earlier_rows(file)
        if earlier is None or len(earlier) != len(self.proposals):
            return None
        return sum(
            int(
                (~_keys(theirs, each.sheet.spec.kind).isin(_keys(ours, each.sheet.spec.kind))).sum()
            )
            for (each, ours), theirs in zip(self._reads(self.name), earlier, strict=True)
        )

    def _described(self, family: Family) -> str:
        return kin.described(family.sources(self.config))


def named_as(file: Path, name: str, scratch: Path) -> Path:
    if name == file.name:
        return file
    return shutil.copyfile(file, Path(tempfile.mkdtemp(dir=scratch)) / name)


def _subject(source: Source) -> tuple[Kind, str | None]:
    return source.kind, source.portfolio


def _keys(rows: pd.DataFrame, kind: Kind) -> pd.MultiIndex:
    """What tells the rows apart. Equal deals are told apart by their order."""
    keys = rows.filter(SERIES[kind].identity)
    days = dict.fromkeys(keys.select_dtypes("datetime"), "M8[s]")
    hashes = pd.util.hash_pandas_object(keys.astype(days), index=False)
    return pd.MultiIndex.from_arrays([hashes, hashes.groupby(hashes).cumcount()])


def _free_name(file: Path) -> Path:
    """One that sorts after its namesake, since of two files in a folder the later corrects."""
    stem, dot, ending = file.name.partition(".")
    if re.search(r"\d", ending):  # The dots are a date's.
        stem, dot, ending = file.stem, "", file.suffix
    others = (file.with_name(f"{stem}_no{number}{dot}{ending}") for number in count(2))
    return next(each for each in chain([file], others) if not os.path.lexists(each))


def _replacing(location: str, lost: int | None, is_list: bool) -> str:
    if not lost:
        return f"Yes, {location}" + ": the new file covers all of it" * (lost == 0)
    if is_list:
        return f"Yes, {location}: {counted(lost, 'deal')} of it, changed or gone, will not count"
    return f"Yes, {location}, although the new file lacks {counted(lost, 'row')} of it"


def _adding(is_list: bool) -> str:
    if is_list:
        return "No, keep both lists. A deal in both counts once, but an amended one counts twice"
    return "No, keep both. Where both have a figure the new one stands: they are not added up"

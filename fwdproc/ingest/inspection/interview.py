"""Inspecting one file with a person at hand, who is asked whatever `inspect` would guess."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote

from fwdproc.config import Config, Kind, Market
from fwdproc.config.sources import OF_MARKET
from fwdproc.errors import InputError
from fwdproc.ingest.findings import Choice, count, quoted, some
from fwdproc.ingest.inspection.folders import Survey, rivals_among
from fwdproc.ingest.inspection.kinds import judge
from fwdproc.ingest.inspection.owners import is_named, likely_markets
from fwdproc.ingest.inspection.proposal import main_table, members_of, sampled, tables_of
from fwdproc.ingest.inspection.questions import (
    AS_READ,
    KINDS,
    Question,
    further_settings,
    question_of,
)
from fwdproc.ingest.inspection.trial import Answers, Proposal, SettingError, Trial, put
from fwdproc.ingest.spec import SourceSpec
from fwdproc.ingest.tables.publishers import recognise
from fwdproc.ingest.tables.table import DataTable

_ALL = "*"
_MOST_MEMBERS = 40  # Beyond these, a zip's files are chosen by a pattern.


@dataclass
class Interview:
    """A refusal is raised, and leaves the questions that led to it, so that they can be changed."""

    file: Path
    config: Config
    answers: Answers
    questions: list[Question] = field(default_factory=list)
    """To be answered before the file is loaded, in the order in which they arose."""
    further: list[Question] = field(default_factory=list)
    """What was not in doubt, and may be set all the same."""

    def ask(self, question: Question) -> Sequence[str]:
        """The answer, or until there is one, the guess or else the first option."""
        if question.name not in (each.name for each in self.questions):
            self.questions.append(question)
        question.hear(self.answers)
        return question.answer or question.guess or list(question.options)[:1]

    def as_new_sources(self) -> list[Proposal]:
        """One for each sheet and kind of data that is wanted from the file."""
        member = self._member()
        with sampled(self.file, member) as sample:
            tables = self._tables(sample)
            parts = (
                _Part(self, table, member, sheet, about=f"{sheet}: " * (len(tables) > 1))
                for sheet, table in tables.items()
            )
            proposals = [proposal for part in parts for proposal in part.proposals(sample)]
        _refuse_rival_sheets(proposals)
        return proposals

    def as_source(self, settings: dict[str, Any], name: str, is_one_of_many: bool) -> Proposal:
        """With the settings of a source that exists. `name` sets its questions apart."""
        about = f"{settings.get('sheet') or KINDS[settings['kind']]}: " * is_one_of_many
        with sampled(self.file, settings.get("member")) as sample:
            table = main_table(sample, settings.get("sheet"))
            return _Reading(self, name, table, dict(settings), about).of(sample, is_new=False)

    def _member(self) -> str | None:
        with members_of(self.file) as members:
            if not members[1:]:
                return None
            survey = Survey(members, lambda pattern: {}, None, None, self.config)
            groups = {
                patterns[0] or _ALL: f"The {count(len(group), 'file')} like {group[0].name}"
                for group in survey.groups()
                if group[1:] and len(patterns := survey.patterns(group)) == 1
            }
        options = groups | {each.name: each.name for each in members[:_MOST_MEMBERS]}
        hint = "To load files of another layout from it, drop it in again afterwards."
        question = Question("member", "Which of its files do you want?", options, hint, "load*")
        question.guess = [_ALL] * (_ALL in groups)
        [member] = self.ask(question)
        return None if member == _ALL else member

    def _tables(self, sample: Path) -> dict[str | None, DataTable]:
        """By sheet, if those were chosen. A publisher's workbook has one for each kind."""
        largest, *others = tables_of(sample, None)
        others = [each for each in others if len(each.body.lines)]
        if not others or recognise(largest).kinds:
            return {None: largest}
        tables = {each.body.sheet or "": each for each in (largest, *others)}
        options = {n: f"{n} ({count(len(each.body.lines), 'row')})" for n, each in tables.items()}
        hint = "Tick all that you want, and the next export of this workbook loads in one go."
        question = Question("sheet", "Which sheets do you want?", options, hint, takes_many=True)
        return {sheet: tables[sheet] for sheet in self.ask(question)}


def _refuse_rival_sheets(proposals: Sequence[Proposal]) -> None:
    """Whoever ticks two meters for one portfolio expects their sum, and would get the last."""
    for kind in KINDS:
        read = {e.settings.get("sheet", ""): e.rows for e in proposals if e.sheet.spec.kind == kind}
        if len(read) > 1 and (rivals := rivals_among(read, kind)):
            raise InputError(
                f"The sheets {some(map(quoted, rivals))} give different figures for the same days, "
                "and sheets are not added up. Give each to its own portfolio or market, or put "
                "them side by side on one sheet, where you can choose columns to add up."
            )


@dataclass
class _Part:
    """The part of an interview that is about one table of a file that is new to us."""

    interview: Interview
    table: DataTable
    member: str | None
    sheet: str | None
    about: str
    """Begins its questions' titles."""

    def proposals(self, sample: Path) -> list[Proposal]:
        chosen = {"path": self.interview.file.name, "member": self.member, "sheet": self.sheet}
        chosen = {key: value for key, value in chosen.items() if value}
        question = self._kinds(sample.name)
        kinds, proposals, faults = cast(list[Kind], self.interview.ask(question)), [], []
        for kind in kinds:
            settings = {"kind": kind, **self._owner(kind), **chosen}
            about = self.about + f"{KINDS[kind]}: " * bool(kinds[1:])
            reading = _Reading(self.interview, self._named(kind), self.table, settings, about)
            try:
                proposals.append(reading.of(sample, is_new=True))
            except InputError as fault:
                faults.append(fault)
        if faults and (question.answer or not proposals):
            raise faults[0]
        if faults:  # A publisher's layout may have room for a kind that this export lacks.
            question.guess = [each.sheet.spec.kind for each in proposals]
        return proposals

    def _named(self, name: str) -> str:
        """So that what was answered about one sheet or packed file is not taken for another's."""
        path = "/".join(filter(None, (self.member, self.sheet, name)))
        return quote(path).replace(".", "%2E")

    def _question(self, name: str, title: str, options: dict[str, str]) -> Question:
        return Question(self._named(name), self.about + title, options)

    def _kinds(self, file_name: str) -> Question:
        verdict = judge(self.table, file_name)
        options: dict[str, str] = {each: KINDS[each] for each in (*verdict.kinds, *KINDS)}
        question = self._question("kind", "What does it hold?", options)
        if not verdict.is_open:
            question.guess, question.takes_many = verdict.kinds, len(verdict.kinds) > 1
        if not (verdict.is_open or verdict.is_guess or question.takes_many):
            question.answer = verdict.kinds
        return question

    def _owner(self, kind: Kind) -> dict[str, str]:
        config, table, file_name = self.interview.config, self.table, self.interview.file.name
        key = "market" if kind in OF_MARKET else "portfolio"
        if kind in OF_MARKET:
            likely = likely_markets(table, recognise(table), file_name, config)
            options = {name: f"{name}, in {m.price_unit}" for name, m in config.markets.items()}
            question = self._question(key, "Which market are these prices for?", options)
            question.guess = [
                each.name for each in likely if not likely[1:] and each.name in options
            ]
        else:
            options = {each.name: each.name for each in config.select()}
            question = self._question(key, "Which portfolio is it for?", options)
            named = [each for each in options if is_named(each, self.sheet or file_name)]
            question.guess = [] if named[1:] else named
            if table.named("portfolio") and len(table.body.lines):
                return {}
            if sum(bool(table.named(name)) for name in options) > 1:
                question.options = {_ALL: "Each that has a column of its own"} | options
                question.guess = [_ALL]
        if len(options) == 1:
            return {key: next(iter(options))}
        [owner] = self.interview.ask(question)
        return {} if owner == _ALL else {key: owner}


@dataclass
class _Reading:
    """The part of an interview that is about one source."""

    interview: Interview
    name: str
    table: DataTable
    settings: dict[str, Any]
    about: str
    asked: dict[str, Question] = field(default_factory=dict)
    """By setting, as are those `offered`."""
    offered: dict[str, Question] = field(default_factory=dict)

    def of(self, sample: Path, *, is_new: bool) -> Proposal:
        self._apply_further_settings()
        spec_of = partial(SourceSpec.of, config=self.interview.config)
        name, publisher = self.interview.file.name, recognise(self.table)
        trial = Trial(sample, name, publisher, self.settings, spec_of, self._settle)
        try:
            return trial.as_new_source() if is_new else trial.as_it_is_set()
        except SettingError as fault:
            if question := (self.offered | self.asked).get(fault.key):
                question.error = str(fault).removeprefix(f"{fault.key}: ")
            raise InputError(str(fault)) from None

    def _apply_further_settings(self) -> None:
        for question in further_settings(self.settings["kind"], self.table):
            own = self.offered[question.name] = self._own(question, "set.")
            own.hear(self.interview.answers)
            self.interview.further.append(own)
        given = {setting: each.answer for setting, each in self.offered.items() if each.answer}
        header, value = given.pop("where", ()), given.pop("where.value", ())
        if bool(header) != bool(value):
            self.offered["where.value" if header else "where"].error = "A filter needs this too."
            raise InputError("A filter needs both a column and a value.")
        if header:
            given[f"where.{header[0]}"] = value
        for setting, answer in given.items():
            key, _, entry = setting.partition(".")
            put(self.settings, key, entry, answer)

    def _settle(self, choice: Choice, is_guess: bool) -> Sequence[str] | None:
        question = question_of(choice, is_guess, self.settings["kind"], self._market())
        self.asked[choice.setting] = question = self._own(question)
        self.interview.ask(question)
        is_all = choice.key == "column" and len(question.answer) == len(choice.options)
        return [] if is_all or AS_READ in question.answer else question.answer or None

    def _own(self, question: Question, mark: str = "") -> Question:
        """Named so that the answers about one kind of data are not taken for another's."""
        name = f"{mark}{self.name}.{question.name}"
        return replace(question, name=name, title=self.about + question.title)

    def _market(self) -> Market:
        config, settings = self.interview.config, self.settings
        if "market" in settings:
            return config.markets[settings["market"]]
        return config.market_of(config.select(settings.get("portfolio"))[0])

"""What is wrong with one file and what is worth knowing about it, gathered as it is read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NoReturn

from fwdproc.errors import InputError

_MOST_FAULTS = 100


@dataclass(frozen=True)
class Remark:
    text: str
    is_doubt: bool = False
    """Whether it could make a recommendation wrong, as long as its `day` is recent."""
    day: date | None = None
    """The latest day it is about. None where it is about the whole file."""
    owner: str | None = None


@dataclass(frozen=True)
class Choice:
    """A setting that a file leaves open, and the values that would settle it."""

    key: str
    options: Sequence[str]
    entry: str | None = None
    """For `columns` and `where`, the key inside that table."""


class UndecidedError(InputError):
    def __init__(self, message: str, choice: Choice) -> None:
        super().__init__(message)
        self.choice = choice


@dataclass
class Log:
    name: str
    sheet: str | None = None
    row_word: str = "line"
    remarks: list[Remark] = field(default_factory=list)
    _faults: list[tuple[int, str]] = field(default_factory=list)
    _unlisted: int = 0
    _choice: Choice | None = None

    def fault(self, text: str, line: int = 0, choice: Choice | None = None) -> None:
        if len(self._faults) >= _MOST_FAULTS and not choice:
            self._unlisted += 1
        elif (line, text) not in self._faults:
            self._faults.append((line, text))
        self._choice = self._choice or choice

    def faults(self, lines: Iterable[int], text: str) -> None:
        for line in lines:
            self.fault(text, int(line))

    def refuse(self, text: str, line: int = 0, choice: Choice | None = None) -> NoReturn:
        self.fault(text, line, choice)
        raise self._error()

    def stop_if_faulty(self) -> None:
        if self._faults:
            raise self._error()

    def note(self, text: str) -> None:
        self.remarks.append(Remark(f"{self.name}: {text}"))

    def doubt(self, text: str, day: date | None = None, owner: str | None = None) -> None:
        self.remarks.append(Remark(f"{self.name}: {text}", True, day, owner))

    def lines(self, numbers: Iterable[int]) -> str:
        """As in "lines 4, 9 and 12"."""
        distinct = sorted(set(numbers))
        return f"{self.row_word}{'s' * (len(distinct) > 1)} {some(distinct)}"

    def _error(self) -> InputError:
        place = f'{self.name}, sheet "{self.sheet}"' if self.sheet else self.name
        listed = [
            f"{place}{f', {self.row_word} {line}' if line else ''}: {text}"
            for line, text in sorted(self._faults, key=lambda fault: fault[0])
        ]
        if self._unlisted:
            listed.append(f"{self.name}: and {count(self._unlisted, 'more fault')}.")
        message = "\n".join(listed)
        return UndecidedError(message, self._choice) if self._choice else InputError(message)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some(things: Iterable[object], most: int = 5) -> str:
    """As in "a, b and c", or "a, b and 7 more"."""
    names = [str(thing) for thing in things]
    if len(names) > most + 1:
        names[most:] = [f"{len(names) - most:,} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))


def quoted(cell: object) -> str:
    text = " ".join((f"{cell:.15g}" if isinstance(cell, float) else str(cell)).split())
    text = "".join(letter if letter.isprintable() else "?" for letter in text)
    return f'"{text if len(text) <= 90 else text[:87] + "..."}"'

"""What is wrong with one file and what is worth knowing about it, gathered as it is read."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import islice

from fwdproc.errors import InputError
from fwdproc.store.ledger import Remark

_MOST_ALIKE = 50


@dataclass(frozen=True)
class Choice:
    """A setting that a file leaves open, and the values that would settle it."""

    key: str
    options: Sequence[str]
    entry: str | None = None
    """For `columns` and `where`, the key inside that table."""
    other_entry: str | None = None
    """Where the doubt is which of two roles a column has."""

    @property
    def setting(self) -> str:
        return f"{self.key}.{self.entry}" if self.entry else self.key


class UndecidedError(InputError):
    def __init__(self, message: str, choice: Choice) -> None:
        super().__init__(message)
        self.choice = choice


@dataclass
class Findings:
    name: str
    sheet: str | None = None
    row_word: str = "line"
    remarks: list[Remark] = field(default_factory=list)
    assumed: list[Choice] = field(default_factory=list)
    """Open settings whose first option was taken, with a remark that says so."""
    faulty_lines: set[int] = field(default_factory=set)
    """With 0 where a fault is of the whole file."""
    _faults: dict[tuple[int, str], None] = field(default_factory=dict)
    _alike: Counter[str] = field(default_factory=Counter)
    _choice: Choice | None = None

    def fault(self, text: str, line: int = 0, choice: Choice | None = None) -> None:
        self.faults([line], text)
        if choice:
            self._choice = self._choice or choice
            self.faulty_lines.add(0)

    def faults(self, lines: Collection[int], text: str) -> None:
        """Of faults that differ only in the cell they quote, the first are listed, all counted."""
        form = re.sub(r'^"[^"]*"', "a cell", text)
        room = max(_MOST_ALIKE - self._alike[form], 0)
        self._faults |= {(int(line), text): None for line in islice(lines, room)}
        self._alike[form] += len(lines)
        self.faulty_lines.update(lines)

    def refusal(self, text: str, line: int = 0, choice: Choice | None = None) -> InputError:
        """An error to raise, with this fault and all found before it."""
        self.fault(text, line, choice)
        return self._error()

    def stop_if_faulty(self) -> None:
        if self._faults:
            raise self._error()

    def note(self, text: str) -> None:
        self.remarks.append(Remark(f"{self.name}: {text}"))

    def doubt(self, text: str, day: date | None = None, owner: str | None = None) -> None:
        self.remarks.append(Remark(f"{self.name}: {text}", True, day, owner))

    def assume(self, text: str, choice: Choice) -> None:
        """A guess, which stands as a doubt until the setting is made."""
        self.doubt(f"{text} Set `{choice.setting}` to confirm or change that.")
        self.assumed.append(choice)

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
        listed += [
            f"{place}, {count(total - _MOST_ALIKE, f'more {self.row_word}')}: {form}"
            for form, total in self._alike.items()
            if total > _MOST_ALIKE
        ]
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

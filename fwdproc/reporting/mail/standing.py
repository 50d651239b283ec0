"""How a new message stands to what its reader was, or should have been, sent before.

Nobody is told the same thing twice, and nobody is told an old thing last without knowing it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from fwdproc.reporting.figures import day
from fwdproc.store.outbox import Entry


@dataclass(frozen=True)
class Standing:
    revises: str | None = None
    """The subject of the last message sent for the same night."""
    overtaken_by: date | None = None
    undelivered: Sequence[date] = ()
    is_unrecorded: bool = False

    @property
    def prefix(self) -> str:
        return "Out of date: " if self.overtaken_by else "Revised: " if self.revises else ""

    def notices(self) -> Iterator[str]:
        if self.overtaken_by:
            yield f"Out of date: there is a later run, as of {day(self.overtaken_by)}."
        if self.revises:
            yield f'This replaces the earlier message for the same date, "{self.revises}".'
        if len(self.undelivered) == 1:
            yield f"The message of {day(self.undelivered[0])} was never delivered. This is newer."
        elif self.undelivered:
            first, *_, last = map(day, self.undelivered)
            yield f"The messages of {first} to {last} were never delivered. This is newer."
        if self.is_unrecorded:
            yield "The store could not record this message, so it may reach you again."


@dataclass(frozen=True)
class Correspondence:
    """One reader's earlier messages on one topic, in the order they were queued."""

    entries: Sequence[Entry]

    def has_told(self, as_of: date, fingerprint: str) -> bool:
        """Advice can go back to what it was, and must then be sent again. A backtest cannot."""
        told = self._sent_for(as_of)
        believed = [each for each in told if each.topic == "backtest" or each is told[-1]]
        return any(each.fingerprint == fingerprint for each in believed)

    def replaced_by(self, as_of: date, fingerprint: str) -> list[Entry]:
        """The unsent messages that a new one makes pointless."""
        waiting = (each for each in self.entries if each.state == "pending")
        return [
            each
            for each in waiting
            if (each.topic == "night" and each.as_of <= as_of)
            or (each.as_of, each.fingerprint) == (as_of, fingerprint)
        ]

    def standing(self, as_of: date, today: date) -> Standing:
        # A night run for a mistyped future date must not outdate every real one until then.
        newest = max(as_of, today)
        nights = [each for each in self.entries if each.topic == "night" and each.as_of <= newest]
        if not nights:
            return Standing()
        told = self._sent_for(as_of)
        later = [each.as_of for each in nights if each.as_of > as_of]
        last_heard = max((each.as_of for each in nights if each.state == "sent"), default=date.min)
        return Standing(
            revises=told[-1].subject if told else None,
            overtaken_by=max(later, default=None),
            undelivered=sorted({each.as_of for each in nights if last_heard < each.as_of < as_of}),
        )

    def _sent_for(self, as_of: date) -> list[Entry]:
        return [each for each in self.entries if each.state == "sent" and each.as_of == as_of]

"""How a new message stands to what its reader was, or should have been, sent before.

Nobody is told the same thing twice, and nobody is told an old thing last without knowing it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from fwdproc.reporting.figures import day
from fwdproc.store.outbox import Entry, Topic


@dataclass(frozen=True)
class Standing:
    revises: str | None = None
    """The subject of the last message sent for the same night, or the same morning."""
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
    """One reader's earlier messages in the order queued, as they bear on a new one on `topic`.

    A morning and its night are two messages, of which neither repeats or revises the other. Both
    are advice, so the newer makes the older pointless.
    """

    entries: Sequence[Entry]
    topic: Topic

    def has_told(self, as_of: date, fingerprint: str) -> bool:
        """Advice can go back to what it was, and must then be sent again. A backtest cannot."""
        told = self._sent_for(as_of)
        believed = told if self.topic == "backtest" else told[-1:]
        return any((each.topic, each.fingerprint) == (self.topic, fingerprint) for each in believed)

    def replaced_by(self, as_of: date, fingerprint: str) -> list[Entry]:
        """The unsent messages that a new one makes pointless."""
        waiting = (each for each in self._related if each.state == "pending")
        return [
            each
            for each in waiting
            if (_is_advice(each.topic) and each.as_of <= as_of)
            or (each.as_of, each.fingerprint) == (as_of, fingerprint)
        ]

    def standing(self, as_of: date, today: date) -> Standing:
        if not _is_advice(self.topic):
            return Standing()
        # A night run for a mistyped future date must not outdate every real one until then.
        advice = [each for each in self._related if each.as_of <= max(as_of, today)]
        told = [each for each in self._sent_for(as_of) if each.topic == self.topic]
        later = [each.as_of for each in advice if each.as_of > as_of]
        last_heard = max((each.as_of for each in advice if each.state == "sent"), default=date.min)
        return Standing(
            revises=told[-1].subject if told else None,
            overtaken_by=max(later, default=None),
            undelivered=sorted({each.as_of for each in advice if last_heard < each.as_of < as_of}),
        )

    @property
    def _related(self) -> list[Entry]:
        return [each for each in self.entries if _is_advice(each.topic) == _is_advice(self.topic)]

    def _sent_for(self, as_of: date) -> list[Entry]:
        return [each for each in self._related if each.state == "sent" and each.as_of == as_of]


def _is_advice(topic: Topic) -> bool:
    return topic != "backtest"

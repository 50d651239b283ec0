"""Withdrawing the loads that a user names, and saying what came of it."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from fwdproc.config import Config
from fwdproc.errors import ConfigError
from fwdproc.ingest.findings import count, some
from fwdproc.ingest.wording import files, withdraw_command
from fwdproc.store import Store, open_store, withdrawal
from fwdproc.store.connection import require_store
from fwdproc.store.ledger import LoadEntry, all_loads, row_counts

_WHERE = "`fwdproc loads` lists them. Nothing was changed."


class Said(NamedTuple):
    fact: str
    command: str = ""
    """What to type next. A page has buttons instead."""

    def __str__(self) -> str:
        return f"{self.fact} {self.command}".strip()


_NEXT = Said(
    "Reports already written are unchanged.", "`fwdproc recommend` gives the advice as it stands."
)


def withdraw(
    config: Config, words: Sequence[str], *, undo: bool, only_deleted: bool, whole_file: bool
) -> list[Said]:
    """`words` are numbers of loads, or ranges of them."""
    require_store(config.store)
    with open_store(config.store, write=True) as db:
        loads = _chosen(db, words, whole_file)
        return _put_back(db, loads) if undo else _take_out(db, loads, only_deleted)


def _chosen(db: Store, words: Sequence[str], whole_file: bool) -> list[LoadEntry]:
    loads = all_loads(db)
    if not words:
        raise ConfigError(f"Name a load by its number. {_WHERE}")
    ids: set[int] = set()
    for word in words:
        match = re.fullmatch(r"(\d{1,9})(?:-(\d{1,9}))?", word)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if first not in loads or last not in loads or last < first:
            raise ConfigError(f'There is no load "{word}". Name a load by its number: {_WHERE}')
        ids.update(range(first, last + 1))
    named = {loads[load_id].place[:2] for load_id in ids} if whole_file else set()
    return [each for each in loads.values() if each.load_id in ids or each.place[:2] in named]


def _take_out(db: Store, loads: Sequence[LoadEntry], only_deleted: bool) -> list[Said]:
    ids = [
        each.load_id
        for each in loads
        if not (each.is_pruned if only_deleted else each.is_withdrawn)
    ]
    if not ids:
        command = withdraw_command([each.load_id for each in loads], "--undo")
        return [Said(f"Already withdrawn: {_named(loads)}.", f"To undo that, run: {command}")]
    effect = withdrawal.withdraw(db, ids, only_deleted=only_deleted)
    which = "the deleted rows of " * only_deleted + _named(loads)
    lines = [Said(f"Withdrew {which}: {_told(effect)}")]
    counts = row_counts(db)
    kept = sum(counts.get(load_id, (0, 0))[1] for load_id in ids)
    if not only_deleted and (kept or not any(effect)):
        rows = f"{count(kept, 'row')} of it" if kept else "What the file says"
        lines.append(
            Said(
                f"{rows} also came with another load of that file, which is still in use.",
                f"To take out the whole file, run: {withdraw_command(ids, '--all')}",
            )
        )
    return [*lines, _NEXT, Said("", f"To undo this, run: {withdraw_command(ids, '--undo')}")]


def _put_back(db: Store, loads: Sequence[LoadEntry]) -> list[Said]:
    withdrawn = [each for each in loads if each.is_withdrawn or each.is_pruned]
    if not withdrawn:
        return [Said(f"Not withdrawn: {_named(loads)}. Nothing was changed.")]
    effect = withdrawal.undo(db, [each.load_id for each in withdrawn])
    return [Said(f"Put back {_named(withdrawn)}: {_told(effect)}"), _NEXT]


def _named(loads: Sequence[LoadEntry]) -> str:
    ids, locations = [each.load_id for each in loads], (each.place.location for each in loads)
    return f"load{'s' * (len(ids) > 1)} {some(ids)} ({files(locations)})"


def _told(effect: withdrawal.Effect) -> str:
    return (
        f"{count(effect.taken_out, 'row')} went out of use, and {effect.brought_back:,} came back."
    )

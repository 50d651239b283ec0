"""The doubts about the data that bear on a night. `recommend`, `run` and `status` all ask here."""

import re
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from fwdproc.caution import Caution, Severity
from fwdproc.config import Config
from fwdproc.ingest.quality import orphans, recorded, resolution, rows, sources
from fwdproc.ingest.quality.scope import Doubt, Scope
from fwdproc.ingest.wording import said_once
from fwdproc.store import Store

_MOST_SHOWN = 8
"""More would push the advice off page one."""


def standing_doubts(
    db: Store, config: Config, as_of: date, *, since: date | None = None
) -> list[Doubt]:
    scope = Scope(db, config, as_of, since)
    found = (
        *sources.doubts(scope),
        *recorded.doubts(scope),
        *orphans.doubts(scope),
        *rows.doubts(scope),
        *resolution.doubts(scope, is_calibrated=since is None),
    )
    return [each for each in found if each.portfolios]


def data_cautions(
    db: Store, config: Config, as_of: date, *, since: date | None = None
) -> dict[str, list[Caution]]:
    """For each portfolio that has any, worst first. `since` widens it to a backtest's nights."""
    by_portfolio = defaultdict(list)
    for doubt in standing_doubts(db, config, as_of, since=since):
        for portfolio in doubt.portfolios:
            by_portfolio[portfolio].append(doubt)
    return {name: _shortened(as_cautions(doubts)) for name, doubts in by_portfolio.items()}


def as_cautions(doubts: Iterable[Doubt]) -> list[Caution]:
    """Worst first, in plain words, with what many files share said once."""
    by_severity: dict[Severity, list[tuple[str, str]]] = defaultdict(list)
    for doubt in doubts:
        by_severity[doubt.severity].append((doubt.location, doubt.text))
    return [
        Caution(severity, re.sub("`([^`]*)`", _plain, text))
        for severity in sorted(by_severity)
        for text in said_once(by_severity[severity])
    ]


def _plain(code: re.Match[str]) -> str:
    """A lone key needs quotes to be told from a word. A command or a whole setting does not."""
    return code[1] if " " in code[1] else f'"{code[1]}"'


def _shortened(cautions: list[Caution]) -> list[Caution]:
    """Notes are not for page one, and a licence may require them."""
    notes = [each for each in cautions if each.severity == Severity.NOTE]
    shown, rest = cautions[:_MOST_SHOWN], cautions[_MOST_SHOWN : len(cautions) - len(notes)]
    if len(rest) < 2:
        return cautions
    more = f"There are {len(rest)} more doubts about the data. To see them, run: fwdproc status"
    return [*shown, Caution(rest[0].severity, more), *notes]

"""The files of an archive, read one by one and joined, so that it loads whole or not at all."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from fwdproc.config import Kind
from fwdproc.errors import InputError
from fwdproc.ingest.findings import Choice, Findings, count, quoted, some
from fwdproc.ingest.formats.archives import Member, unpacked
from fwdproc.store.ledger import Remark
from fwdproc.store.schema import SERIES


def read_members(
    path: Path,
    kind: Kind,
    wanted: str | None,
    findings: Findings,
    read: Callable[[Path, Findings], pd.DataFrame],
) -> pd.DataFrame:
    """The canonical rows that `read` gives for the file, or for each file packed in it."""
    with unpacked(path, wanted, findings) as members:
        if not members[0].name:
            return read(members[0].path, findings)
        by_member = [member.findings(findings) for member in members]
        try:
            frames = [
                read(member.path, own) for member, own in zip(members, by_member, strict=True)
            ]
        except InputError as fault:
            if len(members) == 1:
                raise
            raise InputError(f"{fault}\n{findings.name}: {_how_to_choose(members)}") from None
    _pass_on_remarks(by_member, findings)
    return frames[0] if len(frames) == 1 else _joined(frames, members, kind, findings)


def _how_to_choose(members: Sequence[Member]) -> str:
    return (
        f"it holds {some(quoted(each.name) for each in members)}. To read only some, name them, "
        f"as in `member = {quoted(members[0].name)}`; * stands for any letters."
    )


def _pass_on_remarks(by_member: Sequence[Findings], outer: Findings) -> None:
    """What is said of several files is said once."""
    said_of: dict[Remark, list[str]] = defaultdict(list)
    for findings in by_member:
        for remark in dict.fromkeys(findings.remarks):
            said_of[replace(remark, text=remark.text.removeprefix(findings.name))].append(
                findings.name
            )
    for remark, (first, *others) in said_of.items():
        more = f" and {count(len(others), 'more file')}" if others else ""
        outer.remarks.append(replace(remark, text=f"{first}{more}{remark.text}"))


def _joined(
    frames: Sequence[pd.DataFrame], members: Sequence[Member], kind: Kind, findings: Findings
) -> pd.DataFrame:
    """As in a folder, a later file corrects an earlier one, and a trade in two counts once."""
    series = SERIES[kind]
    filled = {number: frame for number, frame in enumerate(frames) if len(frame)}
    if not filled:
        return frames[0]
    rows = pd.concat(filled, names=["member", None]).reset_index("member").reset_index(drop=True)
    keys = list(series.identity)
    if kind == "trades":
        rows["occurrence"] = rows.groupby(
            ["member", *keys[:-1]], observed=True, dropna=False
        ).cumcount()
    shared = rows[rows.duplicated(keys, keep=False)]
    if kind != "trades":
        groups = shared.groupby(keys, observed=True, dropna=False)
        shared = shared[(groups[list(series.values)].transform("nunique") > 1).any(axis=1)]
    names = some(quoted(members[number].name) for number in shared["member"].unique())
    clashes = len(shared.drop_duplicates(keys))
    if clashes and kind == "trades":
        findings.doubt(
            f"{names} list {count(clashes, 'trade')} with the same date, month, quantity and "
            "price. Each is counted once. If they are separate trades, list both in one file."
        )
    elif (rows.index.to_series().isin(shared.index).groupby(rows["member"]).mean() > 0.5).any():
        raise findings.refusal(
            f"{names} give different values for the same dates, so they may be different series: "
            f"{_how_to_choose(members)}",
            choice=Choice("member", [each.name for each in members]),
        )
    elif clashes:
        findings.doubt(
            f"{names} disagree on {count(clashes, 'value')}. The last by name was used.",
            shared["known_from"].max().date(),
        )
    rows = rows.drop_duplicates(keys, keep="last")
    return rows.drop(columns=["member", "occurrence"], errors="ignore").reset_index(drop=True)

"""Why new data disagrees with what is stored for the same days."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from fwdproc.config import Config, Kind
from fwdproc.config.sources import OF_MARKET, OF_WEATHER
from fwdproc.ingest.findings import count
from fwdproc.ingest.quality import fahrenheit
from fwdproc.ingest.wording import NOUNS, files, withdraw_command
from fwdproc.store import open_store
from fwdproc.store.ledger import LoadEntry, Place, all_loads
from fwdproc.store.overlap import FRESH, ROUNDING, Dispute, differences_from_frame

_MOST = 0.8
"""The share of the differences that a cause must explain, leaving room for a few odd rows."""
_FEWEST = 3
"""Fewer differences than this may fit a cause by chance, or be a correction."""
_STRAYS = 0.05
"""Two files that differ on no more than this share of their common days hold the same series."""
_OTHER_SCALE = 1.8
"""No revision doubles or halves a series, as taking half-hours for hours does."""
_LEAST_FACTOR = 1.04
"""The closest two units, such as GJ and MMBtu, are 5.5% apart."""
_REVISION = 0.2
"""Final meter readings and mended forecasts are taken to lie within this share of the first."""
_FACTORS = {
    1.055: "GJ and MMBtu, or standard and normal cubic metres",
    2: "MW and MWh a half-hour",
    3.412: "MMBtu and MWh",
    3.6: "GJ and MWh",
    4: "MW and MWh a quarter-hour",
    10: "therms and MMBtu",
    24: "MW and MWh a day",
    34.12: "therms and MWh",
    100: "cents and whole money",
    1000: "kWh and MWh, or any unit and its thousands",
}
_NEXT_CONTRACT = (
    "Its prices are those of the following contract, as in many downloads from Investing.com. "
    "If it is a rolling series, raise its `nearby` by 1."
)
_LOOKALIKES = {
    "month_after": _NEXT_CONTRACT,
    "month_before": "Its prices are those of the contract before. If it is a rolling series, "
    "lower its `nearby` by 1.",
    "day_before": "Its values are those of the day before, so one of the two is dated a day "
    "off. Check whether its dates are of trading or of flow, and its `timezone`.",
    "day_after": "Its values are those of the day after, so one of the two is dated a day "
    "off. Check whether its dates are of trading or of flow, and its `timezone`.",
}
_STRAY = "They agree otherwise, so one of the two has a wrong value or has been revised."
_UNEXPLAINED: Mapping[Kind, str] = {
    "futures": "Settlements are seldom revised, so it may be a list of trades or quotes, or of "
    "another contract.",
    "spot": "It may be another hub's or index's, or its days may begin at another hour.",
    "demand": "That is more than a revision. It may be another load's, or a forecast.",
    "forecast": "That is more than a revision. It may be another load's.",
    "imbalance": "It may be another zone's, or another index.",
    "inventory": "That is more than a revision. It may be another store's, or a day's flow.",
}
_OTHER_STATION = 2
"""In degrees. Final observations lie closer than this to the first, and so do near stations."""


class _Cause(NamedTuple):
    text: str
    is_systematic: bool = True
    blames_stored: bool = False


def compare_with_store(config: Config, kind: Kind, rows: pd.DataFrame, location: str) -> list[str]:
    """Sentences on how rows that are read and not yet loaded disagree with the store."""
    if kind == "trades" or rows.empty or not config.store.path.exists():
        return []
    with open_store(config.store) as db:
        found, loads = differences_from_frame(db, kind, rows), all_loads(db)
    names = {load_id: each.place.location for load_id, each in loads.items()} | {FRESH: location}
    return [
        _disagreement(kind, [dispute], names)
        for dispute in judge(Place(kind, location, ""), FRESH, found)
    ]


def judge(place: Place, load_id: int, differences: pd.DataFrame) -> Iterator[Dispute]:
    """A dispute for each owner and other file, unless the differences look like corrections."""
    for (owner, location), rows in differences.groupby(["owner", "location"]):
        if cause := _cause(place.kind, rows, is_own=location == place.location):
            stored = int(rows["load_id"].mode().max())
            culprit, rival = (stored, load_id) if cause.blames_stored else (load_id, stored)
            first, last = rows["day"].min().date(), rows["day"].max().date()
            yield Dispute(
                culprit, rival, str(owner), first, last, len(rows), cause.is_systematic, cause.text
            )


def worded(
    disputes: Iterable[Dispute], loads: Mapping[int, LoadEntry]
) -> Iterator[tuple[Dispute, str]]:
    """One text, with its command, for all that are alike. Each comes with the newest of them."""
    names = {load_id: each.place.location for load_id, each in loads.items()}
    read_again = {each.place[:2] for each in loads.values() if each.is_outdated}
    alike = defaultdict(list)
    for each in disputes:
        alike[loads[each.load_id].place.kind, names[each.rival_id], each.cause].append(each)
    for (kind, *_), group in alike.items():
        newest, culprits = max(group, key=lambda d: d.last_day), {each.load_id for each in group}
        text = _disagreement(kind, group, names)
        if newest.is_systematic:
            text += f" If it is right, and load {newest.rival_id} is wrong, withdraw that instead."
        # Withdrawing a file's second reading would only bring back its first.
        ours = {loads[each].place[:2] for each in culprits} - {loads[newest.rival_id].place[:2]}
        flags = ["--all"] if ours & read_again else []
        yield newest, f"{text} To take it out of use, run: {withdraw_command(culprits, *flags)}"


def _disagreement(kind: Kind, disputes: Sequence[Dispute], names: Mapping[int, str]) -> str:
    ours, rival = files(names[each.load_id] for each in disputes), names[disputes[0].rival_id]
    first, last = min(d.first_day for d in disputes), max(d.last_day for d in disputes)
    return (
        f"{ours}: it disagrees with {'what it said before' if rival == ours else rival} on "
        f"{count(sum(each.count for each in disputes), NOUNS[kind])}, "
        f"{'dated' if first == last else 'the first dated'} {first}. {disputes[0].cause}"
    )


def _cause(kind: Kind, rows: pd.DataFrame, is_own: bool) -> _Cause | None:
    if kind in OF_WEATHER:
        return _cause_of_weather(rows, is_own)
    is_price = kind in OF_MARKET
    are_strays = len(rows) <= _STRAYS * rows["compared"].max()
    if _mostly(rows["is_a_trade"]):
        return _Cause("Its prices are those of your own trades. Check its `kind`.")
    if len(rows) >= _FEWEST or (kind == "futures" and not (is_own or are_strays)):
        for column, text in _LOOKALIKES.items():
            if _mostly(_is_equal(rows["value"], rows[column])):
                return _Cause(text)
        if _mostly(_is_equal(rows["stored"], rows["own_month_after"])):
            return _Cause(_NEXT_CONTRACT, blames_stored=True)
    if len(rows) >= _FEWEST and (scale := _other_scale(rows)):
        return _Cause(scale)
    gap = ((rows["value"] - rows["stored"]).abs() / rows["stored"].abs()).median()
    if is_own or not (is_price or (len(rows) >= _FEWEST and gap > _REVISION)):
        return None
    return _Cause(_STRAY if are_strays else _UNEXPLAINED[kind], is_systematic=False)


def _cause_of_weather(rows: pd.DataFrame, is_own: bool) -> _Cause | None:
    """A ratio of temperatures means nothing, and any day is much like the one before."""
    for ours, theirs in (("value", "stored"), ("stored", "value")):
        if fahrenheit.explains(rows[ours].to_numpy(), rows[theirs].to_numpy()).mean() >= _MOST:
            is_mended = is_own and ours == "stored"
            text = "Its temperatures are those in Fahrenheit, taken for Celsius. Check its `unit`."
            return None if is_mended else _Cause(text, blames_stored=ours == "stored")
    gap = (rows["value"] - rows["stored"]).abs().median()
    if is_own or len(rows) < _FEWEST or gap <= _OTHER_STATION:
        return None
    return _Cause("That is more than a revision. It may be another station's.", is_systematic=False)


def _other_scale(rows: pd.DataFrame) -> str | None:
    ratios = (rows["value"] / rows["stored"]).where(rows["stored"] != 0)
    ratio = float(ratios.median()) if ratios.count() else 0.0
    if ratio <= 0:
        return None
    factor = max(ratio, 1 / ratio)
    if factor < (_LEAST_FACTOR if _mostly(_is_equal(ratios, ratio)) else _OTHER_SCALE):
        return None
    units = [text for known, text in _FACTORS.items() if abs(factor / known - 1) < 0.01]
    return (
        f"Its values are {f'{factor:.4g} times' if ratio > 1 else f'1/{factor:.4g} of'} those, "
        f"which looks like another unit{f': {units[0]}' if units else ''}. Check its `unit`."
    )


def _is_equal(ours: "pd.Series[float]", theirs: "pd.Series[float] | float") -> "pd.Series[bool]":
    return (ours - theirs).abs() <= ROUNDING * ours.abs()


def _mostly(holds: "pd.Series[bool]") -> bool:
    return bool(np.mean(holds) >= _MOST)

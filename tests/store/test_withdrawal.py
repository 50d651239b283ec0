"""Withdrawals against a plain model, which keeps each file's versions whole and replays them."""

import random
from collections import Counter
from datetime import date

import pytest

from fwdproc.config.operations import StoreSettings
from fwdproc.store import Reader, open_store, withdrawal
from fwdproc.store.ledger import Place
from fwdproc.store.loading import Origin, load
from fwdproc.store.reading import all_versions, stored_unit
from fwdproc.store.schema import SERIES
from tests.helpers import a_market, a_portfolio, canonical


@pytest.fixture
def db(tmp_path):
    with open_store(StoreSettings(path=tmp_path / "store.duckdb"), write=True) as store:
        yield store


def value_of(kind):
    return (*SERIES[kind].values, "quantity")[0]


def put(db, kind, rows, location="a.csv", checksum=None):
    """`rows` are pairs of a day of January and a value."""
    day, value = SERIES[kind].keys[0], value_of(kind)
    usual = {"delivery_month": "2024-03", "price": 3}
    if kind == "weather_forecast":
        usual["flow_date"] = "2024-02-01"
    records = [usual | {day: f"2024-01-{n:02}", value: amount} for n, amount in rows]
    frame = canonical(kind, records).assign(
        portfolio="town", market="hub", unit=stored_unit(kind, a_market())
    )
    frame = frame.astype({"portfolio": object, "market": object, "unit": object})
    origin = Origin(Place(kind, location, "r"), checksum or repr(rows))
    return load(db, origin, frame, {"r"}).load_id


def in_use(db, kind):
    table = Reader(db, date(2025, 1, 1)).history(a_market(), a_portfolio()).table(kind)
    values = table[value_of(kind)]
    return sorted(zip(table[SERIES[kind].keys[0]].dt.day, values, strict=True))


class Model:
    """A load is a version of a file: a dict of rows. It does what differs from the one before."""

    def __init__(self, kind):
        self.kind, self.versions, self.withdrawn = kind, {}, set()

    def rows(self):
        used = {}  # by file and key: the load that brought the value, and the value
        for file in {file for file, _ in self.versions.values()}:
            used |= {(file, key): each for key, each in self.replay(file).items()}
        by_age = sorted(used.items(), key=lambda item: item[1][0])
        newest = {key: value for (_, key), (_, value) in by_age}
        return (
            sorted(key[:2] for key in newest) if self.kind == "trades" else sorted(newest.items())
        )

    def replay(self, file):
        used, before, last_day = {}, {}, 0
        brought_by, removed_in, answers_for = {}, {}, {}
        for load_id, (name, rows) in self.versions.items():
            if name != file:
                continue
            gone = set(before) - set(rows)
            changed = {key for key in rows if key in before and rows[key] != before[key]}
            if self.kind == "trades":
                deleted = removed_in[load_id] = gone
            else:
                has_moved_on = max(rows) > last_day
                has_rolled = self.kind != "forecast" or max(rows) > max(before, default=0)
                deleted = {day for day in gone if not (day < min(rows) and has_rolled)}
                amid = {day for day in gone if day > min(rows)}
                removed_in[load_id] = amid if 20 * len(amid) <= len(rows) else set()
                last_day = max(last_day, *rows)
            corrected = deleted | (set() if self.kind == "trades" or has_moved_on else changed)
            answers_for[load_id] = {load_id}.union(
                *(answers_for[brought_by[key]] for key in corrected)
            )
            brought_by |= {key: load_id for key in rows if key not in before or key in changed}
            if load_id not in self.withdrawn:
                for earlier in answers_for[load_id]:
                    for key in removed_in[earlier]:
                        if key in used and used[key][0] < earlier:
                            del used[key]
                used |= {
                    key: (brought_by[key], value)
                    for key, value in rows.items()
                    if brought_by[key] in answers_for[load_id]
                }
            before = rows
        return used


def next_version(rng, rows):
    """One or two of the things that happen to an export."""
    rows = dict(rows)
    for change in rng.sample(["grow", "grow", "edit", "edit", "delete", "cut", "roll"], 2):
        days = sorted(rows)
        if change == "grow":
            rows[min(days[-1] + 1, 31)] = rng.randint(1, 3)
        elif change == "edit":
            rows[rng.choice(days[-3:])] = rng.randint(1, 3)
        elif len(days) > 3:
            cuts = {"delete": [rng.choice(days[-4:])], "cut": days[-2:], "roll": days[:1]}
            rows = {day: value for day, value in rows.items() if day not in cuts[change]}
    return rows


@pytest.mark.parametrize("seed", [0])
@pytest.mark.parametrize("kind", ["futures", "spot", "demand", "forecast", "trades"])
def test_any_order_of_loads_withdrawals_and_undos_matches_the_model(db, kind, seed):
    rng, model = random.Random(f"{kind} {seed}"), Model(kind)
    files = {"a.csv": dict.fromkeys(range(1, 24), 1), "b.csv": {21: 7, 22: 8}}
    for step in range(20):
        if step < 3 or rng.random() < 0.45:
            name = rng.choice(["a.csv", "a.csv", "a.csv", "b.csv"])
            rows = files[name] = next_version(rng, files[name])
            if kind == "trades":  # Some twice, and none in both files.
                size = 10 if name == "b.csv" else 1
                pairs = [(day, n * size) for day, n in rows.items() for _ in range(1 + (n == 3))]
                rows = {
                    (*pair, n): 0 for pair, times in Counter(pairs).items() for n in range(times)
                }
            else:
                pairs = list(rows.items())
            model.versions[put(db, kind, pairs, name, checksum=str(step))] = name, rows
        else:
            load_id, stored = rng.choice(list(model.versions)), len(all_versions(db, kind))
            act = withdrawal.undo if load_id in model.withdrawn else withdrawal.withdraw
            act(db, [load_id])
            model.withdrawn ^= {load_id}
            assert len(all_versions(db, kind)) == stored
        assert in_use(db, kind) == model.rows(), step
    withdrawal.undo(db, model.versions)
    versions = all_versions(db, kind)
    assert versions["in_use"].equals(versions["retired_by"].isna())


@pytest.mark.parametrize("kind", SERIES)
def test_a_chain_of_corrections_unwinds_in_any_order(db, kind):
    for value in (10, 20, 30):
        put(db, kind, [(1, 5), (2, value)])
    for act, load_id, left in [
        (withdrawal.withdraw, 2, [(1, 5), (2, 30)]),
        (withdrawal.withdraw, 3, [(1, 5), (2, 10)]),
        (withdrawal.withdraw, 1, []),
        (withdrawal.undo, 2, [(1, 5), (2, 20)]),
        (withdrawal.undo, 3, [(1, 5), (2, 30)]),
    ]:
        act(db, [load_id])
        assert in_use(db, kind) == left


def test_a_trade_in_two_files_is_held_while_either_is_in_use(db):
    put(db, "trades", [(1, 5)])
    put(db, "trades", [(1, 5), (2, 6)], "b.csv")
    assert withdrawal.withdraw(db, [2]) == (2, 1)
    assert in_use(db, "trades") == [(1, 5)]
    withdrawal.withdraw(db, [1])
    assert in_use(db, "trades") == []
    withdrawal.undo(db, [2])
    assert in_use(db, "trades") == [(1, 5), (2, 6)]


def test_a_trade_edited_after_a_rename_is_never_held_twice(db):
    put(db, "trades", [(1, 5)])
    put(db, "trades", [(1, 5)], "renamed.csv")
    put(db, "trades", [(1, 6)], "renamed.csv")
    withdrawal.withdraw(db, [2])
    assert in_use(db, "trades") == [(1, 6)]


def test_only_the_deleted_rows_of_a_load_can_be_withdrawn(db):
    put(db, "demand", [(1, 1), (2, 2), (3, 3), (4, 4)])
    put(db, "demand", [(1, 1), (2, 2), (3, 9), (4, 4)])
    put(db, "demand", [(2, 2), (4, 4)])
    assert withdrawal.withdraw(db, [1, 2], only_deleted=True) == (1, 0)
    assert in_use(db, "demand") == [(1, 1), (2, 2), (4, 4)]
    withdrawal.undo(db, [2])
    assert in_use(db, "demand") == [(1, 1), (2, 2), (3, 9), (4, 4)]

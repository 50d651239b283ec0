from datetime import date

import duckdb
import numpy as np
import pytest

from fwdproc.config.operations import StoreSettings
from fwdproc.errors import DataError
from fwdproc.store import Reader, open_store, withdrawal
from fwdproc.store.connection import transaction
from fwdproc.store.extents import extents
from fwdproc.store.ledger import Place, last_loads
from fwdproc.store.loading import Origin, Tally, load
from fwdproc.store.reading import all_versions, current_rows, stored_unit
from tests.helpers import a_market, a_portfolio, canonical


@pytest.fixture
def db(tmp_path):
    with open_store(StoreSettings(path=tmp_path / "store.duckdb"), write=True) as store:
        yield store


def put(db, kind, rows, location="a.csv", reading="r", readings=None, checksum=None):
    frame = canonical(kind, rows).assign(portfolio="town", unit=stored_unit(kind, a_market()))
    origin = Origin(Place(kind, location, reading), checksum or repr(rows))
    with transaction(db):
        return load(db, origin, frame, readings or {reading})


def days(*quantities, first=1, **more):
    dates = [f"2024-01-{first + step:02}" for step in range(len(quantities))]
    return {"flow_date": dates, "quantity": quantities, **more}


def trades(*quantities):
    dates = {"trade_date": "2024-01-10", "delivery_month": "2024-03"}
    return [{**dates, "quantity": quantity, "price": 3} for quantity in quantities]


def seen(db, kind="demand", on=date(2024, 12, 31)):
    history = Reader(db, date(2024, 12, 31)).history(a_market(), a_portfolio())
    return history.on(on).table(kind)["quantity"].tolist()


def test_loading_twice_adds_no_row(db):
    assert put(db, "demand", days(1, 2)) == Tally(2, 0, 0, 0)
    assert put(db, "demand", days(1, 2)) == Tally(0, 0, 2, 0)
    assert len(all_versions(db, "demand")) == 2


def test_a_correction_is_kept_beside_the_old_value(db):
    put(db, "demand", days(1, 2))
    assert put(db, "demand", days(1, 5, 3)) == Tally(1, 1, 1, 0)
    assert seen(db) == current_rows(db, "demand")["quantity"].tolist() == [1, 5, 3]
    versions = all_versions(db, "demand")[["quantity", "load_id"]]
    assert versions.to_numpy().tolist() == [[1, 1], [2, 1], [5, 2], [3, 2]]


def test_a_file_put_back_as_it_was_is_loaded_again(db):
    put(db, "demand", days(1), checksum="first")
    assert last_loads(db)[Place("demand", "a.csv", "r")].checksum == "first"
    put(db, "demand", days(2), checksum="second")
    assert last_loads(db)[Place("demand", "a.csv", "r")].checksum == "second"
    put(db, "demand", days(1), checksum="first")
    assert seen(db) == [1]


def test_reading_a_file_again_does_not_undo_another_file_s_correction(db):
    put(db, "demand", days(10, 20))
    put(db, "demand", days(11), location="mended.csv")
    put(db, "demand", days(10, 20), reading="upgraded")
    assert seen(db) == [11, 20]
    put(db, "demand", days(10, 20, 30), reading="upgraded")
    assert seen(db) == [11, 20, 30]
    put(db, "demand", days(12, 20, 30), reading="upgraded")
    assert seen(db) == [12, 20, 30]
    assert all_versions(db, "demand").query("in_use")["quantity"].tolist() == [11, 12, 20, 30]


def test_a_rolling_export_keeps_the_days_that_left_it(db):
    put(db, "demand", days(1, 2))
    put(db, "demand", days(2, 3, first=2))
    assert seen(db) == [1, 2, 3]


def test_a_growing_file_does_not_undo_another_files_correction(db):
    put(db, "demand", days(1, 2))
    put(db, "demand", days(9), location="corrections.csv")
    put(db, "demand", days(1, 2, 3))
    assert seen(db) == [9, 2, 3]


def test_rows_read_with_wrong_settings_are_withdrawn(db):
    put(db, "demand", days(1, 2, first=20), reading="wrong", checksum="same")
    assert put(db, "demand", days(1, 2), reading="right", checksum="same") == Tally(2, 0, 0, 2)
    assert seen(db) == [1, 2]
    assert list(last_loads(db)) == [Place("demand", "a.csv", "right")]


def test_two_sources_on_one_file_keep_each_others_rows(db):
    both = {"one", "two"}
    put(db, "demand", days(1), reading="one", readings=both, checksum="same")
    put(db, "demand", days(2, first=2), reading="two", readings=both, checksum="same")
    assert seen(db) == [1, 2]


def test_an_extent_has_the_days_that_two_loads_may_share(db):
    put(db, "demand", days(1, 2, 3, 4, 5))
    put(db, "demand", days(1, 2, 3, 4, 5, 6))
    assert extents(db, "demand") == {"town": (False, None, None)}
    put(db, "demand", days(1, 9, 9, 4, 5, 6))
    put(db, "demand", days(9, 7, first=6), location="b.csv")
    assert extents(db, "demand") == {"town": (False, date(2024, 1, 2), date(2024, 1, 6))}
    reader = Reader(db, date(2024, 12, 31))
    assert reader.corrected_after(date(2024, 2, 1), a_portfolio()) == 3
    assert reader.corrected_after(date.today(), a_portfolio()) == 0


def test_a_failed_load_leaves_nothing(db):
    put(db, "demand", days(1, 2))
    with pytest.raises(duckdb.ConstraintException):
        put(db, "demand", days(7, 8, None))
    assert all_versions(db, "demand")["retired_by"].isna().all()
    assert seen(db) == [1, 2]


def test_a_day_is_seen_only_once_it_is_known(db):
    put(db, "demand", days(1, 2, 3))
    assert seen(db, on=date(2024, 1, 3)) == [1, 2]
    history = Reader(db, date(2024, 1, 3)).history(a_market(), a_portfolio())
    assert history.demand["quantity"].tolist() == [1, 2]
    with pytest.raises(ValueError, match="cannot see 2024-01-04"):
        history.on(date(2024, 1, 4))


def test_a_final_figure_replaces_a_provisional_one_only_when_it_is_known(db):
    put(db, "demand", days(5, known_from="2024-02-01"), location="final.csv")
    put(db, "demand", days(4), location="provisional.csv")
    assert seen(db, on=date(2024, 1, 31)) == [4]
    assert seen(db, on=date(2024, 2, 1)) == [5]


def test_daily_and_monthly_forecasts_are_corrected_apart(db):
    def issue(daily, monthly):
        return [
            {"issue_date": "2024-01-10", "flow_date": "2024-02-01", "quantity": daily},
            {"issue_date": "2024-01-10", "delivery_month": "2024-02", "quantity": monthly},
        ]

    put(db, "forecast", issue(1, 30))
    assert put(db, "forecast", issue(1, 31)) == Tally(0, 1, 1, 0)
    assert seen(db, "forecast") == [1, 31]


def test_equal_trades_in_one_file_both_count(db):
    put(db, "trades", trades(10, 10))
    assert seen(db, "trades") == [10, 10]


def test_an_edited_trade_is_not_counted_twice_even_after_a_rename(db):
    put(db, "trades", trades(10, 20))
    put(db, "trades", trades(10, 20), location="renamed.csv")
    assert put(db, "trades", trades(10, 25), location="renamed.csv") == Tally(1, 0, 1, 1)
    assert seen(db, "trades") == [10, 25]


def test_data_stored_in_another_unit_is_refused(db):
    put(db, "demand", days(1))
    with pytest.raises(DataError, match="another unit or currency than MWh"):
        Reader(db, date(2025, 1, 1)).history(a_market(unit="MWh"), a_portfolio())


def test_a_caller_cannot_change_the_history(db):
    put(db, "demand", days(1))
    history = Reader(db, date(2025, 1, 1)).history(a_market(), a_portfolio())
    mine = history.demand
    mine.loc[0, "quantity"] = 99
    assert history.demand["quantity"].tolist() == [1]


def test_hours_come_back_with_their_day_and_a_change_in_them_alone_is_a_correction(db):
    flat, short = [1.0] * 24, [0.0] * 22 + [46.0]
    put(db, "demand", days(24, 46, 5))
    assert put(db, "demand", days(24, 46, 5, hours=[flat, short, None])).corrected == 0
    tally = put(db, "demand", days(24, 46, 5, hours=[flat, short[::-1], None]))
    assert (tally.corrected, tally.unchanged) == (1, 2)

    def hours(on):
        history = Reader(db, date(2024, 12, 31)).history(a_market(), a_portfolio()).on(on)
        assert list(history.demand) == ["flow_date", "known_from", "quantity"]
        assert history.hours("demand").shape == (len(history.demand), 25)
        return [day[~np.isnan(day)].tolist() for day in history.hours("demand")]

    assert hours(date(2024, 1, 4)) == [flat, short[::-1], []]
    assert hours(date(2024, 1, 2)) == [flat]
    withdrawal.withdraw(db, [tally.load_id])
    assert hours(date(2024, 1, 4)) == [flat, short, []]

"""Each hour's value here is its place in time, so that a right reading counts up."""

import io
from datetime import UTC, date, timedelta
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from fwdproc.calibration.hours.profiles import FEWEST_DAYS
from fwdproc.config import Source, load_config
from fwdproc.errors import InputError
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.reader import read_file
from fwdproc.ingest.spec import SourceSpec
from fwdproc.store import open_store, withdrawal
from tests.ingest.builders import MARKETS, daily, hours_of, source, write
from tests.ingest.doubts import cautions, doubts

BERLIN = "Europe/Berlin"
SPRING, AUTUMN = ("2024-03-30", "2024-04-02"), ("2024-10-26", "2024-10-29")
HOURLY = {
    "unit": "MWh",
    "calendar": "weekdays",
    "market": f'resolution="hour"\ntimezone="{BERLIN}"',
}
DAILY = HOURLY | {"market": ""}
ONE_DAY = [m.isoformat() for m in hours_of("2024-01-13", "2024-01-14", BERLIN)]


def text(stamps, header="Timestamp,Load (MW)", order=list):
    return "\n".join([header, *order([f"{stamp},{n}" for n, stamp in enumerate(stamps)])])


def counting(*lengths, first=0):
    return [
        list(range(first + sum(lengths[:n]), first + sum(lengths[: n + 1])))
        for n in range(len(lengths))
    ]


def wall(moments, zone=BERLIN):
    return [f"{moment.astimezone(ZoneInfo(zone)):%Y-%m-%d %H:%M}" for moment in moments]


@pytest.mark.parametrize(("days", "length"), [(SPRING, 23), (AUTUMN, 25)])
def test_hours_are_kept_as_they_pass_however_they_are_labelled(read, days, length):
    moments = hours_of(*days, BERLIN)
    numbered = [
        f"{m.date()},{sum(o.date() == m.date() for o in moments[: n + 1])}"
        for n, m in enumerate(moments)
    ]
    for content, settings in (
        (text(wall(moments), order=reversed), {}),
        (text((m.isoformat() for m in moments), order=sorted), {}),
        (text(m.astimezone(UTC).isoformat() for m in moments), {}),
        (text(wall(moments, "UTC")), {"timezone": "UTC"}),
        (text(wall(moments, "Europe/London"), order=reversed), {"timezone": "Europe/London"}),
        (text(wall(m + timedelta(hours=1) for m in moments), "Interval end,Load"), {}),
        (text(numbered, "Date,Hour,Load", order=sorted), {}),
    ):
        reading = read(content, on="hourly", **settings)
        assert (reading.hours, reading.said) == (counting(24, length, 24), ""), content[:90]


def test_a_repeated_hour_that_is_numbered_25_stays_where_it_is_listed(read):
    stamps = [f"2024-10-27,{hour}" for hour in (1, 2, 3, 25, *range(4, 25))]
    assert read(text(stamps, "Date,HE,Load"), on="hourly").hours == counting(25)


@pytest.mark.parametrize(
    ("kind", "header", "first", "rise"),
    [("demand", "MWh", 6, 16), ("demand", "MW", 1.5, 4), ("spot", "EUR/MWh", 1.5, 4)],
)
def test_quarter_hours_make_hours_through_the_repeated_one(read, kind, header, first, rise):
    stamps = wall(hours_of("2024-10-27", "2024-10-28", BERLIN, minutes=15))
    reading = read(text(stamps, f"Time,{header}"), kind, on="hourly")
    hours = [first + rise * hour for hour in range(25)]
    assert reading.hours == [hours]
    assert reading.rows == [("2024-10-27", sum(hours) / (25 if kind == "spot" else 1))]


def test_hours_across_the_top_and_forecasts_keep_theirs(read):
    header = ",".join(["issue_date", "flow_date", *(f"HE{hour}" for hour in range(1, 26))])
    content = f"{header}\n2024-01-12,2024-01-13,{','.join(map(str, range(24)))},"
    assert read(content, "forecast", on="hourly").hours == counting(24)


def test_an_hourly_gas_market_starts_its_days_at_six(read, refusal):
    stamps = wall(hours_of("2024-10-26 06:00", "2024-10-28 06:00", BERLIN))
    assert read(text(stamps), on="hourly_gas").hours == counting(25, 24)
    for hours in (range(1, 25), [*range(6, 24), *range(6)]):
        content = text((f"2024-01-13,{hour}" for hour in hours), "Gas day,Hour,Load")
        assert read(content, on="hourly_gas").hours == counting(24)
    exported = text((f"2024-01-13,{hour}" for hour in range(1, 25)), "flow_date,hour,quantity")
    assert read(exported, on="hourly_gas").hours == counting(24)
    assert "start at 06:00" in refusal(text(stamps), on="hourly_gas", gas_day_start="05:00")


def test_one_source_cannot_give_hours_to_markets_on_two_clocks(tmp_path):
    path = write(tmp_path / "a.csv", text((f"a,{each}" for each in ONE_DAY), "portfolio,Time,Load"))
    owners = {"a": MARKETS["hourly"], "b": MARKETS["power"]}
    with pytest.raises(InputError, match='market = "hourly"'):
        read_file(path, SourceSpec(Source(kind="demand", path="a.csv"), owners), Findings("a.csv"))


def test_times_that_never_change_clock_are_doubted(read):
    reading = read(text(wall(hours_of(*SPRING, "UTC"), "UTC")), on="hourly")
    assert "24 hours on 2024-03-31, a day of 23" in reading.said


def test_a_market_that_turns_hourly_reads_its_files_again_or_names_them(workspace, cli):
    demand = source("demand", "drop")
    workspace.configure(demand, **DAILY | {"calendar": "ice_ttf"})
    workspace.write("drop/kept.csv", text(ONE_DAY))
    gone = workspace.write("drop/gone.csv", text(ONE_DAY).replace("01-13", "01-12"))
    workspace.write("drop/days.csv", daily([270], "2024-01-14"))
    assert doubts(workspace) == []

    gone.unlink()
    workspace.configure(demand, **HOURLY)
    said = {each.partition(":")[0]: each for each in doubts(workspace)}
    assert said.keys() == {"drop/gone.csv", "drop/days.csv"}
    assert "no hours on 1 day, 2024-01-12." in said["drop/gone.csv"]
    assert "gone from the sources" in said["drop/gone.csv"]
    assert "gives no hours" in said["drop/days.csv"]
    exported = cli("export", "demand", "--hours", "--config", workspace.file).out
    rows = pd.read_csv(io.StringIO(exported))
    assert list(rows) == ["portfolio", "flow_date", "hour", "quantity", "unit"]
    assert rows[["hour", "quantity"]].to_numpy().tolist() == [[n + 1, n] for n in range(24)]


def test_hours_that_join_their_days_undo_no_withdrawal_and_no_correction(workspace):
    demand = source("demand", "drop")
    workspace.configure(demand, **DAILY | {"calendar": "ice_ttf"})
    workspace.write("drop/a.csv", text(ONE_DAY).replace("01-13", "01-12"))
    workspace.write("drop/b.csv", text(ONE_DAY))
    correction = workspace.write("drop/c.csv", daily([280], "2024-01-13"))
    workspace.ingest()
    with open_store(load_config(workspace.file).store, write=True) as db:
        withdrawal.withdraw(db, [1])
    correction.unlink()
    workspace.configure(demand, **HOURLY)
    assert len(workspace.ingest().loaded) == 2
    assert workspace.rows("demand") == [("2024-01-13", 280)]


def test_a_daily_market_fed_hourly_power_says_what_it_leaves_out(workspace):
    workspace.configure(source("demand", "load.csv"), **DAILY)
    workspace.write("load.csv", text(ONE_DAY))
    [caution] = cautions(workspace, since=date(2024, 1, 20))
    assert "Imbalance within the day is not counted" in caution.text
    assert 'resolution = "hour"' in caution.text
    assert cautions(workspace, "city") == []

    (workspace.folder / "load.csv").unlink()
    workspace.configure(source("demand", "*.csv"), **HOURLY)
    [text_of_doubt] = doubts(workspace)
    assert "hours that may not be on its clock" in text_of_doubt


def test_with_enough_hours_a_night_leaves_that_to_its_calibration(workspace):
    workspace.configure(source("demand", "load.csv"), **DAILY)
    stamps = wall(hours_of("2024-01-01", f"2024-01-{FEWEST_DAYS + 1}", BERLIN))
    workspace.write("load.csv", text(stamps, "flow_date,quantity"))
    assert "Imbalance within the day" in workspace.ingest().warnings[-1]
    assert doubts(workspace) == []
    assert len(doubts(workspace, since=date(2024, 1, 20))) == 1


def test_trades_are_read_again_for_new_peak_hours_and_not_for_a_new_cost(workspace):
    def digest(market):
        workspace.configure(source("trades", "deals.csv"), market=market)
        config = load_config(workspace.file)
        return SourceSpec.of(config.sources[0], config).digest

    usual = digest("products.day.cost = 0.01")
    assert usual == digest("products.day.cost = 0.02")
    assert usual != digest("products.day.cost = 0.01\npeak_hours = [7, 23]")

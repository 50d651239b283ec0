"""The ways in which exchanges and meters write the periods of a day."""

import re
from itertools import pairwise

import pytest

from tests.ingest.builders import hours_of

AUTUMN = [0, 1, 2, 2, *range(3, 24)]


def table(header, cells, row="2025-01-14,{},1"):
    return "\n".join([header, *(row.format(cell) for cell in cells)])


def total(reading):
    [(_, value)] = reading.rows
    return value


@pytest.mark.parametrize("header", ["Hours", "From - To", "Slot"])
@pytest.mark.parametrize(
    "form",
    [
        "{:02}\xa0-\xa0{:02}",
        "{}-{}",
        "{:02}:00-{:02}:00",
        "{:02}:00:00 - {:02}:00:00",
        "H{:02}-H{:02}",
    ],
)
def test_hour_ranges(read, header, form):
    for midnight in (0, 24):
        spans = [form.format(hour, (hour + 1) % 24 or midnight) for hour in range(24)]
        assert read(table(f"Date,{header},Load", spans)).rows == [("2025-01-14", 24)]


@pytest.mark.parametrize(
    "form",
    ["{n}{mark}", "{h:02}{mark}:00", "{h:02}:00 {mark}", "{h:02} - {n:02}{mark}", "H{n}{mark}"],
)
def test_a_letter_on_autumns_repeated_hour(read, form):
    marks = {2: "A", 3: "B"}
    cells = [form.format(h=h, n=h + 1, mark=marks.get(place, "")) for place, h in enumerate(AUTUMN)]
    assert total(read(table("Date,Hour,Load", cells, "2025-10-26,{},1"))) == 25


def test_a_span_of_timestamps_with_zones(read):
    moments = hours_of("2025-10-26", "2025-10-28", "Europe/Berlin")[:26]
    stamps = [
        f"{m:%d/%m/%Y %T} ({'CEST' if m.utcoffset().seconds > 3600 else 'CET'})" for m in moments
    ]
    spans = map(" - ".join, pairwise(stamps))
    assert total(read(table("MTU,Load", spans, "{},1"))) == 25


def test_an_offset_west_of_greenwich_is_no_span(read):
    stamps = [f"{m:%FT%R}-05:00" for m in hours_of("2025-01-14", "2025-01-15", "America/New_York")]
    assert total(read(table("Time,Load", stamps, "{},1"), timezone="America/New_York")) == 24


@pytest.mark.parametrize("form", ["HH{:02}", "P{}", "Period {}", "{}", "kWh_{}", "HH{} (kWh)"])
def test_48_columns_of_half_hours(read, refusal, form):
    headers = [form.format(n) for n in range(1, 49)]
    text = f"MPAN,Date,{','.join(headers)}\n9900000000001,2025-01-14{',500' * 48}"
    assert total(read(text, on="power", unit="kWh")) == 24
    assert "one period of the day" in refusal(text, columns={"quantity": headers[0]})


def test_a_few_periods_across_are_a_day_or_nothing(read, refusal):
    blocks = "Date,00:00,04:00,08:00,12:00,16:00,20:00\n2025-01-14,1,2,3,4,5,6"
    assert total(read(blocks, "spot")) == 3.5
    assert "incomplete day" in refusal("Date,HH01,HH02,HH03\n2025-01-14,1,2,3")


def test_a_flag_after_each_half_hour_is_no_reading(read):
    headers = "".join(f",HH{n},HH{n}" for n in range(1, 49))
    assert total(read(f"Date{headers}\n2025-01-14{',2,A' * 48}", unit="MMBtu")) == 96


def test_hours_may_be_parted_by_a_second_column(read):
    cells = [f"{hour},{part}" for hour in range(1, 25) for part in range(1, 5)]
    text = table("Delivery Date,Delivery Hour,Delivery Interval,Load (MW)", cells)
    assert total(read(text, on="power")) == 24


def test_hours_that_a_program_wrote_with_a_point(read):
    assert total(read(table("Date,Hour,Load", map(float, range(1, 25))))) == 24


def test_288_numbered_periods(read):
    assert total(read(table("Date,Period,Load (MW)", range(1, 289)), on="power")) == 24


def test_a_settlement_date_beside_its_periods_is_the_day_of_flow(read):
    text = table("SettlementDate,SettlementPeriod,Price", range(1, 49))
    assert read(text, "spot").rows == [("2025-01-14", 1)]
    ends = hours_of("2025-01-14 00:30", "2025-01-15 00:30", "UTC", minutes=30)
    text = table("SETTLEMENTDATE,TOTALDEMAND,RRP", ends, "{:%F %T},900,7.5")
    assert read(text, "spot", columns={"price": "RRP"}).rows == [("2025-01-14", 7.5)]


@pytest.mark.parametrize("kind", ["spot", "demand", "futures"])
@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Hours", [f"{hour:02} - {hour + 1:02}" for hour in range(6)]),
        ("SettlementPeriod", range(1, 9)),
        ("Ora", range(1, 25)),
        ("x", range(1, 49)),
        ("Time block", "abcdef"),
    ],
)
def test_no_message_and_no_setting_makes_a_day_of_one_period(read, refusal, kind, header, cells):
    rows = (f"2025-01-{day},{cell},{n}" for day in (14, 15, 16) for n, cell in enumerate(cells))
    text = "\n".join([f"Date,{header},Value", *rows])
    settings = {"nearby": 1} if kind == "futures" else {"unit": "MMBtu"}
    if header in ("Ora", "x") and kind != "futures":
        whole = sum(range(len(cells))) / (len(cells) if kind == "spot" else 1)
        assert {row[-1] for row in read(text, kind, **settings).rows} == {whole}
    else:
        assert "where = " not in refusal(text, kind, **settings)
    if header != "Time block":
        assert "period" in refusal(text, kind, where={header: str(cells[0])}, **settings)


@pytest.mark.parametrize(
    "text",
    [
        "Timestamp,Load\n2025-01-14 14:00,5",
        "Date,Time,Load\n2025-01-14,14:00,5",
        "HourUTC,Load\n2025-01-14 01:00 - 2025-01-14 02:00,5",
        "Date,Time,Load\n2025-01-14,00:00 - 01:00,5",
        "Start,End,Load\n2025-01-14 00:00,2025-01-14 01:00,5",
    ],
)
def test_one_hour_is_not_a_day(refusal, text):
    for settings in ({}, {"gas_day_start": "06:00"}):
        assert re.search("incomplete day|may be an hour's", refusal(text, **settings))


def test_one_row_at_the_start_of_a_day_is_a_doubt_until_that_is_set(read):
    text = "Timestamp,Load\n2025-01-14 06:00,5"
    assert "may be an hour's" in read(text).said
    assert (
        read(text, gas_day_start="06:00").said
        == read(text.replace("Timestamp", "Gas day")).said
        == ""
    )


class TestRateOrAmount:
    def test_without_a_unit_it_is_asked(self, read, refusal):
        text = table("Date,Period,Demand", range(1, 49))
        assert "an amount, such as MWh, or a rate, such as MW" in refusal(text, on="power")
        assert [total(read(text, on="power", unit=unit)) for unit in ("MW", "MWh")] == [24, 48]

    def test_what_a_meter_counts_is_added_up_under_a_standing_doubt(self, read):
        reading = read(table("Date,Period,Consumption", range(1, 49)), on="power")
        assert total(reading) == 48
        assert [(each.is_doubt, each.day) for each in reading.findings.remarks] == [(True, None)]


class TestMissingReadings:
    def read(self, read, lost):
        moments = hours_of("2025-01-14", "2025-01-16", "UTC", minutes=5)
        rows = (f"{m:%F %R},{m.hour}" for n, m in enumerate(moments) if n not in lost)
        return read("\n".join(["Time,Load (MW)", *rows]), on="power")

    def test_a_few_take_the_mean_of_their_hour(self, read):
        reading = self.read(read, {0, 100, 101, 287})
        assert reading.rows == [("2025-01-14", 276), ("2025-01-15", 276)]
        assert "filled 4 missing readings" in reading.said

    @pytest.mark.parametrize("lost", [range(12, 19), range(0, 144, 12), range(24, 36)])
    def test_over_half_of_an_hour_or_an_hour_in_all_loses_the_day(self, read, lost):
        reading = self.read(read, lost)
        assert reading.rows == [("2025-01-15", 276)]
        assert "filled" not in reading.said


class TestADayDatedByItsTitle:
    HOURS = table("Hour,Price", range(1, 25), "{},7") + "\nBase,7\nPeak,7"

    @pytest.mark.parametrize(
        ("title", "name"),
        [
            ("Results - 14.01.2025\n", "dm.csv"),
            ("", "dm_20250114.csv"),
            ("Created 2025-01-13\n", "dm_2025-01-14.csv"),
            ("Auction date: 13 Jan 2025\nDelivery day: 14 Jan 2025\n", "dm_2025-01-13.csv"),
        ],
    )
    def test_is_read(self, read, title, name):
        assert read(title + self.HOURS, "spot", name).rows == [("2025-01-14", 7)]

    def test_needs_one_date(self, refusal):
        assert "no date in its title" in refusal(self.HOURS, "spot")
        assert "different days" in refusal(f"Of 14.01.2025\n{self.HOURS}", "spot", "20250113.csv")

from datetime import UTC, timedelta

import pytest

from tests.ingest.builders import hours_of

SPRING, AUTUMN = ("2024-03-30", "2024-04-02"), ("2024-10-26", "2024-10-29")
HOUR = timedelta(hours=1)


def text(stamps, header="Timestamp,Load", value=1):
    return "\n".join([header, *(f"{stamp},{value}" for stamp in stamps)])


def totals(reading):
    return [row[-1] for row in reading.rows]


def wall(moments):
    return [f"{moment:%Y-%m-%d %H:%M}" for moment in moments]


@pytest.mark.parametrize(
    ("zone", "days", "hours"),
    [
        ("Europe/Berlin", SPRING, 23),
        ("Europe/Berlin", AUTUMN, 25),
        ("Europe/London", AUTUMN, 25),
        ("America/Chicago", ("2024-03-09", "2024-03-12"), 23),
        ("America/Chicago", ("2024-11-02", "2024-11-05"), 25),
        ("UTC", AUTUMN, 24),
    ],
)
def test_a_day_is_whole_across_a_clock_change_however_it_is_written(read, zone, days, hours):
    moments = hours_of(*days, zone)
    numbered = [
        f"{m.date()},{sum(o.date() == m.date() for o in moments[: n + 1])}"
        for n, m in enumerate(moments)
    ]
    for content, settings in (
        (text(wall(moments)), {}),
        (text(wall(moments)), {"timezone": zone}),
        (text(reversed(wall(moments))), {}),
        (text(moment.isoformat() for moment in moments), {}),
        (text(moment.astimezone(UTC).isoformat() for moment in moments), {"timezone": zone}),
        (text((f"{m:%Y-%m-%d,%H:%M}" for m in moments), "Date,Time,Load"), {}),
        (text((f"{m.date()},{m.hour + 1}" for m in moments), "Date,HE,Load"), {}),
        (text((f"{m.date()},{m.hour + 1:02}:00" for m in moments), "Date,Hour,Load"), {}),
        (text((f"{m.date()},{m.hour}" for m in moments), "Date,Hour,Load"), {}),
        (text(numbered, "Date,Hour,Load"), {}),
    ):
        assert totals(read(content, **settings)) == [24, hours, 24], content[:90]


def test_prices_are_averaged_over_the_hours_the_day_has(read):
    stamps = wall(hours_of("2024-10-27", "2024-10-28", "Europe/Berlin"))
    content = "\n".join(["Time,Price", *(f"{stamp},{n - 2}" for n, stamp in enumerate(stamps))])
    assert read(content, "spot").rows == [("2024-10-27", 10)]


def test_a_gas_day_runs_from_its_start(read):
    moments = hours_of("2024-10-25", "2024-10-29", "Europe/Berlin")
    reading = read(text(wall(moments)), gas_day_start="06:00")
    assert reading.rows == [("2024-10-25", 24), ("2024-10-26", 25), ("2024-10-27", 24)]
    assert "2 incomplete days, with hours missing: 2024-10-24 and 2024-10-28" in reading.said


def test_hours_under_a_gas_days_date_are_not_moved_again(read):
    stamps = [f"2024-01-13,{(6 + hour) % 24:02}:00" for hour in range(24)]
    assert read(text(stamps, "Gas day,Hour,Load"), gas_day_start=6).rows == [("2024-01-13", 24)]


def test_stamps_at_the_end_of_the_hour_belong_to_the_day_before_midnight(read):
    stamps = wall(moment + HOUR for moment in hours_of("2024-01-13", "2024-01-15", "UTC"))
    assert totals(read(text(stamps, "Interval End,Load"))) == [24, 24]
    assert totals(read(text(stamps))) == [24, 24]


def test_a_column_of_utc_times_is_not_taken_for_local_ones(read, refusal):
    moments = hours_of("2024-01-13", "2024-01-14", "Europe/Berlin")
    content = text((f"{m.astimezone(UTC):%Y-%m-%d,%H:%M}" for m in moments), "Date,Time (UTC),Load")
    assert "join it to the date" in refusal(content, timezone="Europe/Berlin")
    joined = {"flow_date": ["Date", "Time (UTC)"]}
    assert read(content, timezone="Europe/Berlin", columns=joined).rows == [("2024-01-13", 24)]


@pytest.mark.parametrize(
    ("header", "total"), [("Load (MWh)", 96), ("Load (MW)", 24), ("Load (MWh/d)", 1)]
)
def test_quarter_hours_of_power_are_not_summed_as_energy(read, header, total):
    stamps = wall(hours_of("2024-01-13", "2024-01-14", "UTC", minutes=15))
    assert totals(read(text(stamps, f"Time,{header}"), on="power")) == [total]


def test_a_file_may_change_from_hours_to_quarter_hours(read):
    moments = hours_of("2025-09-30", "2025-10-01", "UTC") + hours_of(
        "2025-10-01", "2025-10-02", "UTC", 15
    )
    assert totals(read(text(wall(moments), "Time,Load (MW)"), on="power")) == [24, 24]


def test_hours_may_run_across(read):
    header = ",".join(["Date", *(f"HE{hour}" for hour in range(1, 26)), "Total"])
    assert totals(read(f"{header}\n2024-01-13,{'2,' * 24},48")) == [48]


@pytest.mark.parametrize("lost", [2, 12, 23])
def test_a_day_with_an_hour_missing_is_left_out_and_named(read, lost):
    stamps = wall(hours_of("2024-01-13", "2024-01-15", "UTC"))
    blanked = text(stamps).replace(f"{stamps[lost]},1", f"{stamps[lost]},n/a")
    replaced = text([*stamps[:lost], stamps[lost - 1], *stamps[lost + 1 :]])
    for content in (text(stamps[:lost] + stamps[lost + 1 :]), blanked, replaced):
        reading = read(content)
        assert reading.rows == [("2024-01-14", 24)]
        assert "1 incomplete day, with hours missing: 2024-01-13" in reading.said


def test_an_autumn_day_of_24_hours_is_incomplete_where_the_clocks_are_known_to_change(read):
    autumn = dict.fromkeys(wall(hours_of(*AUTUMN, "Europe/Berlin")))
    spring = wall(hours_of(*SPRING, "Europe/Berlin"))
    assert totals(read(text(autumn), timezone="Europe/Berlin")) == [24, 24]
    assert totals(read(text([*spring, *autumn]))) == [24, 23, 24, 24, 24]


def test_rows_exported_twice_are_not_summed_twice(read):
    stamps = wall(hours_of(*AUTUMN, "Europe/Berlin"))
    assert totals(read(text(stamps * 2))) == [24, 25, 24]


def test_a_file_of_part_of_a_day_is_refused(refusal):
    assert "only 1 incomplete day" in refusal(text(["2024-01-13 00:00", "2024-01-13 01:00"]))
    assert "only 1 incomplete day" in refusal(text(["2024-01-13,00:00"], "Date,Hour,Load"))


def test_local_midnights_written_in_utc_do_not_slip_a_day(read, refusal):
    content = text(["2024-01-12T23:00:00Z", "2024-01-13T23:00:00Z"])
    assert "`timezone`" in refusal(content)
    assert read(content, timezone="Europe/Berlin").rows == [("2024-01-13", 1), ("2024-01-14", 1)]


def test_daily_rows_stamped_with_the_gas_days_start_are_days(read):
    assert totals(read(text(["2024-01-13 06:00", "2024-01-14 06:00"]), gas_day_start="06:00")) == [
        1,
        1,
    ]

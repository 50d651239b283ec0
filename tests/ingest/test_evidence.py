"""Whatever in a file could change a row's meaning is used, or stops the load with its remedy."""

from datetime import UTC, timedelta

import pytest

from tests.ingest.builders import daily, hours_of

DEALS = (
    "Trade Date,Month,Volume,Price,{}\n2025-01-14,2025-03,1000,3.1,{}\n2025-01-15,2025-03,4,3,{}"
)
CURVE = "Trade Date,Contract,Settle,{}\n2025-01-14,Feb-25,90,{}\n2025-01-14,Mar-25,120,{}"
FEBRUARY = [("2025-01-14", "2025-02", 90)]


def doubts(reading):
    return "\n".join(remark.text for remark in reading.findings.remarks if remark.is_doubt)


@pytest.mark.parametrize(
    "text",
    [
        CURVE.format("Load", "Base", "Peak"),
        CURVE.format("Type", "Baseload", "Off-Peak"),
        CURVE.format("x", "BL", "PL"),
        CURVE.format("Name", "F PL BL M02-25", "F PL PL M03-25").replace("F PL PL", "F PEAK"),
        CURVE.format("Put/Call", "", "C"),
        CURVE.format("Strike", "0.00", "3.5"),
        CURVE.format("Product", "DEBM", "DEPM"),
        CURVE.format("Quote", "Settle", "Bid"),
        CURVE.format("Name", "DE Month Feb-25", "DE Quarter Q1-25"),
        CURVE.format("Delivery Start", "2025-02-01", "2025-01-01"),
        CURVE.format("Begin Date", "2025-01-31 23:00", "2025-03-10 23:00"),
        "Trade Date,Contract,Settle\n2025-01-14,Base Feb-25,90\n2025-01-14,Peak Feb-25,120",
        "Trade Date,Contract,Settle\n2025-01-14,BL Feb-25,90\n2025-01-14,PL Mar-25,120",
        "Trade Date,Base Feb-25,Peak Feb-25,Peak Mar-25\n2025-01-14,90,120,110",
        *(
            f"Trade Date,Contract,Settle\n2025-01-14,BL M02-25,90\n2025-01-14,{other},120"
            for other in ("BL 15/01/2025", "Wed 15 Jan", "BL Wknd03-25", "BL W04-25", "15/01")
        ),
        "Trade Date,Product,Delivery,Settle\n2025-01-14,Month,Feb-25,90\n2025-01-14,Day,02/01,120",
    ],
)
def test_a_price_for_anything_but_a_base_month_is_kept_apart_or_left_out_and_named(read, text):
    reading = read(text, "futures", on="power")
    assert reading.months == FEBRUARY
    assert (len(reading.rows) > 1) != ("left out 1 " in reading.said)


@pytest.mark.parametrize(
    ("kind", "text", "cause", "remedy"),
    [
        ("futures", CURVE.format("Load", "5x16", "5x16"), "other hours", {"ignore": "Load"}),
        (
            "futures",
            CURVE.format("Start Date", "2021-03-01", "2021-04-01"),
            'also read from "Start Date"',
            {"ignore": "Start Date"},
        ),
        ("futures", CURVE.format("Hub", "TTF", "THE"), '"Hub" has', {"where": {"Hub": "TTF"}}),
        ("futures", CURVE.format("Side", "Buy", "Sell"), "list of deals", {"ignore": "Side"}),
        ("futures", CURVE.format("Ccy", "EUR", "GBP"), "not converted", {"where": {"Ccy": "EUR"}}),
        ("futures", CURVE.format("In", "GBP", "GBP"), "not converted", {"ignore": "In"}),
        (
            "futures",
            "Trade Date,Contract,Settle\n2025-01-14,TTF Feb-25,90\n2025-01-14,THE Mar-25,91",
            "mixes the products THE and TTF",
            {"where": {"Contract": "TTF *"}},
        ),
        (
            "futures",
            "Trade Date,Month,Daily Volume,Price\n2025-01-14,2025-02,100,90",
            'kind = "trades"',
            {"ignore": "Daily Volume"},
        ),
        (
            "futures",
            "Trade Date,Month,Counterparty,Price\n2025-01-14,2025-02,Acme,90",
            'kind = "trades"',
            {"ignore": "Counterparty"},
        ),
        *(
            (
                "futures",
                f"Date,Month,{size},Price\n2025-01-14,Feb-25,5,9",
                "deals",
                {"ignore": size},
            )
            for size in ("Lots", "MWh")
        ),
        ("spot", "Gas day,Product,Price\n2025-01-14,Within-day,9", "within", {"ignore": "Product"}),
        ("trades", DEALS.format("Shape", "Base", "7x8"), "line 3", {"where": {"Shape": "Base"}}),
        ("trades", DEALS.format("Type", "Swap", "Call option"), "an option", {"ignore": "Type"}),
        ("trades", DEALS.format("Status", "Done", "Draft"), "dealt", {"where": {"Status": "Done"}}),
        ("trades", DEALS.format("Qty UOM", "Bags", "Bags"), "not a unit", {"ignore": "Qty UOM"}),
        (
            "trades",
            DEALS.format("Commodity", "Gas", "Power"),
            '"Commodity" has',
            {"where": {"Commodity": ["Gas", "Power"]}},
        ),
        ("demand", "Date,Load,Type\n2025-01-14,5,Forecast", "forecast", {"ignore": "Type"}),
        (
            "demand",
            "Site,Date,Load\nN,2025-01-13,5\nN,2025-01-14,5\nN,2025-01-15,6\nS,2025-01-15,6",
            '"Site" has',
            {"where": {"Site": "N"}},
        ),
        ("demand", "Figures in thousands\nDate,Load\n2025-01-14,5", "unclear", {"unit": "GWh"}),
        ("demand", "Date,Load\n2025-01-14,5\nkWh until May; then MWh", "kWh and", {"unit": "MWh"}),
    ],
)
def test_the_load_stops_until_the_setting_it_names_is_made(
    read, refusal, kind, text, cause, remedy
):
    message = refusal(text, kind, on="power")
    assert cause in message
    assert f"`{next(iter(remedy))}" in message or "urrencies" in message or "`unit`" in message
    assert read(text, kind, on="power", **remedy).rows


@pytest.mark.parametrize(
    ("kind", "text", "column", "cause"),
    [
        ("spot", "Gas day,Bid,Reference Price\n2025-01-14,8,9", "Bid", '"Reference Price" is'),
        ("spot", "Gas day,Base,Peak\n2025-01-14,8,9", "Peak", "for peak"),
        ("demand", "Date,Meter No,Use\n2025-01-14,77,9\n2025-01-15,77,8", "Meter No", "identifier"),
        ("demand", "Date,Forecast,Actual\n2025-01-14,8,9", "Forecast", "not actual demand"),
        ("forecast", "Issued,Date,Actual\n2025-01-13,2025-01-14,9", "Actual", "not a forecast"),
    ],
)
def test_a_named_column_whose_header_says_otherwise_must_be_confirmed(
    read, refusal, kind, text, column, cause
):
    columns = {"price" if kind == "spot" else "quantity": column}
    assert cause in refusal(text, kind, columns=columns)
    assert read(text, kind, columns=columns, ignore=column).rows


@pytest.mark.parametrize(
    "column",
    [("Type", "Actual", "Forecast"), ("FORECAST_ACTUAL_INDICATOR", "A", "F"), ("IsForecast", 0, 1)],
)
def test_forecasts_at_the_end_of_a_file_of_demand_are_not_demand(read, column):
    reading = read("Date,Load,{}\n2025-01-14,5,{}\n2025-01-15,6,{}".format(*column))
    assert reading.rows == [("2025-01-14", 5)]
    assert "left out 1 row" in reading.said


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("demand", "Date,Load,Quality\n2025-01-14,5,A\n2025-01-15,6,F"),
        ("demand", "Date,Load,Read\n2025-01-14,5,Actual\n2025-01-15,6,Estimated"),
        ("demand", "Date,Load,Meter\n2025-01-14,5,old\n2025-01-15,6,new"),
        ("demand", "Date,Load,Temp,Temp unit\n2025-01-14,5,1,C\n2025-01-15,6,2,C"),
        ("futures", CURVE.format("Area", "PL", "PL")),
        ("futures", CURVE.format("Total Volume", "10", "20")),
        ("futures", CURVE.format("Name", "Calendar month future", "Calendar month future")),
        ("trades", DEALS.format("Comment", "call back", "peak winter")),
        ("trades", DEALS.format("Deal", "Q1-25 strip", "Q1-25 strip")),
    ],
)
def test_a_harmless_column_changes_nothing(read, kind, text):
    reading = read(text, kind, on="power")
    assert (len(reading.rows), reading.said) == (2, "")


@pytest.mark.parametrize(
    "text",
    [
        "Date,Meter ID,Reading taken\n2025-01-14,77,x",
        "Date,Tariff\n2025-01-14,7\n2025-01-15,7\n2025-01-16,7",
        "Date,n\n2025-01-14,1\n2025-01-15,2\n2025-01-16,3",
    ],
)
def test_an_identifier_a_constant_or_a_counter_is_not_taken_for_the_values(refusal, text):
    assert "`columns = { quantity" in refusal(text)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Load\n2025-01-14,2000\n\nAll values are in kWh",
        "Date,Load\n2025-01-14,2000\nUnit:,kWh",
        "Capacity: 500 kW\nDate,Load\n2025-01-14,2000\nVolumes in kWh, prices in EUR/MWh",
        "Date,Capacity,Unit,Load,Unit\n2025-01-14,7,GWh,2000,kWh",
        "Date,Load,Load UOM,Capacity UOM\n2025-01-14,2000,kWh,GWh",
    ],
)
def test_a_unit_counts_in_a_footer_and_beside_its_own_column(read, text):
    assert read(text, on="power").rows == [("2025-01-14", 2)]


@pytest.mark.parametrize(
    ("header", "cause"),
    [
        ("Price EUR/MBtu", "MBtu"),
        ("Price EUR/t", "unclear"),
        ("Price lei/kWh", "no known money"),
        ("Price öre/kWh", "not converted"),
        ("SpotPriceDKK", "not converted"),
    ],
)
def test_a_unit_counts_without_brackets(refusal, header, cause):
    assert cause in refusal(f"flow_date,{header}\n2025-01-14,3", "spot", on="power")


def test_1_250_between_commas_is_a_standing_doubt_or_a_refusal(read, refusal):
    for header in ("Date,Load", "flow_date,quantity"):
        text = f"{header}\n2025-01-14,1.250\n2025-01-15,1.300"
        assert "as 1.25 and not 1250" in doubts(read(text))
        assert read(text, decimal=".").said == read(f"{text}\n2025-01-16,0.980").said == ""
    assert "not 1250" in doubts(read(f"{text}\n2025-01-16,980"))
    assert "ambiguous" in refusal("Date,Load\n2025-01-14,1.250\n2025-01-16,980")


def test_a_meters_running_total_and_its_multiplier_are_doubted(read):
    assert "running total" in doubts(read(daily(range(900, 1200, 20), header="Date,kWh")))
    assert "not multiplied" in doubts(read("Date,Use,Multiplier\n2025-01-14,5,40"))


class TestSeriesSideBySide:
    TEXT = (
        "Date,Last,Date,Last\n2025-01-14,9,2025-01-15,3\n2025-01-10,8,2025-01-14,4\n2025-01-09,7,,"
    )
    SECOND = (("2025-01-14", "2025-02", 4), ("2025-01-15", "2025-02", 3))

    def test_a_column_of_values_brings_its_own_dates(self, read):
        reading = read(self.TEXT, "futures", nearby=1, columns={"price": "column 4"})
        assert tuple(reading.rows) == self.SECOND

    def test_a_name_above_a_pair_names_it(self, read):
        reading = read(f"TTF,,HH,\n{self.TEXT}", "futures", nearby=1, columns={"price": "HH Last"})
        assert tuple(reading.rows) == self.SECOND

    def test_neither_pair_is_guessed_nor_are_they_crossed(self, refusal):
        assert 'price = "column 2"' in refusal(self.TEXT, "futures", nearby=1)
        crossed = {"trade_date": "column 1", "price": "column 4"}
        assert "own dates in column 3" in refusal(self.TEXT, "futures", nearby=1, columns=crossed)


class TestDatesWithoutAYear:
    @pytest.mark.parametrize(
        "days", [("13/01", "14/01"), ("13.01.", "14.01."), ("13 Jan", "14 Jan")]
    )
    def test_the_name_or_the_title_gives_it(self, read, refusal, days):
        text = "Date,Load\n{},5\n{},6".format(*days)
        rows = [("2025-01-13", 5), ("2025-01-14", 6)]
        assert read(text, name="use_2025.csv").rows == read(f"Use in 2025\n{text}").rows == rows
        assert "has no year" in refusal(text)

    def test_not_across_new_year(self, refusal):
        assert "may not all" in refusal("Date,Load\n31/12,5\n01/01,6", name="use_2025.csv")
        assert "may not all" in refusal("Date,Load\n31/12,5", name="use_2025-01-02.csv")


class TestZones:
    MOMENTS = hours_of("2025-01-14", "2025-01-15", "Europe/Berlin")

    def text(self, header, row):
        return "\n".join([header, *(row.format(m.astimezone(UTC), m) for m in self.MOMENTS)])

    @pytest.mark.parametrize(
        ("header", "row"),
        [
            ("HourUTC,Load", "{0:%F %R},1"),
            ("UTCTime,Load", "{0:%F %R},1"),
            ("HourUTC,HourDK,Load", "{0:%F %R},{1:%F %R},1"),
            ("Date (UTC),Hour,Load", "{0:%F},{0.hour},1"),
            ("Time,Time Zone,Load", "{0:%F %R},UTC,1"),
            ("All times are in UTC\nDate,Time,Load", "{0:%F,%R},1"),
            ("Created 09:00 UTC\nTime,Load", "{1:%F %R},1"),
            ("Time (CET/CEST),Load", "{1:%F %R},1"),
        ],
    )
    def test_utc_is_converted_wherever_it_is_stated(self, read, header, row):
        assert read(self.text(header, row), timezone="Europe/Berlin").rows == [("2025-01-14", 24)]

    def test_local_times_are_preferred_to_their_twins_in_utc(self, read):
        assert read(self.text("HourUTC,HourDK,Load", "{0:%F %R},{1:%F %R},1")).rows == [
            ("2025-01-14", 24)
        ]

    def test_days_in_utc_are_a_doubt_until_they_are_asked_for(self, read):
        text = self.text("HourUTC,Load", "{1:%F %R},1")
        assert "put into UTC days" in doubts(read(text))
        assert read(text, timezone="UTC").said == ""

    def test_another_zone_than_the_sources_is_refused(self, refusal):
        text = self.text("Time (CET/CEST),Load", "{1:%F %R},1")
        assert "not those of `timezone`" in refusal(text, timezone="Europe/London")

    def test_gmt_with_bst_is_londons_clock(self, read):
        hours = [self.MOMENTS[0] + timedelta(days=180, hours=hour) for hour in range(24)]
        text = "\n".join(["Time (GMT/BST),Load", *(f"{each:%F %R},1" for each in hours)])
        assert read(text, timezone="Europe/London").rows == [("2025-07-13", 24)]

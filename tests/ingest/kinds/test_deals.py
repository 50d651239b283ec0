"""Deals as they are dealt. Totals are worked out by hand."""

from datetime import date

import pytest

from fwdproc.ingest.cells.strips import StripName
from fwdproc.store.contracts import contracts_of
from tests.ingest.builders import MARKETS


def deals(reading):
    names = [each.name for each in contracts_of(reading.frame)]
    return list(zip(names, reading.frame["quantity"].round(6), strict=True))


def blotter(header, *rows):
    return "\n".join([f"Trade date,{header},Price", *(f"2026-09-15,{row},30" for row in rows)])


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Q1-27", ["Q1 27", "Q127", "1Q27", "2027-Q1", "Quarter 1 2027", "Jan-Mar 27", "Q+2",
                   "Jan27-Mar27", "Jan 27 - Mar 27", "2027-01 to 2027-03", "TTF Base Q1-27"]),
        ("Cal-27", ["CAL27", "2027", "Y-27", "Year 2027", "Y+1", "Cal '27", "Q1-27 to Q4-27"]),
        ("Win-26", ["Winter 26", "Win 26/27", "Winter 2026-27", "Oct-Mar 27"]),
        ("Sum-27", ["Summer 2027"]),
        ("Jul-27 to Dec-27", ["H2 27"]),
        ("Oct-26 to Sep-27", ["GY26"]),
        ("Wk51-26", ["BL W51-26", "Week 51 2026"]),
        ("Wknd 19-Dec-26", ["Wknd51-26"]),
        ("Wknd 19-Sep-26", ["WE", "Weekend"]),
        ("16-Sep-26", ["DA", "D+1", "BL 16/09/2026", "Day 16 Sep 2026"]),
        ("BOM 16-Sep-26", ["BOM", "Balance of month"]),
        ("05-Jan-27 to 20-Jan-27", ["2027-01-05 to 2027-01-20"]),
    ],
)  # fmt: skip
def test_names(name, spellings):
    for text in (name, *spellings):
        assert StripName(text, date(2026, 9, 15), MARKETS["ttf"]).read()[0].name == name, text


@pytest.mark.parametrize(
    "text",
    ["Q1/Q2 27", "Q1-27 v Q2-27", "Jan27/Feb27", "Sum-27/Win-27", "Win 26/28", "FY27", "FY 2027",
     "Q1", "Week 3", "Wk54-26", "Mar27-Jan27", "BOM Jan 27", "Day 01/02/2027", "Cal 27-28",
     "H1 2027 Q1", "WDNW"],
)  # fmt: skip
def test_a_name_that_is_not_wholly_understood_is_not_read(text):
    assert StripName(text, date(2026, 9, 15), MARKETS["ttf"]).read() is None


def test_americas_winter_starts_in_november_and_the_reading_is_told(read):
    reading = read(blotter("Contract,Volume (MMBtu/d)", "Win-26,100"), "trades")
    assert deals(reading) == [("Nov-26 to Mar-27", 15_100)]
    assert "2026-11-01 to 2027-03-31" in reading.said


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Contract,MW", "Mar-27,10", ("Mar-27", 7430)),
        ("Contract,Volume (MW)", "Oct-27,1", ("Oct-27", 745)),
        ("Contract,MWh/day", "Q1-27,120", ("Q1-27", 10_800)),
        ("Contract,Volume", "Q1-27,500", ("Q1-27", 500)),
        ("Contract,MW", "Peak Jan-27,10", ("Jan-27 peak", 2520)),
        ("Contract,Shape,MW", "Q1-27,Off-peak,1", ("Q1-27 off-peak", 2159 - 64 * 12)),
        ("Contract,Lots", "Mar-27,2", ("Mar-27", 1486)),
        ("Contract,Volume (lots)", "Cal-27,2", ("Cal-27", 87_600)),
        ("Contract,Profile,Lots", "Jan-27,Peak,2", ("Jan-27 peak", 504)),
        ("Start,End,MW", "2027-03-28,2027-03-28,1", ("28-Mar-27", 23)),
        ("Start,End,MW", "2027-10-31,2027-10-31,1", ("31-Oct-27", 25)),
        ("Start,End,MW", "2027-01-01,2027-04-01,1", ("Q1-27", 2159)),
        ("Start,End,MW", "2027-01-05 06:00,2027-01-07 06:00,1", ("05-Jan-27 to 06-Jan-27", 48)),
        ("Start,End,MW", "2026-12-31 23:00,2027-03-31 22:00,1", ("Q1-27", 2159)),
        ("Start month,End month,MW", "Nov-26,Jan-27,1", ("Nov-26 to Jan-27", 2208)),
        ("Start month,End month,MW", "2026-11-01,2027-01-01,1", ("Nov-26 to Jan-27", 2208)),
        ("Start month,End month,MW", "2027-01-01,2027-02-01,1", ("Jan-27 to Feb-27", 1416)),
        ("Start month,End month,MW", "2027-02-01,2027-02-01,1", ("Feb-27", 672)),
        ("Start,End,MW", "2027-01-01 00:00,2027-01-31 23:59,1", ("Jan-27", 744)),
        ("Start,End,Shape,MW", "2027-01-04 08:00,2027-01-04 20:00,Peak,1", ("04-Jan-27 peak", 12)),
        ("Contract,Volume (MWh/month)", "Jan-27,500", ("Jan-27", 500)),
        ("Contract,Volume (MWh/year)", "Cal-27,500", ("Cal-27", 500)),
        ("Tenor,Start,MW", "Day,2027-01-01,1", ("01-Jan-27", 24)),
        ("Tenor,Start,MW", "Quarter,2027-01-01,1", ("Q1-27", 2159)),
        ("Tenor,Delivery month,MW", "Y,2027-01,1", ("Cal-27", 8760)),
        ("Contract,Start,End,MW", "Q1-27,2027-02-01,2027-02-28,1", ("Feb-27", 672)),
    ],
)
def test_a_deals_total(read, header, row, expected):
    assert deals(read(blotter(header, row), "trades", on="spain")) == [expected]


def test_each_row_may_have_its_own_unit(read):
    text = blotter("Contract,Volume,Unit", "Jan-27,1,MW", "Jan-27,1,MWh", "Jan-27,2,lots")
    assert [total for _, total in deals(read(text, "trades", on="spain"))] == [744, 1, 1488]


def test_a_strip_in_lots_is_a_lot_of_each_month(read):
    reading = read(blotter("Contract,Volume", "Q1-27,2"), "trades", on="nymex", unit="lots")
    assert deals(reading) == [("Q1-27", 60_000)]
    assert reading.frame["per"].tolist() == ["month"]
    assert "the month's lot in each of its months" in reading.said


def test_a_missing_time_zone_is_named_only_where_it_changes_a_number(read):
    header = "Contract,MW"
    assert read(blotter(header, "Jan-27,1", "Peak Mar-27,1"), "trades", on="power").said == ""
    [doubt] = read(blotter(header, "Mar-27,1"), "trades", on="power").findings.remarks
    assert doubt.is_doubt
    assert "Mar-27" in doubt.text
    assert "Set `timezone` under [markets.power]" in doubt.text


def test_where_does_not_turn_peak_into_base(read):
    text = blotter("Contract,Profile,MW", "Jan-27,Peak,1", "Jan-27,Base,1")
    reading = read(text, "trades", on="spain", where={"Profile": "Peak"})
    assert deals(reading) == [("Jan-27 peak", 252)]


def test_an_index_priced_deal_has_a_premium_or_no_price(read):
    text = (
        "Trade date,Contract,Pricing,Volume,Price\n2026-09-15,Jan-27,Fixed,1,30\n"
        "2026-09-15,Jan-27,TTF DA index,1,0.2\n2026-09-15,Jan-27,Floating,1,"
    )
    frame = read(text, "trades").frame
    assert frame["price"].tolist() == [30, 0.2, 0]
    assert frame["pricing"].fillna("").tolist() == ["", "index", "index"]


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("Contract,Lots", ["Wk03-27,1"], "[markets.spain.products.week]"),
        ("Contract,Lots", ["Off-peak Q1-27,1"], 'period = "quarter", profile = "off_peak"'),
        ("Start,End,Lots", ["2027-01-05,2027-01-20,1"], "No product has those dates"),
        ("Start,End,MW", ["2027-01-20,2027-01-05,1"], "delivery are unclear"),
        ("Contract,MW", ["Peak Wknd51-26,1"], "delivery are unclear"),
        ("Tenor,Start,MW", ["Quarter,2027-02-01,1"], "delivery are unclear"),
        ("Contract,Volume (MWh/month)", ["Q1-27,500"], "not the whole strip's"),
        ("Contract,Volume (MWh/year)", ["Q1-27,500"], "not the whole strip's"),
        ("Contract,Volume,Unit", ["Q1-27,500,MWh/month"], "not the whole strip's"),
        ("Contract,Volume,Frequency", ["Q1-27,500,Monthly"], "not the whole strip's"),
        ("Delivery month,Start,End,MWh", ["2027-02,2027-01-01,2027-03-31,1"], "are unclear"),
        ("Delivery month,Product,MWh", ["2027-01,Daily,1"], 'also read from "Product"'),
        ("Start,End,MW", ["2027-01-04 17:00,2027-01-04 19:00,1"], "no whole days"),
        ("Start,End,MW", ["2027-03-01 08:00,2027-03-31 20:00,1"], "no whole days"),
        ("Start,End,MW", ["2027-01-04 17:00,2027-01-04 18:00,1"], "no whole days"),
        ("Contract,MW", ["Q1-27 Solar,1"], "delivery are unclear"),
        ("Contract,MW", ["Q1-27 index,1"], "delivery are unclear"),
        ("Contract,Load,MW", ["Q1-27,Night,1"], "not for all hours"),
        ("Contract,MW", ["Q2-26,1"], "after its delivery ended"),
        ("Contract,Shape,MW", ["Jan-27,Solar,1"], "neither base, peak nor off-peak"),
        ("Contract,Shape,MW", ["Jan-27,5x16,1"], "other hours than base"),
        ("Contract,MW", ["TTF Jan-27,1", "NBP Q1-27,1"], "mixes the products NBP and TTF"),
        ("Contract,Volume,Unit", ["Jan-27,1,therm", "Jan-27,1,lots"], "the price has no unit"),
        ("Contract,Pricing,Adder,MW", ["Jan-27,Index,0.2,1"], '"Adder" is not read'),
    ],
)
def test_refusals(refusal, header, rows, message):
    assert message in refusal(blotter(header, *rows), "trades", on="spain")


def test_a_price_is_fixed_only_where_its_pricing_says_so(read, refusal):
    words = ["Fixed", "Festpreis", "", "TTF DA", "Variable", "IFERC", "Index + fixed adder"]
    text = blotter("Contract,Pricing,MWh", *(f"Jan-27,{word},1" for word in words))
    assert read(text, "trades", on="spain").frame["pricing"].notna().tolist() == [0] * 3 + [1] * 4
    for word in ("Formula B", "Not fixed"):
        text = blotter("Contract,Price type,MWh", f"Jan-27,{word},1")
        assert f'line 2: "{word}" in "Price type" may not be' in refusal(text, "trades", on="spain")
        assert len(read(text, "trades", on="spain", ignore="Price type").rows) == 1
    elsewhere = blotter("Contract,Pricing point,MWh", "Jan-27,Zone 4,1")
    assert read(elsewhere, "trades", on="spain").frame["pricing"].isna().all()


@pytest.mark.parametrize(
    ("periods", "hours"),
    [
        (["2027-01-11 00:00,2027-01-18 00:00", "2027-01-05 00:00,2027-01-06 00:00"], [168, 24]),
        (["2027-01-11T00:00+01:00,2027-01-21T00:00+01:00"], [240]),
        (["2027-01-11 00:00,2027-01-17 24:00"], [168]),
        (["2027-01-11,2027-01-18"], [192]),
        (["2027-01-01 00:00,2027-01-31 00:00", "2027-01-05 00:00,2027-01-06 00:00"], [744, 48]),
    ],
)
def test_delivery_stops_at_a_midnight_unless_dates_are_merely_written_so(read, periods, hours):
    text = blotter("Start,End,MW", *(f"{period},1" for period in periods))
    assert read(text, "trades", on="spain").frame["quantity"].tolist() == hours


def test_monthly_legs_may_bear_the_tenor_of_their_deal(read):
    months = ["2027-01", "2027-02", "2027-03", "2027-07", "2027-12"]
    text = blotter("Delivery month,Tenor,MWh", *(f"{month},Q,100" for month in months))
    reading = read(text, "trades", on="spain")
    assert deals(reading) == [
        (name, 100) for name in ("Jan-27", "Feb-27", "Mar-27", "Q3-27", "Dec-27")
    ]
    assert "read 4 rows with the tenor of a longer deal as its monthly legs" in reading.said

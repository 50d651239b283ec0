from datetime import date, datetime

import pytest

from fwdproc.ingest.cells.contracts import Named, Rolling, Strip, parse_contract
from tests.ingest.builders import workbook


def dates(*cells):
    return "flow_date\tquantity\n" + "".join(f"{cell}\t5\n" for cell in cells)


def numbers(*cells, separator=";", header="flow_date,price"):
    rows = (f'2024-01-{day:02}{separator}"{cell}"' for day, cell in enumerate(cells, start=1))
    return "\n".join([header.replace(",", separator), *rows])


@pytest.mark.parametrize(
    "cell",
    [
        "2024-03-15", "2024/3/15", "2024.03.15", "20240315", "15032024", "15/03/2024", "3/15/2024",
        "15.03.24", "15. 3. 2024", "15-Mar-24", "15MAR2024", "Mar 15, 2024", "March 15th, 2024",
        "Friday, 15 March 2024", "Fr, 15.03.2024", "15. März 2024", "15 de marzo de 2024",
        "2024-Mar-15", "45366", "45366.25", "2024-03-15 00:00:00", "2024-03-15T06:00:00+01:00",
        "2024-03-15T00:00:00.000Z", "3/15/2024 12:00:00 AM", "1710460800", "1710460800000",
        "2024-03-15 00:00:00+00", "'2024-03-15", "2024\N{EN DASH}03\N{EN DASH}15", "15 Mar '24",
    ],
)  # fmt: skip
def test_spellings_of_a_date(read, cell):
    assert read(dates(cell)).rows == [("2024-03-15", 5)]


@pytest.mark.parametrize(
    "cell", ["2024-02-30", "2024-13-01", "2204-01-05", "31/31/2024", "12", "soon"]
)
def test_what_is_no_date_is_named_with_its_line(refusal, cell):
    assert f'line 3: "{cell}" in "flow_date" is not a date' in refusal(dates("2024-01-01", cell))


def test_one_date_settles_the_order_for_the_whole_column(read):
    assert read(dates("01/02/2024", "13/02/2024")).rows[0][0] == "2024-02-01"
    assert read(dates("01/02/2024", "02/13/2024")).rows[0][0] == "2024-01-02"


def test_an_ambiguous_order_is_refused_until_it_is_set(read, refusal):
    text = dates("01/01/2024", "01/02/2024", "01/03/2024")
    message = refusal(text)
    assert 'line 3: "01/02/2024"' in message
    assert '`date_format` to "%d/%m/%Y" for 1 February 2024 or "%m/%d/%Y" for 2 January' in message
    assert read(text, date_format="%m/%d/%Y").rows[-1][0] == "2024-01-03"
    assert read(text, date_format="DD/MM/YYYY").rows[-1][0] == "2024-03-01"


def test_an_order_that_changes_midway_names_both_lines(refusal):
    message = refusal(dates("12/02/2025", "13/02/2025", "02/14/2025"))
    assert 'line 3: "13/02/2025" is day-first, but "02/14/2025" on line 4 is month-first' in message


def test_a_date_that_contradicts_the_setting_is_refused(refusal):
    assert "line 2" in refusal(dates("13/02/2025"), date_format="%m/%d/%Y")


def test_two_digit_years_that_may_come_first_are_refused(read, refusal):
    text = dates("24/01/13", "24/01/14", "24/01/15")
    assert '"%y/%m/%d" for 13 January 2024' in refusal(text)
    assert read(text, date_format="%y/%m/%d").rows[0][0] == "2024-01-13"
    assert read(dates("13/01/24", "14/01/24")).rows[0][0] == "2024-01-13"


def test_dates_half_converted_by_a_spreadsheet_are_refused(read, refusal):
    swapped = [datetime(2024, 11, 3), datetime(2024, 12, 3), "13/03/2024", "14/03/2024"]
    sheet = [["flow_date", "quantity"], *([cell, 5] for cell in swapped)]
    assert "swapped day and month" in refusal(workbook(a=sheet))
    sheet[1][0], sheet[2][0] = date(2024, 3, 11), date(2024, 3, 12)
    assert [day for day, _ in read(workbook(a=sheet)).rows] == [
        f"2024-03-{n}" for n in range(11, 15)
    ]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1234.5", 1234.5), ("1234,5", 1234.5), ("1,234.5", 1234.5), ("1.234,5", 1234.5),
        ("1 234,5", 1234.5), ("1\u202f234,5", 1234.5), ("1'234.5", 1234.5), ("1,234,567", 1234567),
        ("1.234.567", 1234567), ("12,34,567.5", 1234567.5), ("$3.25", 3.25), ("3.25 USD", 3.25),
        ("-$3.25", -3.25), ("$-3.25", -3.25), ("(3.25)", -3.25), ("$(3.25)", -3.25),
        ("3,25-", -3.25), ("\u22123.25", -3.25), ("+.5", 0.5), ("1.5E+03", 1500), ("0,125", 0.125),
        ("1250.000", 1250), ("3.25 $/MMBtu", 3.25), ("325 cents", 3.25),
    ],
)  # fmt: skip
def test_spellings_of_a_number(read, cell, value):
    assert read(numbers(cell), "spot").rows == [("2024-01-01", value)]


@pytest.mark.parametrize(
    "cell",
    [
        "3.2.1",
        "1,23,4",
        "12 34",
        "3.5%",
        "1.2K",
        "inf",
        "1e999",
        "3-4",
        "--3",
        "#REF!",
        "TRUE",
        "1_000",
    ],
)
def test_what_is_no_number_is_named_with_its_line(refusal, cell):
    assert f'line 3: "{cell}" in "price" is not a number' in refusal(numbers("3.5", cell), "spot")


@pytest.mark.parametrize("mark", ["", "-", "NA", "n/a", "#N/A", "NULL", "NaN", ".", "\N{EM DASH}"])
def test_a_missing_value_is_not_a_zero(read, mark):
    assert read(numbers("3.5", mark), "spot").rows == [("2024-01-01", 3.5)]


@pytest.mark.parametrize("cell", ["1.250", "1,250"])
def test_a_column_like_1_250_is_refused_until_its_mark_is_set(read, refusal, cell):
    text = numbers(cell, cell.replace("2", "3"))
    assert f'line 2: "{cell}" in "price" is ambiguous' in refusal(text, "spot")
    assert "`decimal`" in refusal(text, "spot")
    values = {mark: read(text, "spot", decimal=mark).rows[0][1] for mark in ".,"}
    assert values.pop(cell[1]) == 1.25
    assert list(values.values()) == [1250]


def test_other_numbers_settle_a_column_like_1_250(read):
    assert read(numbers("1.250", "980,5"), "spot").rows[0][1] == 1250
    assert read(numbers("1.250", "1.3"), "spot").rows[0][1] == 1.25
    assert read("flow_date;quantity;temp\n2024-01-01;1.250;3,5").rows[0][1] == 1250


def test_between_commas_a_point_is_a_decimal_point_unless_sizes_speak_against_it(read, refusal):
    assert read("flow_date,price\n2024-01-01,3.250\n2024-01-02,4", "spot").rows[0][1] == 3.25
    assert read('flow_date,quantity\n2024-01-01,"1,250"\n2024-01-02,980').rows[0][1] == 1250
    assert "ambiguous" in refusal("Date,Load\n2024-01-01,1.250\n2024-01-02,980")
    assert "ambiguous" in refusal("flow_date,quantity\n13.01.2024,1.250")


def test_a_mark_that_changes_midway_names_both_lines(refusal):
    message = refusal(numbers("3.5", "3,5"), "spot")
    assert 'line 2: "3.5" has a decimal point, but "3,5" on line 3 has a decimal comma' in message


def test_one_number_with_the_other_mark_is_not_read_as_thousands(read, refusal):
    assert '"3,250" on line 4 has a decimal comma' in refusal(
        numbers("3.1", "3.3", "3,250"), "spot"
    )
    assert read(numbers("31.5", "33", "3,250"), "spot").rows[-1][1] == 3250


def test_prices_with_three_decimals_may_be_far_above_those_below_one(read):
    assert read(numbers("0.591", "172.783"), "spot").rows[-1][1] == 172.783


def test_other_columns_do_not_turn_a_price_into_thousands(refusal):
    assert "ambiguous" in refusal('flow_date,price,change\n2024-01-01,"3,189",0.1', "spot")


def test_only_dates_written_alike_show_the_order(read, refusal):
    assert read("flow_date,load,updated\n01/02/2024,5,13/02/2024").rows[0][0] == "2024-02-01"
    assert "ambiguous" in refusal("flow_date,load,updated\n01/02/2024,5,13.02.2024")


def test_a_number_that_contradicts_the_setting_is_refused(refusal):
    assert 'not a number with `decimal` = ","' in refusal(numbers("3.5"), "spot", decimal=",")


@pytest.mark.parametrize(
    "cell",
    [
        "2027-01", "2027/1", "202701", 202701.0, "01/2027", "2027M01", "Jan 27", "JAN27", "Jan-27",
        "Jan '27", "January 2027", "2027 Jan", "janv. 2027", "F27", "F2027", "TTF Jan-27",
    ],
)  # fmt: skip
def test_spellings_of_a_month(cell):
    assert parse_contract(cell) == Named(2027, 1)


@pytest.mark.parametrize(
    ("cell", "contract"),
    [
        ("NGF27", Named(2027, 1, "NG")), ("NGQ27", Named(2027, 8, "NG")),
        ("NGZ25.NYM", Named(2025, 12, "NG")), ("NGH7", Named(7, 3, "NG")),
        ("TFMM27", Named(2027, 6, "TFM")), ("RNGC2", Rolling(2)), ("NG=F", Rolling(1)),
        ("Contract 3", Rolling(3)), ("M2", Rolling(2)), ("Front Month", Rolling(1)),
        ("2nd month", Rolling(2)), ("M+1", Rolling(1, may_roll_at_month_end=True)),
        ("Q27", None), ("Henry Hub", None), ("2027-13", None),
    ],
)  # fmt: skip
def test_codes_and_rolling_positions(cell, contract):
    assert parse_contract(cell) == contract


@pytest.mark.parametrize(
    "cell",
    [
        "Q1 27", "Q127", "Q1-2027", "1Q27", "2027-Q1", "2027Q1", "Cal 27", "CAL27", "2027", 2027.0,
        "Summer 27", "Win-27", "H1 27", "H1 2027", "Jan 27 - Mar 27", "Jan-Mar 27", "Jan27/Feb27",
        "Q+1", "Year Ahead", "Week 3", "BOM Jan 27", "Jan 27 strip", "GY27", "2027-01 to 2027-03",
    ],
)  # fmt: skip
def test_a_strip_is_never_a_month(cell):
    assert parse_contract(cell) == Strip()

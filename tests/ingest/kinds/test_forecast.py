from datetime import date

import pytest

from tests.ingest.builders import workbook

ROWS = (
    ("2024-01-13", "2024-01-14", 5),
    ("2024-01-13", "2024-01-15", 6),
    ("2024-01-14", "2024-01-15", 7),
)


@pytest.mark.parametrize(
    "text",
    [
        "As of,Date,Forecast\n" + "".join(f"{a},{b},{c}\n" for a, b, c in ROWS),
        "Forecast date,Gas day,Load\n" + "".join(f"{a},{b},{c}\n" for a, b, c in ROWS),
        "issue_date,2024-01-14,2024-01-15\n2024-01-13,5,6\n2024-01-14,,7",
        "Issue \\ Flow,14/01/2024,15/01/2024,Total\n13/01/2024,5,6,11\n14/01/2024,,7,7",
        ",45305,45306\n45304,5,6\n45305,,7",
        "flow_date,2024-01-13,2024-01-14\n2024-01-14,5,\n2024-01-15,6,7",
        "Date,2024-01-13,2024-01-14\n2024-01-14,5,\n2024-01-15,6,7",
        "Issued,D+1,D+2\n2024-01-13,5,6\n2024-01-14,7",
        workbook(
            a=[
                ["Forecasts"],
                ["", date(2024, 1, 14), date(2024, 1, 15)],
                [date(2024, 1, 13), 5, 6],
                [date(2024, 1, 14), "", 7],
            ]
        ),
    ],
)
def test_every_layout_gives_the_same_rows(read, text):
    assert tuple(read(text, "forecast").rows) == ROWS


@pytest.mark.parametrize(
    "name",
    [
        "f_2024-01-13.csv",
        "20240113isolf.csv",
        "f 13.01.2024.csv",
        "f_13Jan2024.csv",
        "f_202401130600.csv",
        "f_2024_01_13_v2.csv",
    ],
)
def test_a_days_file_is_dated_by_its_name(read, name):
    assert (
        tuple(read("Date,Forecast\n2024-01-14,5\n2024-01-15,6", "forecast", name).rows) == ROWS[:2]
    )


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("latest.csv", "no date in the file's name"),
        ("f_01-02-2024.csv", "`date_format`"),
        ("f_20240113_20240115.csv", "is unclear"),
    ],
)
def test_a_name_that_does_not_date_the_file_is_refused(refusal, name, message):
    assert message in refusal("Date,Forecast\n2024-03-14,5", "forecast", name)


@pytest.mark.parametrize(
    ("text", "unit"),
    [
        ("issue_date,delivery_month,quantity\n2024-01-13,2024-02,290", None),
        ("Issued,Month,Forecast\n2024-01-13,2024-02-01,290", None),
        ("Issued,Feb 24,Q2 24\n2024-01-13,290,900", None),
        ("issue_date,delivery_month,quantity\n2024-01-13,Feb 24,10", "MMBtu/day"),
    ],
)
def test_monthly_totals(read, text, unit):
    assert read(text, "forecast", unit=unit).rows == [("2024-01-13", "2024-02", 290)]


def test_months_across_a_workbook_are_not_taken_for_their_first_days(read):
    sheet = [["issue_date", date(2024, 2, 1), date(2024, 3, 1)], [date(2024, 1, 13), 290, 310]]
    assert [row[1] for row in read(workbook(a=sheet), "forecast").rows] == [
        "2024-02",
        "2024-03",
    ]


def test_of_two_runs_on_a_day_the_later_stands(read):
    runs = "2024-01-13 18:00,2024-01-14,6\n2024-01-13 06:00,2024-01-14,5"
    text = f"issue_date,flow_date,quantity\n{runs}"
    assert read(text, "forecast").rows == [("2024-01-13", "2024-01-14", 6)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("issue_date,delivery_month,quantity\n2024-01-13,Q2 24,900", "line 2: this is neither"),
        ("issue_date,flow_date,quantity\n2024-01-14,2024-01-13,5", "no row looks ahead"),
        ("issue_date,2024-01-14,2024-01-51,2024-01-16\n2024-01-13,5,6,7", "2024-01-51"),
    ],
)
def test_refusals(refusal, text, message):
    assert message in refusal(text, "forecast")


def test_a_line_above_the_table_dates_it_only_if_it_says_so(read):
    body = "Date,Forecast\n2024-01-14,5\n"
    assert read(f"Issued:,13/01/2024\n{body}", "forecast").rows == [ROWS[0]]
    assert read(f"Printed,2024-01-01\n{body}", "forecast", "2024-01-13.csv").rows == [ROWS[0]]


def test_a_month_beside_each_day_does_not_make_it_a_total(read, refusal):
    text = "Issued,Date,Month,Forecast\n2024-01-13,2024-01-14,2024-01,5"
    assert read(text, "forecast").rows == [ROWS[0]]
    assert "Say which" in refusal("Date,Month,Forecast\n2024-01-14,2024-01,5", "forecast")

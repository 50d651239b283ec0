"""Finding the table in a file, whatever surrounds it."""

import io
import zipfile
from datetime import date

import duckdb
import pytest
import xlsxwriter

from fwdproc.ingest import limits
from tests.ingest.builders import daily, read_path, workbook

ROWS = [("2024-01-13", 10), ("2024-01-14", 12.5)]
BODY = "2024-01-13,10\n2024-01-14,12.5\n"
CLEAN = "flow_date,quantity\n" + BODY
SHEET = [["flow_date", "quantity"], [date(2024, 1, 13), 10], [date(2024, 1, 14), 12.5]]


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "   "),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("\n", "\n\n,\n"),
        "\n\n" + CLEAN + "\x1a",
        "Usage report, north, by day, final\nMeter,4711\nDate,2024-02-01\n\n" + CLEAN,
        "Portfolio,North\nUnit,MMBtu\n" + CLEAN,
        "Price,Demand\n\nTicker,X\n\nDate,\n" + BODY,
        "Date,Demand\nYYYY-MM-DD,MMBtu\n" + BODY,
        "From,2024-01-13,To,2024-01-14\n" + CLEAN,
        "# exported 2024-02-01; do not edit\n" + CLEAN,
        CLEAN + "Total,22.5\nAverage,11.25\n\nSource: the meter, read daily\n(2 rows)\n",
        CLEAN + ",22.5\n",
        CLEAN + "Exported on,2024-02-01\nRows,2\n",
        CLEAN + "Downloaded from the portal as of 02-01-2024 10:15am CST\n",
        "flow_date,quantity\n2024-01-13,10\nSubtotal,10\nflow_date,quantity\n2024-01-14,12.5\n",
        "Gas Day,Consumption\n,MMBtu\n" + BODY,
        "  FLOW DATE ,Quantity (MMBtu)\n" + BODY,
        ",Demand\n" + BODY,
        "When,How much\n" + BODY,
        ",Date,Load\n0,2024-01-13,10\n1,2024-01-14,12.5\n",
        'note,quantity,flow_date\n"cold,\nwindy",10,2024-01-13\n,12.5,2024-01-14\n',
        "Year,Month,Day,Demand\n2024,1,13,10\n2024,1,14,12.5\n",
        "Day,Date,Demand\nSat,2024-01-13,10\nSun,2024-01-14,12.5\n",
        "flow_date,quantity,note\n2024-01-13,10\n2024-01-14,12.5,estimated\n",
        '[{"date": "2024-01-13", "value": 10}, {"date": "2024-01-14", "value": "12.5"}]',
        CLEAN.encode("utf-16-le"),
        CLEAN.encode("utf-32"),
    ],
)
def test_every_ordinary_file_gives_the_clean_rows(read, text):
    assert read(text).rows == ROWS


def test_a_heading_over_a_group_tells_equal_headers_apart(read, refusal):
    text = ",North,,South,\nDate,Forecast,Actual,Forecast,Actual\n2024-01-13,1,2,3,4\n"
    assert read(text, columns={"quantity": "South Actual"}).rows == [("2024-01-13", 4)]
    assert 'quantity = "North Actual"' in refusal(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        (BODY, "no row of headers"),
        ("<!DOCTYPE html><html>", "web page"),
        (f"Date,Load (m³)\n{BODY}".encode() + b"caf\xe9\n", "line 4: this is not utf-8 text"),
        (b"%PDF-1.7", "PDF"),
        (b"\x00\x01\x02\x03\xff\x00\x00\x00", "damaged"),
        (b"PAR1 cut short", "Parquet file is damaged"),
        (workbook(a=SHEET)[:900], "workbook is damaged"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), "workbook is damaged"),
        ('{"error": {"code": "API_KEY_MISSING"}}', "error message, not data"),
        ('[{"date": "2024-01-13", ', "not valid JSON"),
        (CLEAN + "2024-01-15,1,250\n", "line 4: 3 cells under 2 headers"),
        (
            "flow_date,quantity,note\n2024-01-13,10,\n2024-01-14,1,250,\n2024-01-15,9,\n",
            "line 3: 4 cells",
        ),
        (
            "flow_date,quantity,temp\n2024-01-13,10,4\n2024-01-14,5\n2024-01-15,9,3\n",
            "line 3: only 2 of 3",
        ),
        (CLEAN + "2024-01-1", "line 4: only 1 of 2"),
        (CLEAN + "2024-01-15;11\n", "line 4"),
        ("flow_date,quantity\nsoon,plenty\n", 'line 2: "soon"'),
        ("flow_date,quantity\nsoon,plenty\n" + BODY, 'line 2: "soon"'),
        ("Start date,End date,Usage\n2024-01-13,2024-01-15,30\n", "covers several days"),
        (CLEAN + "#REF!,7\n", 'line 4: "#REF!"'),
        ("Date,Use\n2024-01-05,70\n2024-01-12,71\n2024-01-19,72\n", "weekly and not daily"),
        ("Date,Use\n2024-01-05,300\n2024-02-07,280\n2024-03-06,250\n", "monthly and not daily"),
        (CLEAN + ",7\n", 'line 4: "flow_date" has no date'),
        (CLEAN + "tomorrow,7\n", 'line 4: "tomorrow"'),
        (CLEAN + "2024-01-15,-999\n", "line 4: the quantity is negative"),
        (
            'flow_date,quantity,note\n2024-01-13,10,"cold\n2024-01-14,12,\n',
            "line 2: a quotation mark",
        ),
        (CLEAN + "\nflow_date,temperature\n2024-01-15,4\n", "line 5"),
        ("Date,North,South\n2024-01-13,1,2\n", 'may be in "North" and "South"'),
        ("Date,Demand,Demand\n2024-01-13,1,2\n", "could each be the quantity"),
        ("Date,Temperature\n2024-01-13,4\n", "found no quantity column"),
        ("Date,Price (USD/MMBtu)\n2024-01-13,4\n", "found no quantity column"),
        ("Date,Demand\n2024-01-01,300\n2024-02-01,280\n2024-03-01,250\n", "monthly and not daily"),
    ],
)
def test_a_doubtful_file_is_refused_with_its_cause(refusal, text, message):
    assert message in refusal(text)


def test_all_faults_are_listed_at_once(refusal):
    text = CLEAN + "2024-01-32,1\n2024-01-16,lots\n2024-01-17,1,2\n2024-01-18,-1\n"
    assert [line.split(":")[0] for line in refusal(text).splitlines()] == [
        f"data.csv, line {number}" for number in (4, 5, 6, 7)
    ]


def test_a_flood_of_one_fault_does_not_hide_another(refusal):
    lines = refusal(daily([f"x{n}" for n in range(300)]) + "2024-13-01,5\n").splitlines()
    assert len(lines) == 52
    assert "line 302" in lines[-2]
    assert "250 more lines" in lines[-1]


def test_a_mistyped_setting_is_answered_with_the_nearest_name(refusal):
    assert 'Did you mean "quantity"?' in refusal(CLEAN, columns={"quantity": "quantiti"})
    assert 'Did you mean "usage"?' in refusal(workbook(usage=SHEET), sheet="useage")
    assert 'It has "North"' in refusal("site,date,load\nNorth,2024-01-13,1", where={"site": "Nort"})


def test_a_column_chosen_because_its_rival_is_blank_is_named(read):
    assert 'read "North" as the quantity' in read("Date,North,South\n2024-01-13,1,\n").said


def test_a_code_page_other_than_cp1252_is_a_setting(read):
    text = f"Дата,Расход\n{BODY}".encode("cp1251")
    assert read(text, encoding="cp1251", columns={"quantity": "Расход"}).rows == ROWS


def test_summed_columns_never_give_a_partial_sum(read):
    text = "Date,A,B\n2024-01-13,4,6\n2024-01-14,5,\n"
    reading = read(text, columns={"quantity": ["A", "B"]})
    assert reading.rows == [("2024-01-13", 10)]
    assert "only some of the summed columns have a value (line 3)" in reading.said


def test_several_series_in_one_file_need_where(read, refusal):
    text = "site,date,load\n" + "".join(
        f"{s},{row}{n}\n" for n, s in enumerate("NS") for row in BODY.split()
    )
    assert 'where = { "site" = "N" }' in refusal(text)
    assert read(text, where={"Site": "s"}).rows == [("2024-01-13", 101), ("2024-01-14", 12.51)]


def test_duplicates_are_reported_only_where_they_conflict(read):
    assert read(CLEAN + BODY).rows == ROWS
    assert read(CLEAN + BODY).said == ""
    reading = read(CLEAN + "2024-01-13,11\n")
    assert reading.rows[0] == ("2024-01-13", 11)
    assert "conflicting duplicates for 2024-01-13 on lines 2 and 4: 10 and 11" in reading.said


def test_the_latest_revision_stands_wherever_it_is_in_the_file(read):
    text = "date,load,updated\n2024-01-13,11,2024-01-14 18:00\n2024-01-13,10,2024-01-14 06:00\n"
    assert read(text).rows == [("2024-01-13", 11)]


def test_the_one_sheet_that_fits_is_found_whatever_the_files_name(read, refusal):
    notes = [["Read me"], ["Exported", date(2024, 2, 1)]]
    assert read(workbook(notes=notes, data=SHEET), name="data.csv").rows == ROWS
    two = workbook(north=SHEET, south=SHEET[:2])
    assert 'sheet = "north"' in refusal(two)
    assert read(two, sheet="South").rows == ROWS[:1]


def test_a_workbooks_fault_names_the_sheet_and_row(refusal):
    assert 'sheet "use", row 5: "lots"' in refusal(
        workbook(use=[[], *SHEET, ["2024-01-15", "lots"]])
    )


def test_parquet_keeps_its_types(tmp_path):
    path = tmp_path / "days[1].bin"
    rows = "(DATE '2024-01-13', 3.09::FLOAT), (DATE '2024-01-14', 1.25), (DATE '2024-01-15', NULL)"
    duckdb.execute(f"COPY (FROM (VALUES {rows}) t(flow_date, price)) TO '{path}' (FORMAT parquet)")
    assert read_path(path, "spot").rows == [("2024-01-13", 3.09), ("2024-01-14", 1.25)]


def test_a_stray_cell_in_the_far_corner_is_refused_before_it_is_laid_out(refusal):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "flow_date")
        sheet.write("XFD1048576", 1)
    assert "17,179,869,184 cells" in refusal(content.getvalue())


def test_a_workbook_that_unpacks_past_the_limit_is_refused(refusal, monkeypatch):
    content = io.BytesIO(workbook(a=SHEET))
    with zipfile.ZipFile(content, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", bytes(200_000))
    monkeypatch.setattr(limits, "UNPACKED_WORKBOOK_BYTES", 100_000)
    assert "bytes unpacked, and the limit is 100,000" in refusal(content.getvalue())


def test_an_endless_line_is_refused(refusal):
    assert "line 4: this line is longer than the limit" in refusal(CLEAN + "1," * limits.LINE_BYTES)

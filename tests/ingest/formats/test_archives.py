import gzip
import io
import tarfile
import zipfile

import pytest

from fwdproc.ingest import limits
from tests.ingest.builders import daily, source, workbook
from tests.servers import web_server

TWO_DAYS = daily([10, 11])
ROWS = [("2024-01-01", 10), ("2024-01-02", 11)]
TRADES = "trade_date,delivery_month,quantity,price\n"


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content


def zipped(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method) as archive:
        for name, each in files.items():
            archive.writestr(zipfile.ZipInfo(name), as_bytes(each), method)
    return content.getvalue()


def gzipped(content, name=""):
    packed = io.BytesIO()
    with gzip.GzipFile(name, "wb", fileobj=packed, mtime=0) as file:
        file.write(as_bytes(content))
    return packed.getvalue()


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("d.csv"))
    return content.getvalue()


PACKED = {
    "gzip": gzipped(TWO_DAYS),
    "gzips end to end": gzipped(TWO_DAYS[:25]) + gzipped(TWO_DAYS[25:]),
    "zip": zipped({"d.csv": TWO_DAYS}),
    "stored": zipped({"d.csv": TWO_DAYS}, zipfile.ZIP_STORED),
    "from a Mac": zipped({"a/": "", "a/d.csv": TWO_DAYS, "__MACOSX/a/._d.csv": b"\0"}),
    "workbook": zipped({"d.xlsx": workbook(a=[["flow_date", "quantity"], *ROWS])}),
    "nested": zipped({"1.zip": zipped({"d.csv": daily([10])}), "2.gz": gzipped(TWO_DAYS)}),
    "odd names": zipped({"../../" + "é" * 300: TWO_DAYS}),
}


@pytest.mark.parametrize("how", PACKED)
def test_an_archive_is_known_by_its_content(read, how):
    reading = read(PACKED[how], name="data.csv")
    assert (reading.rows, reading.said) == (ROWS, "")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("f_2023-12-30.csv.gz", gzipped(TWO_DAYS, "f_2023-12-01.csv")),
        ("latest.gz", gzipped(TWO_DAYS, "f_2023-12-30.csv")),
        ("december_2023-12-01.zip", zipped({"f_2023-12-30.csv": TWO_DAYS})),
        ("f_2023-12-30.zip", zipped({"data.csv": TWO_DAYS})),
        ("f.zip", zipped({"2023-12-30/data.csv": TWO_DAYS})),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_the_nearest_name_with_a_date_dates_a_forecast(read, name, content):
    assert {row[0] for row in read(content, "forecast", name).rows} == {"2023-12-30"}


def test_each_file_of_a_zip_names_its_own_contract(read):
    files = {f"ng{code}24.csv": f"Date,Settle\n2024-01-02,{n}\n" for n, code in enumerate("gh", 2)}
    assert read(zipped(files), "futures", "ngz25.zip").rows == [
        ("2024-01-02", "2024-02", 2),
        ("2024-01-02", "2024-03", 3),
    ]


def test_a_later_file_corrects_an_earlier_and_says_so(read):
    files = {"d10.csv": daily([9, 4, 5], "2024-01-03"), "d9.csv": daily([1, 2, 3])}
    reading = read(zipped(files | {"README.txt": "Hello"}))
    assert [value for _, value in reading.rows] == [1, 2, 9, 4, 5]
    assert '"d9.csv" and "d10.csv" disagree on 1 value' in reading.said
    assert 'passed over "README.txt"' in reading.said


def test_different_series_are_not_merged_and_one_can_be_chosen(read, refusal):
    content = zipped({"sites/north.csv": TWO_DAYS, "sites/south.csv": daily([7, 8])})
    assert 'different series: it holds "sites/north.csv" and' in refusal(content)
    assert read(content, member="North*").rows == ROWS
    assert 'no file in it matches "east.csv"' in refusal(content, member="east.csv")
    assert "Remove `member`" in refusal(TWO_DAYS, member="east.csv")


def test_one_bad_file_is_named_and_stops_the_archive(refusal):
    message = refusal(zipped({"a.csv": TWO_DAYS, "b.csv": daily([1, "x"])}), name="d.zip")
    assert message.startswith("d.zip/b.csv, line 3: ")
    assert '`member = "a.csv"`' in message


def test_a_remark_on_many_files_is_made_once(read):
    files = {f"{n}.csv": daily([5], f"2024-01-0{n}", "flow_date,quantity (blips)") for n in (1, 2)}
    [remark] = read(zipped(files), name="d.zip").findings.remarks
    assert remark.text.startswith("d.zip/1.csv and 1 more file: ")


def test_twin_trades_count_twice_in_one_file_and_once_across_two(read):
    one, other = "2024-01-02,2024-03,100,3\n", "2024-01-03,2024-03,50,3\n"
    reading = read(zipped({"a.csv": TRADES + 2 * one, "b.csv": TRADES + one + other}), "trades")
    assert sorted(reading.frame["quantity"]) == [50, 100, 100]
    assert "Each is counted once" in reading.said


def with_password(content):
    flags = content.index(b"PK\x01\x02") + 8
    return content[:flags] + b"\x01" + content[flags + 1 :]


REFUSED = {
    "damaged or was cut short (Compressed": PACKED["gzip"][:-9],
    "damaged or was cut short (File is not": PACKED["zip"][:-30],
    "Bad CRC": PACKED["stored"].replace(b",11", b",12"),
    "has a password": with_password(PACKED["zip"]),
    "holds no data.": zipped({}),
    'holds no data, only "terms.pdf"': zipped({"terms.pdf": "%PDF"}),
    "other than the usual Deflate": zipped({"d.csv": TWO_DAYS}, zipfile.ZIP_BZIP2),
    "more than 3 deep": gzipped(gzipped(gzipped(PACKED["gzip"]))),
    "a tar archive": gzipped(tarred()),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_unpacked_is_named(refusal, message):
    assert message in refusal(REFUSED[message])


def test_size_and_number_are_bounded_over_the_whole_archive(refusal, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    monkeypatch.setattr(limits, "ARCHIVE_FILES", 2)
    for content in (gzipped(bytes(1001)), zipped({"a": bytes(600), "b": bytes(600)})):
        assert "unpacked, and the limit is 1,000" in refusal(content)
    assert "files or more in it" in refusal(zipped(dict.fromkeys("abc", TWO_DAYS)))


def test_an_archive_is_one_load_and_is_skipped_while_unchanged(workspace):
    workspace.write("d.zip", PACKED["nested"])
    workspace.configure(source("demand", "d.zip"))
    assert [each.place.location for each in workspace.ingest().loaded] == ["d.zip"]
    assert (workspace.ingest().skipped, workspace.rows("demand")) == (1, ROWS)


@pytest.mark.parametrize(
    ("path", "content", "headers"),
    [
        ("latest", zipped({"f_2023-12-30.csv": TWO_DAYS}), {}),
        ("f_2023-12-30.csv.gz", gzipped(TWO_DAYS), {}),
        ("f_2023-12-30.csv.gz", gzipped(TWO_DAYS), {"Content-Encoding": "gzip"}),
    ],
    ids=["zip", "gzip", "gzip in transit"],
)
def test_a_feed_may_be_an_archive(workspace, path, content, headers):
    with web_server(lambda _: (200, content, headers)) as server:
        workspace.configure(source("forecast", url=f"{server.url}/{path}"))
        assert workspace.ingest().faults == []
    assert workspace.rows("forecast") == [("2023-12-30", *row) for row in ROWS]

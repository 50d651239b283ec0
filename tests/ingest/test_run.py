"""Sources into the store: what is skipped, kept, withdrawn and said."""

import os
import pickle
import subprocess
import sys

import pytest

from fwdproc.ingest import limits, preparing
from tests.ingest.builders import daily, source
from tests.ingest.doubts import doubts

TRADES = "trade_date,delivery_month,quantity,price\n"
BOUGHT, SOLD = "2024-01-10,2024-03,100,3\n", "2024-01-11,2024-03,-40,3.1\n"


def test_one_bad_file_does_not_stop_the_others(workspace, cli):
    workspace.configure(source("demand", "drop"), source("spot", "absent.csv"))
    workspace.write("drop/a.csv", daily([1, "x", "y"]))
    workspace.write("drop/b.csv", daily([4], "2024-01-04"))
    workspace.write("drop/~$b.csv", "a spreadsheet's lock")
    outcome = cli("ingest", "--config", workspace.file)
    assert outcome.status == 1
    for expected in ("drop/a.csv, line 3", "drop/a.csv, line 4", "absent.csv: it does not exist"):
        assert expected in outcome.err
    assert "~$" not in outcome.err
    assert workspace.rows("demand") == [("2024-01-04", 4)]


def test_a_bad_file_and_a_quiet_night_leave_the_store_as_it_was(workspace):
    workspace.configure(source("demand", "d.csv"))
    workspace.write("d.csv", daily([1, 2]))
    workspace.ingest()
    before = workspace.store_bytes
    report = workspace.ingest()
    assert (report.loaded, report.skipped, report.warnings, report.faults) == ([], 1, [], [])
    workspace.write("d.csv", daily([7, 8, "x"]))
    report = pickle.loads(pickle.dumps(workspace.ingest()))
    assert workspace.store_bytes == before
    assert "d.csv, line 4" in report.faults[0]
    assert "d.csv, line 4" in doubts(workspace)[0]
    assert doubts(workspace, "city") == []


def test_a_night_with_nothing_new_imports_no_reader(workspace):
    workspace.configure(source("demand", "d.csv"))
    workspace.write("d.csv", daily([1, 2]))
    workspace.ingest()
    script = (
        "import sys; from fwdproc.cli import main; status = main(['ingest'])\n"
        "print(status, {'fwdproc.ingest.reader', 'python_calamine', 'httpx'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=workspace.folder, capture_output=True, text=True
    )
    assert done.stdout.endswith("0 set()\n")


def test_a_changed_setting_reads_the_same_file_again(workspace):
    workspace.write("d.csv", daily([10]))
    workspace.configure(source("demand", "d.csv"))
    workspace.ingest()
    workspace.configure(source("demand", "d.csv", unit="therm"))
    workspace.ingest()
    assert workspace.rows("demand") == [("2024-01-01", 1)]
    workspace.configure(source("demand", "d.csv", unit="therm"), unit="therm")
    workspace.ingest()
    assert workspace.rows("demand") == [("2024-01-01", 10)]


def test_corrected_settings_retire_the_old_rows_though_another_source_still_has_them(workspace):
    workspace.write("a.csv", "flow_date,quantity\n01/02/2024,1\n")
    workspace.write("b.csv", "flow_date,quantity\n01/03/2024,2\n")
    day_first = source("demand", "a.csv", date_format="%d/%m/%Y")
    for date_format in ("%d/%m/%Y", "%m/%d/%Y"):
        workspace.configure(day_first, source("demand", "b.csv", date_format=date_format))
        workspace.ingest()
    assert workspace.rows("demand") == [("2024-01-03", 2), ("2024-02-01", 1)]


def test_of_two_files_the_later_name_corrects_the_earlier(workspace):
    workspace.configure(source("demand", "drop/*.csv"))
    workspace.write("drop/v10.csv", daily([2]))
    workspace.write("drop/v9.csv", daily([1]))
    [warning] = workspace.ingest().warnings
    assert "drop/v10.csv: it conflicts with 1 value" in warning
    assert workspace.rows("demand") == [("2024-01-01", 2)]


def test_a_day_blanked_in_a_file_is_said_to_be_still_in_use(workspace):
    workspace.configure(source("demand", "d.csv"))
    workspace.write("d.csv", daily([1, 2, 3]))
    workspace.ingest()
    workspace.write("d.csv", daily([1, "", 3]))
    assert "no longer has 1 day" in workspace.ingest().warnings[0]


def test_a_glob_that_matches_nothing_is_doubted_and_the_store_is_never_data(workspace):
    workspace.configure(source("demand", "data/*"), source("spot", "typo/*.csv"))
    workspace.write("data/d.csv", daily([1]))
    workspace.ingest()
    report = workspace.ingest()
    assert report.faults == []
    assert doubts(workspace, "city") == ['typo/*.csv: no file matches. Check "path".']


def test_what_is_too_large_or_no_file_is_refused_unread(workspace):
    workspace.configure(source("demand", "huge.csv"), source("demand", "pipe"))
    os.truncate(workspace.write("huge.csv", ""), limits.FILE_BYTES + 1)
    os.mkfifo(workspace.folder / "pipe")
    huge, pipe = workspace.ingest().faults
    assert "the limit is 2,000,000,000" in huge
    assert "not a file" in pipe


def test_a_file_that_grows_while_it_is_read_waits_for_the_next_ingest(workspace, monkeypatch):
    workspace.configure(source("demand", "d.csv"))
    workspace.write("d.csv", daily([1, 2]))
    read_file = preparing.read_file

    def racing(*arguments):
        rows = read_file(*arguments)
        workspace.write("d.csv", daily([1, 25]))
        return rows

    monkeypatch.setattr(preparing, "read_file", racing)
    report = workspace.ingest()
    assert "changed while it was being read" in report.faults[0]
    assert report.loaded == []


def test_a_doubt_stands_while_it_is_recent_and_is_warned_of_once(workspace):
    workspace.configure(source("demand", "d.csv"))
    conflict = "flow_date,quantity\n2024-01-01,9"
    workspace.write("d.csv", daily(range(10, 15), header=conflict))
    assert "conflicting duplicates" in workspace.ingest().warnings[0]
    assert "conflicting duplicates" in doubts(workspace)[0]
    workspace.write("d.csv", daily(range(10, 70), header=conflict))
    report = workspace.ingest()
    assert (report.warnings, doubts(workspace, on="2024-03-01")) == ([], [])


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".parquet"])
def test_what_export_writes_loads_back(workspace, cli, suffix):
    files = {
        "futures": "trade_date,delivery_month,price\n2024-01-10,2024-03,3.125\n",
        "spot": "trade_date,price\n2024-01-12,-1.125\n",
        "demand": "portfolio,flow_date,quantity\ntown,2024-01-01,45000\ncity,2024-01-01,1.125\n",
        "forecast": "portfolio,issue_date,flow_date,delivery_month,quantity\n"
        "town,2024-01-10,2024-02-01,,5\ncity,2024-01-10,,2024-02,150\n",
        "trades": f"portfolio,{TRADES}town,{BOUGHT}town,{BOUGHT}city,{SOLD}",
    }
    for kind, text in files.items():
        workspace.write(f"{kind}.csv", text)
    workspace.configure(*(source(kind, f"{kind}.csv", portfolio=None) for kind in files))
    assert workspace.ingest().faults == []
    again = type(workspace)(workspace.folder / "again")
    again.configure(*(source(kind, f"{kind}{suffix}", portfolio=None) for kind in files))
    for kind in files:
        cli(
            "export", kind, "--config", workspace.file, "--output", again.folder / f"{kind}{suffix}"
        )
    assert again.ingest().faults == []
    for kind, text in files.items():
        assert len(again.table(kind)) >= text.count("\n") - 1
        assert again.table(kind).equals(workspace.table(kind))


class TestTrades:
    @pytest.fixture(autouse=True)
    def configured(self, workspace):
        workspace.configure(source("trades", "trades"))
        workspace.write("trades/a.csv", TRADES + BOUGHT)
        workspace.ingest()

    def test_a_file_of_headers_withdraws_its_trades(self, workspace):
        workspace.write("trades/a.csv", TRADES)
        assert workspace.ingest().loaded[0].tally.withdrawn == 1
        assert workspace.rows("trades") == []

    def test_trades_of_a_vanished_file_are_held_and_doubted(self, workspace):
        (workspace.folder / "trades/a.csv").unlink()
        assert "trades/a.csv is gone" in doubts(workspace)[0]
        assert len(workspace.rows("trades")) == 1

    def test_a_renamed_file_is_not_counted_twice(self, workspace):
        (workspace.folder / "trades/a.csv").rename(workspace.folder / "trades/b.csv")
        assert doubts(workspace) == []
        assert len(workspace.rows("trades")) == 1

    def test_a_trade_in_two_files_counts_once_and_outlives_either(self, workspace):
        workspace.write("trades/b.csv", TRADES + BOUGHT + SOLD)
        workspace.ingest()
        assert "trades/a.csv also lists 1 trade" in doubts(workspace)[0]
        assert [row[2] for row in workspace.rows("trades")] == [100, -40]
        workspace.write("trades/b.csv", TRADES + SOLD)
        assert doubts(workspace) == []
        assert [row[2] for row in workspace.rows("trades")] == [100, -40]

    def test_a_price_far_from_the_days_settlement_is_doubted(self, workspace):
        workspace.configure(source("trades", "trades"), source("futures", "f.csv"))
        workspace.write("f.csv", "trade_date,delivery_month,price\n2024-01-10,2024-03,30")
        assert "priced at 3, but that day's settlement was 30" in doubts(workspace)[0]

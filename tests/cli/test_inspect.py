import tomllib

import pytest

from fwdproc.ingest.inspection import proposal
from tests.ingest.builders import Workspace, daily, workbook


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Workspace(tmp_path)


@pytest.mark.parametrize(
    ("name", "content", "kind", "row"),
    [
        (
            "a.csv",
            "Bericht\nDatum;Verbrauch (Dth)\n13.01.2024;1.250,5\n",
            "demand",
            ("2024-01-13", 1250.5),
        ),
        ("b.csv", "Date,Price\n2024-02-02,3\n2024-02-05,4\n", "spot", ("2024-02-03", 3)),
        (
            "c.csv",
            "Date,Contract,Settle,Volume\n2024-01-10,H24,3,900\n",
            "futures",
            ("2024-01-10", "2024-03", 3),
        ),
        ("NGH24.csv", "Date,Close\n2024-01-10,3\n", "futures", ("2024-01-10", "2024-03", 3)),
        (
            "e.csv",
            "Date,Month,Volume,Price\n2024-01-10,Mar 24,900,3\n",
            "trades",
            ("2024-01-10", "2024-03", 900, 3),
        ),
        (
            "f.csv",
            ",2024-01-11,2024-01-12\n2024-01-10,5,6\n",
            "forecast",
            ("2024-01-10", "2024-01-11", 5),
        ),
        (
            "forecast_2024-01-10.csv",
            "Date,Load\n2024-01-11,5\n",
            "forecast",
            ("2024-01-10", "2024-01-11", 5),
        ),
        ("h.csv", "portfolio,flow_date,quantity\ncity,2024-01-11,5\n", "demand", ("2024-01-11", 5)),
        (
            "i.csv",
            'Site "A",Day,Use\nN,2024-01-11,5\nS,2024-01-11,6\n',
            "demand",
            ("2024-01-11", 5),
        ),
        (
            "j.xlsx",
            workbook(notes=[["Hello"]], use=[["Day", "Load"], ["2024-01-11", 5]]),
            "demand",
            ("2024-01-11", 5),
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and "\n" not in value else "",
)
def test_the_whole_output_is_a_working_source(workspace, cli, name, content, kind, row):
    workspace.write(name, content)
    printed = cli("inspect", name).out
    assert not (workspace.folder / "data").exists()
    workspace.write("fwdproc.toml", workspace.file.read_text() + printed)
    assert workspace.ingest().faults == []
    assert workspace.rows(kind)[0] == row


def test_a_guessed_column_is_flagged_with_the_others(workspace, cli):
    workspace.write("a.csv", "Date,North,South\n2024-01-11,5,6\n")
    assert (
        'CHECK: columns.quantity is a guess. The others are "South".' in cli("inspect", "a.csv").out
    )


def test_the_order_of_day_and_month_is_left_to_the_user(workspace, cli):
    workspace.write("a.csv", "Date,Load\n01/02/2024,5\n")
    printed = cli("inspect", "a.csv").out
    assert '# date_format = "%d/%m/%Y"\n# date_format = "%m/%d/%Y"' in printed
    assert "date_format" not in tomllib.loads(printed)["sources"][0]


def test_of_a_long_file_only_the_start_is_read(workspace, cli, monkeypatch):
    monkeypatch.setattr(proposal, "SAMPLE_BYTES", 100)
    workspace.write("a.csv", daily([123456] * 50))
    printed = cli("inspect", "a.csv").out
    assert "That gives 4 rows" in printed
    assert "only the first" in printed
    assert 'path = "a.csv"' in printed


def test_the_kind_can_be_named(workspace, cli):
    workspace.write("a.csv", "Gas day,Value\n2024-01-11,5\n")
    assert 'kind = "spot"' in cli("inspect", "a.csv", "--kind", "spot").out


@pytest.mark.parametrize(("name", "message"), [("absent.csv", "absent.csv"), ("bad.csv", "line 3")])
def test_a_file_that_cannot_be_read_fails_with_the_reason(workspace, cli, name, message):
    workspace.write("bad.csv", "Date,Load\n2024-01-11,5\n2024-01-41,5\n")
    outcome = cli("inspect", name)
    assert (outcome.status, outcome.out) == (1, "")
    assert message in outcome.err

"""The store's direct path must give what the general reader gives, or leave the file to it."""

import duckdb
import pytest

from fwdproc.ingest import bulk_path, preparing
from tests.ingest.builders import Workspace, source

HEAD = (
    "portfolio,issue_date,flow_date,quantity\n"
    "town,2024-01-10,2024-01-11,5.5\ncity,2024-01-10,2024-01-11,6\ntown,2024-01-10,2024-01-12,7\n"
)


@pytest.fixture
def both_ways(tmp_path, monkeypatch):
    """Load a file with and without the direct path, and say whether that path took it."""

    def run(content, kind="forecast", **settings):
        outcomes, parsed = [], []
        read_file = preparing.read_file
        monkeypatch.setattr(bulk_path, "_ROWS_TRIED", 4)
        monkeypatch.setattr(
            preparing, "read_file", lambda *given: parsed.append(1) or read_file(*given)
        )
        for smallest in (10**9, 0):
            monkeypatch.setattr(bulk_path, "SMALLEST_BYTES", smallest)
            workspace = Workspace(tmp_path / f"it's [{smallest}]")
            workspace.configure(source(kind, "f.csv", **{"portfolio": None} | settings))
            workspace.write("f.csv", content)
            report = workspace.ingest()
            stored = None
            if report.loaded:
                with duckdb.connect(workspace.folder / "data/fwdproc.duckdb") as db:
                    stored = db.execute(f"FROM {kind} ORDER BY ALL").fetchall()
            outcomes.append((report.faults, report.warnings, report.loaded, stored))
        assert outcomes[0] == outcomes[1]
        return len(parsed) == 1

    return run


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (HEAD + "city,2024-01-10,2024-01-12,\n", {}),
        ("\ufeff" + HEAD.replace(",", ";").replace("\n", "\r\n"), {"unit": "GJ", "lag_days": 2}),
        (HEAD.replace("quantity", "Forecast (MWh)"), {"portfolio": "city"}),
        ("flow_date,quantity,unit\n2024-01-11,5,MMBtu\n", {"kind": "demand", "portfolio": "town"}),
    ],
)
def test_a_clean_file_takes_the_direct_path(both_ways, content, settings):
    assert both_ways(content, **settings)


def test_parquet_takes_the_direct_path(both_ways, tmp_path):
    (tmp_path / "f.csv").write_text(HEAD)
    duckdb.read_csv(tmp_path / "f.csv").write_parquet(str(tmp_path / "f.parquet"))
    assert both_ways((tmp_path / "f.parquet").read_bytes())


@pytest.mark.parametrize(
    "row",
    [
        "town,2024-01-10,2024-01-11,9", "town,2024-01-10,2024-01-13,1,250", "town,2024-01-10",
        "town,2024-01-10,13/01/24,9", "town,2024-01-10,24-01-13,9", "town,2024-01-10,,9",
        "town,2024-01-10,2024-01-13 05:00,9", "town,2024-01-10,infinity,9", "Total,,,18.5",
        "town,2024-01-10,2024-01-13,nan", "town,2024-01-10,2024-01-13,-9",
        ",2024-01-10,2024-01-13,9", "village,2024-01-10,2024-01-13,9",
        'town,2024-01-10,2024-01-13,"9,5"',
        'town,2024-01-10,2024-01-13,"9\ntown,2024-01-10,2024-01-14,9',
    ],
)  # fmt: skip
def test_anything_unusual_far_down_is_left_to_the_general_reader(both_ways, row):
    assert not both_ways(f"{HEAD}{row}\n")


def test_a_file_that_proves_unusual_keeps_its_place_among_the_others(workspace, monkeypatch):
    monkeypatch.setattr(bulk_path, "_ROWS_TRIED", 4)
    monkeypatch.setattr(bulk_path, "SMALLEST_BYTES", 0)
    workspace.configure(source("forecast", "in", portfolio=None))
    endings = ["6", "7\nTotal,,,25.5", "none at all", "8"]
    for number, ending in enumerate(endings, start=1):
        workspace.write(f"in/{number}.csv", f"{HEAD}city,2024-01-10,2024-01-13,{ending}\n")

    report = workspace.ingest()

    loads = [(each.place.location, each.tally.corrected) for each in report.loaded]
    assert loads == [("in/1.csv", 0), ("in/2.csv", 1), ("in/4.csv", 1)]
    assert [each.place.location for each in report.failures] == ["in/3.csv"]
    assert workspace.rows("forecast")[-1][-1] == 8

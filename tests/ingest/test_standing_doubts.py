"""What page one and `status` say about the data, and what they leave unsaid."""

from datetime import date

import pandas as pd
import pytest

from fwdproc.caution import Severity
from fwdproc.config import load_config
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.quality.overlap import compare_with_store
from fwdproc.ingest.reader import read_file
from fwdproc.ingest.spec import SourceSpec
from tests.helpers import a_workspace
from tests.ingest.builders import daily, source
from tests.ingest.doubts import cautions, doubts

TOTALS = "issue_date,delivery_month,quantity\n"
FUTURES = "trade_date,delivery_month,price\n"
USUAL = [100 + n * 7 % 11 for n in range(30)]
DAYS = pd.bdate_range("2024-01-16", "2024-01-26").date


def obey(text, cli, file):
    assert cli(*text.rpartition("run: fwdproc")[2].split(), "--config", file).status == 0


def test_a_deleted_forecast_that_sets_the_purchase_is_named_until_withdrawn(cli, tmp_path):
    more = '[[sources]]\nkind = "forecast"\nportfolio = "town"\npath = "totals.csv"\n'
    file = a_workspace(tmp_path, date(2024, 12, 18), more=more)
    night = ("--config", file, "--as-of", "2024-12-18", "--json")
    for row in ("2024-12-17,2025-01,2400000", "2024-12-16,2025-01,1800000"):
        (tmp_path / "totals.csv").write_text(f"{TOTALS}{row}\n2024-12-16,2025-02,1600000\n")
        cli("ingest", "--config", file)

    [january] = cli("recommend", *night).json["recommendations"]
    [said] = [each for each in january["warnings"] if "in no source" in each]
    assert january["demand_forecast"] == pytest.approx(2_400_000)
    assert said.endswith("run: fwdproc withdraw 4")
    assert said in cli("status", *night).json["problems"]

    obey(said, cli, file)
    cli("ingest", "--config", file)
    [january] = cli("recommend", *night).json["recommendations"]
    assert january["demand_forecast"] == pytest.approx(1_800_000)
    assert "withdraw" not in str(january["warnings"]) + cli("status", *night).out
    assert "2025-02,1600000" in cli("export", "forecast", "--config", file).out


def test_the_command_for_deleted_days_spares_those_that_rolled_off(workspace, cli):
    workspace.configure(source("demand", "d.csv"))
    workspace.write("d.csv", daily(USUAL))
    workspace.ingest()
    workspace.write("d.csv", daily([*USUAL[20:25], "", "", *USUAL[27:]], "2024-01-21"))
    [said] = doubts(workspace)
    assert "2 demand figures of town, dated 2024-01-26 to 2024-01-27" in said
    assert doubts(workspace, on="2024-01-25") == doubts(workspace, "city") == []
    obey(said, cli, workspace.file)
    assert (len(workspace.rows("demand")), doubts(workspace)) == (28, [])


@pytest.mark.parametrize("versions", [1, 6])
def test_a_removed_source_is_named_until_it_is_all_withdrawn(workspace, cli, versions):
    workspace.configure(source("demand", "old.csv"))
    for version in range(versions):
        workspace.write("old.csv", daily([100 + version, *USUAL[: len(USUAL) - version // 5]]))
        workspace.ingest()
    workspace.configure()
    [(severity, said)] = cautions(workspace)
    assert (severity, said.endswith("--all")) == (Severity.CHECK, versions > 1)
    assert "old.csv is gone from the sources" in said
    obey(said, cli, workspace.file)
    assert workspace.rows("demand") == doubts(workspace) == []


def test_a_removed_source_matters_less_for_old_days_and_not_for_replaced_ones(workspace):
    workspace.configure(source("demand", "old.csv"))
    workspace.write("old.csv", daily(USUAL, "2023-12-02"))
    workspace.ingest()
    workspace.configure(source("demand", "new.csv"))
    workspace.write("new.csv", daily(USUAL * 2))
    assert [each.severity for each in cautions(workspace, on="2024-03-01")] == [Severity.WEAK]
    workspace.write("new.csv", daily(USUAL * 3, "2023-12-02"))
    assert doubts(workspace, on="2024-03-01") == []


@pytest.mark.parametrize("path", ["drop", "drop/", "./drop/*.csv", "**/d?.csv"])
def test_archived_drop_files_are_quiet(workspace, path):
    workspace.configure(source("demand", path))
    first = workspace.write("drop/d1.csv", daily(USUAL))
    workspace.ingest()
    first.unlink()
    assert doubts(workspace) == []


def test_rolling_exports_are_quiet(workspace):
    workspace.configure(
        *(source(kind, f"{kind}.csv") for kind in ("demand", "forecast", "futures"))
    )
    for n, months in enumerate([("02", "03"), ("03", "04")]):
        workspace.write("demand.csv", daily(USUAL[n : n + 20], f"2024-01-0{n + 1}"))
        workspace.write("forecast.csv", f"{TOTALS}2024-01-2{n},2024-0{3 + n},3100\n")
        rows = (f"{day},2024-{m},3.{day.day}\n" for day in DAYS[: 8 + n] for m in months)
        workspace.write("futures.csv", FUTURES + "".join(rows))
        workspace.ingest()
    assert doubts(workspace) == []


def test_a_deleted_forecast_that_a_newer_one_replaces_is_quiet(workspace):
    workspace.configure(source("forecast", "f.csv"))
    for issued in ("2024-01-20", "2024-01-25"):
        workspace.write("f.csv", f"{TOTALS}2024-01-10,2024-04,3000\n{issued},2024-03,3100\n")
        assert doubts(workspace) == []


def test_an_odd_row_matters_only_once_it_is_known_and_for_a_month_advised_on(workspace):
    workspace.configure(source("futures", "f.csv"))
    rows = [f"{day},2024-{m},3.{day.day}" for day in DAYS for m in ("03", "09")]
    odd = ["2024-01-26,2025-06,340", "2024-07-10,2024-09,3.2", "2024-07-10,2024-10,0"]
    workspace.write("f.csv", FUTURES + "\n".join([*rows, *odd, "2024-07-10,2024-09,3.3"]))
    assert doubts(workspace, on="2024-01-26") == []
    said = cautions(workspace, on="2024-07-10")
    assert [each.severity for each in said] == [Severity.CHECK] * 2
    assert "is zero on 2024-07-10" in said[0].text
    assert "conflicting duplicates" in said[1].text


def test_a_guess_stands_in_plain_words_until_it_is_confirmed(workspace):
    workspace.write("d.csv", daily(USUAL))
    workspace.configure(source("demand", "d.csv", unconfirmed=["unit"]))
    [(severity, said)] = cautions(workspace)
    assert (severity, "`" in said, '"unconfirmed"' in said) == (Severity.CHECK, False, True)
    workspace.configure(source("demand", "d.csv"))
    assert doubts(workspace) == []


def test_a_fault_of_sixty_files_is_said_once_and_by_every_command(workspace, cli):
    workspace.configure(source("demand", "drop"))
    workspace.write("drop/0.csv", daily(USUAL))
    for n in range(1, 61):
        workspace.write(f"drop/{n}.csv", daily([1, f"{n}x"]))
    [fault] = workspace.ingest().faults
    assert "59 other files: drop/2.csv, drop/3.csv and 57 more" in fault
    [said] = doubts(workspace)
    status = cli("status", "--config", workspace.file, "--as-of", "2024-02-15", "--json").json
    assert status["warnings"] == [said]
    workspace.configure(source("demand", "drop/0.csv"))
    assert doubts(workspace) == []


def settlement(day, month):
    return round(2.5 + 0.2 * month + 0.03 * (day.day * 7 % 11), 3)


def curve(price, days=DAYS, months=(3,)):
    return FUTURES + "".join(f"{d},2024-0{m},{price(d, m)}\n" for d in days for m in months)


CURVE = curve(settlement, months=(3, 4, 5))
SECOND_CONTRACT = curve(lambda day, month: settlement(day, month + 1))


@pytest.mark.parametrize(
    ("kind", "stored", "fresh", "cause"),
    [
        ("futures", CURVE, SECOND_CONTRACT, "those of the following contract"),
        ("futures", CURVE, curve(lambda d, m: 100 * settlement(d, m)), "cents and whole money"),
        ("futures", CURVE, f"{FUTURES}2024-01-26,2024-03,3.01\n", "a list of trades"),
        ("futures", CURVE, CURVE.replace(",3.25\n", ",3.9\n", 1), "They agree otherwise"),
        ("demand", daily(USUAL), daily(USUAL, "2024-01-02"), "those of the day before"),
        ("demand", daily(USUAL), daily(USUAL[1:]), "those of the day after"),
        ("demand", daily(USUAL), daily([n / 1.055 for n in USUAL]), "1/1.055 of those"),
        ("demand", daily(USUAL), daily([n + 40 for n in USUAL[::-1]]), "another load's"),
    ],
    ids=range(8),
)
def test_a_disagreement_is_explained_until_it_is_withdrawn(
    workspace, cli, kind, stored, fresh, cause
):
    workspace.configure(source(kind, "drop"))
    workspace.write("drop/a.csv", stored)
    workspace.ingest()
    before, config = workspace.rows(kind), load_config(workspace.file)
    spec, path = SourceSpec.of(config.sources[0], config), workspace.write("drop/b.csv", fresh)
    [foreseen] = compare_with_store(config, kind, read_file(path, spec, Findings("b.csv")), "b.csv")
    assert cause in foreseen
    assert any(cause in each for each in workspace.ingest().warnings)
    assert doubts(workspace, on="2023-12-20") == []
    said = doubts(workspace)[0]
    assert cause in said
    obey(said, cli, workspace.file)
    assert (workspace.rows(kind), doubts(workspace)) == (before, [])


def test_the_second_contract_is_blamed_when_it_came_first_and_beyond_the_overlap(workspace):
    workspace.configure(source("futures", "drop"))
    workspace.write("drop/a.csv", SECOND_CONTRACT + "2024-06-03,2024-07,3.3\n")
    workspace.write("drop/b.csv", CURVE)
    [said] = doubts(workspace, on="2024-06-03")
    assert said.startswith("drop/a.csv: it disagrees with drop/b.csv on 9 futures prices")
    assert said.endswith("fwdproc withdraw 1")


def test_revisions_are_quiet_and_so_is_putting_a_wrong_unit_right(workspace):
    workspace.configure(source("demand", "drop"))
    workspace.write("drop/a.csv", daily(USUAL))
    workspace.write("drop/final.csv", daily([n + n % 5 for n in USUAL]))
    assert doubts(workspace) == []
    workspace.write("drop/final.csv", daily([1000 * (n + n % 5) for n in USUAL]))
    assert "disagrees with what it said before" in doubts(workspace)[0]
    workspace.write("drop/final.csv", daily([n + n % 5 for n in USUAL]))
    assert doubts(workspace) == []


def test_a_backtest_hears_of_what_bore_on_any_of_its_nights(workspace):
    workspace.configure(source("demand", "d.csv"), source("trades", "absent.csv"))
    workspace.write("d.csv", daily([n / 1000 for n in USUAL] + USUAL * 4))
    [tonight] = doubts(workspace, on="2024-05-30")
    [replayed] = doubts(workspace, on="2024-05-30", since=date(2024, 2, 1))
    assert "absent.csv" in tonight
    assert "on 2024-01-31, which looks like a change of unit" in replayed


def test_the_command_for_a_disagreement_works_after_the_file_is_read_again(workspace, cli):
    workspace.write("a.csv", CURVE)
    workspace.write("b.csv", SECOND_CONTRACT)
    for settings in ({}, {"decimal": "."}):
        workspace.configure(source("futures", "a.csv"), source("futures", "b.csv", **settings))
        [said] = doubts(workspace)
    obey(said, cli, workspace.file)
    assert workspace.rows("futures")[0] == ("2024-01-16", "2024-03", 3.16)
    workspace.configure(source("futures", "a.csv"), source("futures", "b.csv", encoding="utf-8"))
    assert "disagrees" not in str(workspace.ingest().warnings)
    assert doubts(workspace) == []

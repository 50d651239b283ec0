import io
import os
import zipfile
from concurrent.futures import ThreadPoolExecutor

import pytest

from fwdproc.config import load_config
from fwdproc.config.editing import ConfigText
from fwdproc.errors import InputError, StoreError
from fwdproc.ingest import loader
from fwdproc.ingest.inspection.interview import Interview
from fwdproc.operations.intake import loading, uploads
from fwdproc.operations.intake.placing import Placer
from fwdproc.operations.intake.preview import preview
from tests.ingest.builders import Workspace, daily, source, tuples, workbook

DEALS = "trade_date,delivery_month,quantity,price\n2024-01-10,2024-03,900,3\n"
SETTLES = "Date,Close (USD/MMBtu)\n2024-01-10,3\n"


class Desk(Workspace):
    @property
    def config(self):
        return load_config(self.file)

    def drop(self, name, content):
        content = content.encode() if isinstance(content, str) else content
        return uploads.keep(self.config, name, io.BytesIO(content))

    def place(self, name, content, answers=()):
        """Without the store, which is what takes time. A refusal is given as its text."""
        upload = self.drop(name, content)
        interview = Interview(upload.file, self.config, listed(answers))
        try:
            placed = Placer(interview, ConfigText.read(self.file), upload.home).placement()
        except InputError as fault:
            placed = str(fault)
        return placed, {each.name: each for each in interview.questions}

    def location(self, placement):
        return placement.target.relative_to(self.folder).as_posix()

    def files(self):
        found = (each for each in self.folder.rglob("*") if ".uploads" not in each.parts)
        return {e: e.is_file() and e.read_bytes() for e in found if "data" not in e.parts}


def listed(answers):
    return {name: [e] if isinstance(e, str) else e for name, e in dict(answers).items()}


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "desk")


@pytest.mark.parametrize(
    ("given", "kept"),
    [
        ("ngz25 2026-03-27 [final].csv", "ngz25 2026-03-27 [final].csv"),
        ("../../fwdproc.toml", "fwdproc.toml"),
        ("C:\\Users\\me\\Zoë.csv", "Zoë.csv"),
        ("..", "upload"),
        ("a\0b\n\u202ec*?.csv", "a b c__.csv"),
        (".~lock.csv", "lock.csv"),
        ("NUL.csv", "_NUL.csv"),
        ("load.tmp", "load.tmp.data"),
        ("é" * 300 + "2026-03-27.csv", "é" * 40 + "_" + "é" * 33 + "2026-03-27.csv"),
    ],
)
def test_a_name_keeps_its_meaning_and_no_path(desk, given, kept):
    before = desk.files()
    upload = desk.drop(given, "x")
    assert upload.file == desk.folder / ".uploads" / upload.key / "file" / kept
    assert desk.files() == before


def test_no_source_reads_an_upload_and_an_abandoned_one_is_cleared(desk):
    desk.configure(source("demand", "**/*.csv"))
    old, new = desk.drop("a.csv", daily([1])), desk.drop("b.csv", daily([2]))
    assert desk.ingest().loaded == []
    os.utime(old.home, (0, 0))
    assert uploads.waiting(desk.config) == [new]
    assert not old.home.exists()
    with pytest.raises(InputError, match="no longer waiting"):
        uploads.find(desk.config, "..")


@pytest.mark.parametrize(
    ("content", "question", "answers", "first_row"),
    [
        (
            "flow_date,quantity\n01/02/2024,5\n",
            "demand.date_format",
            {"demand.date_format": "%m/%d/%Y"},
            ("2024-01-02", 5),
        ),
        (
            'Day,Load (MMBtu)\n2024-01-13,"1,250"\n',
            "demand.decimal",
            {"demand.decimal": ","},
            ("2024-01-13", 1.25),
        ),
        (
            "Day,Load\n2024-01-13,50\n",
            "demand.heating_value",
            {"demand.unit": "Mcf", "demand.heating_value": "1.04 MMBtu/Mcf"},
            ("2024-01-13", 52),
        ),
        (
            "Day,Meter,Load (MMBtu)\n2024-01-13,A,5\n2024-01-13,B,7\n",
            "demand.where.Meter",
            {"demand.where.Meter": "B"},
            ("2024-01-13", 7),
        ),
        (
            "Day,Homes (MMBtu),Shops (MMBtu)\n2024-01-13,5,7\n2024-01-14,6,8\n",
            "demand.columns.quantity",
            {"demand.columns.quantity": ["Homes (MMBtu)", "Shops (MMBtu)"]},
            ("2024-01-13", 12),
        ),
        (
            "Date,Price (USD/MMBtu)\n2024-02-02,3\n2024-02-05,4\n",
            "spot.columns.trade_date",
            {"kind": "spot", "spot.columns.trade_date": "flow_date"},
            ("2024-02-02", 3),
        ),
        (
            workbook(
                North=[["flow_date", "quantity"], ["2024-01-11", 5]],
                South=[["flow_date", "quantity"], ["2024-01-11", 6]],
            ),
            "sheet",
            {"sheet": "South", "North/portfolio": "town", "South/portfolio": "town"},
            ("2024-01-11", 6),
        ),
    ],
    ids=lambda each: each if isinstance(each, str) and "\n" not in each else "",
)
def test_a_doubt_is_asked_and_its_answer_is_used(desk, content, question, answers, first_row):
    given = {"portfolio": "town", "kind": "demand"} | answers
    _, asked = desk.place("a.csv", content, {k: v for k, v in given.items() if k != question})
    assert [name for name, each in asked.items() if not each.answer] == [question]
    placed, asked = desk.place("a.csv", content, given)
    assert all(each.answer for each in asked.values())
    assert tuples(placed.reads[0][1])[0] == first_row


def test_neither_a_meters_unit_nor_the_kind_of_a_mixed_export_is_taken_for_granted(desk):
    content = "Day,Deliveries,Storage inventory\n2024-01-13,617,47098\n"
    assert not desk.place("a.csv", content)[1]["kind"].answer
    unit = desk.place("a.csv", content, {"kind": "demand"})[1]["demand.unit"]
    assert [*unit.guess, *unit.answer] == []


def test_a_wrong_answer_is_refused_beside_its_question(desk):
    refusal, asked = desk.place("a.csv", "Day,Load\n2024-01-13,5\n", {"demand.unit": "buckets"})
    assert "buckets" in refusal
    assert "buckets" in asked["demand.unit"].error


def test_a_zip_is_asked_about_and_its_names_lead_nowhere(desk, tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        archive.writestr("../../load 1.csv", daily([5]))
        archive.writestr(str(tmp_path / "prices.csv"), daily([3], header="flow_date,price"))
    placed, asked = desk.place("a.zip", packed.getvalue(), {"member": "*load*"})
    assert len(asked["member"].options) == 2
    assert tuples(placed.reads[0][1]) == [("2024-01-01", 5)]
    assert list(tmp_path.iterdir()) == [desk.folder]


def test_weekly_exports_add_one_block_in_all_and_overwrite_nothing(desk):
    desk.configure(source("demand", "demand.csv", unit="therm"))
    desk.write("demand.csv", daily([10, 20]))
    for first, location in [
        ("2024-01-03", "inputs/town-demand/demand.csv"),
        ("2024-01-04", "inputs/town-demand/demand_no2.csv"),
    ]:
        placed, _ = desk.place("demand.csv", daily([30], first))
        assert (desk.location(placed), len(placed.text.sources)) == (location, 2)
        assert tuples(placed.reads[0][1]) == [(first, 3)]
        placed.text.save()
        desk.write(location, daily([30], first))


@pytest.mark.parametrize(
    ("earlier", "later", "is_guessed"),
    [
        ("town.csv", "city.csv", False),
        ("meter_1001.csv", "meter_1002.csv", False),
        ("export.csv", "export.csv", False),
        ("town week 1.csv", "town week 2.csv", True),
    ],
)
def test_another_portfolios_meter_is_not_taken_for_the_next_export(
    desk, earlier, later, is_guessed
):
    desk.configure(source("demand", earlier))
    desk.write(earlier, daily([10]))
    _, asked = desk.place(later, daily([7]))
    assert bool(asked["source"].guess) is is_guessed


def test_an_answer_about_one_sheet_is_not_taken_for_anothers(desk):
    rows = [["2024-01-11", 5], ["2024-01-12", 6]]
    book = workbook(Used=[["Day", "Load (MMBtu)"], *rows], Next=[["Day", "Forecast"], rows[0]])
    _, asked = desk.place("a.xlsx", book)
    ticked = {name: each.answer or each.guess for name, each in asked.items()}
    assert ["demand"] in ticked.values()
    _, asked = desk.place("a.xlsx", book, ticked | {"sheet": "Next"})
    assert asked["Next/kind"].answer == ["forecast"]


def test_a_workbooks_sheets_go_to_their_owners_and_the_next_export_feeds_them_all(desk):
    def export(day):
        head = ["flow_date", "quantity"]
        return workbook(City=[head, [day, 5]], Town=[head, [day, 60]], Notes=[["By", "Me"]])

    placed, asked = desk.place("a.xlsx", export("2024-01-11"), {"sheet": ["City", "Town"]})
    assert list(asked["sheet"].options) == ["City", "Town"]
    both = {"sheet": ["City", "Town"], "City/portfolio": "town"}
    assert "sheets are not added up" in desk.place("a.xlsx", export("2024-01-11"), both)[0]
    placed.text.save()
    desk.write(desk.location(placed), export("2024-01-11"))
    placed, _ = desk.place("b.xlsx", export("2024-01-12"))
    read = [(rows["portfolio"].iloc[0], *tuples(rows)[0]) for _, rows in placed.reads]
    assert read == [("city", "2024-01-12", 5), ("town", "2024-01-12", 60)]


def test_a_file_never_takes_a_name_that_means_another_contract(desk):
    desk.configure(source("futures", "curve"))
    desk.write("curve/NGH24.csv", SETTLES)
    placed, asked = desk.place("NGJ24.csv", SETTLES)
    assert "place" not in asked
    assert desk.location(placed) == "curve/NGJ24.csv"


def test_a_blotter_in_a_new_layout_can_replace_the_old(desk):
    desk.configure(source("trades", "deals.csv", decimal="."))
    desk.write("deals.csv", DEALS)
    content = "Dealt,Month,Side,Volume (MMBtu),Price (USD/MMBtu)\n2024-01-10,Mar 24,Buy,900,3.1\n"
    placed, asked = desk.place("b.csv", content, {"set.trades.columns.trade_date": "Dealt"})
    assert not asked["place"].guess
    [settings] = placed.text.sources
    assert (settings["path"], settings["columns"]["trade_date"]) == ("deals.csv", "Dealt")


def test_links_out_of_the_workspace_are_never_written_through(desk, tmp_path):
    (tmp_path / "outside").mkdir()
    (tmp_path / "outside/demand.csv").write_text(daily([1]))
    (desk.folder / "demand.csv").symlink_to(tmp_path / "outside/demand.csv")
    (desk.folder / "inputs").symlink_to(tmp_path / "outside")
    desk.configure(source("demand", "demand.csv"), source("demand", "inputs"))
    placed, _ = desk.place("demand.csv", daily([1, 2]), {"place": "demand.csv"})
    assert desk.location(placed) == "uploads/town-demand/demand.csv"


def test_a_new_source_is_put_where_no_other_would_read_it(desk):
    desk.configure(source("spot", "inputs/**/*.csv"))
    placed, _ = desk.place("a.csv", daily([1]))
    assert desk.location(placed) == "uploads/town-demand/a.csv"


def test_an_amended_blotter_counts_once_even_on_a_double_click(desk):
    desk.configure(source("trades", "deals.csv"))
    earlier = DEALS + "2024-01-11,2024-04,500,4\n"
    desk.write("deals.csv", earlier)
    desk.ingest()
    upload = desk.drop("week 2.csv", DEALS + "2024-01-11,2024-04,550,4\n")
    answers = listed({"source": "deals.csv", "place": "deals.csv"})
    found = preview(desk.file, upload, answers)
    tally = found.parts[0].tally
    assert (tally.added, tally.unchanged, tally.withdrawn) == (1, 1, 1)
    with ThreadPoolExecutor(2) as pool:
        said = set(pool.map(lambda _: loading.load(desk.config, upload, answers, found.seal), "ab"))
    [outcome] = said
    assert "load 2: 1 new row, 1 unchanged and 1 taken out of use" in outcome
    assert desk.table("trades")["quantity"].tolist() == [900, 550]
    assert [each.read_text() for each in desk.folder.glob("replaced/*/deals.csv")] == [earlier]
    assert (len(desk.config.sources), desk.ingest().loaded) == (1, [])


def test_a_preview_warns_of_other_lists_and_names_no_load_that_is_yet_to_be(desk, cli):
    desk.configure(source("trades", "deals.csv"), source("demand", "demand.csv"))
    desk.write("deals.csv", DEALS)
    desk.write("demand.csv", daily([10, 11, 12]))
    desk.ingest()
    dealt = ("--delivery", "2024-04", "--quantity", "400", "--price", "3", "--date", "2024-01-10")
    cli("trade", "--portfolio", "town", *dealt, "--confirm", "--config", desk.file)
    more = desk.drop("b.csv", DEALS.replace("03,900", "04,400"))
    found = preview(desk.file, more, listed({"place": "*beside"}))
    other, recorded = found.warnings
    assert other.startswith("town also holds 1 deal from deals.csv.")
    assert recorded == "It has 1 deal that you recorded for town. Each counts once."
    assert found.parts[0].before["quantity"].sum() == found.parts[0].after["quantity"].sum() == 1300
    [warning] = preview(desk.file, desk.drop("b.csv", daily([100, 110, 120])), {}).warnings
    assert "looks like another unit" in warning
    assert "withdraw" not in warning


@pytest.mark.parametrize("place", ["demand.csv", "*beside"])
def test_a_load_that_fails_leaves_all_as_it_was(desk, monkeypatch, place):
    desk.configure(source("demand", "demand.csv"))
    desk.write("demand.csv", daily([10]))
    upload, before = desk.drop("demand.csv", daily([10, 20])), desk.files()
    answers = listed({"source": "demand.csv", "place": place, "set.source1.decimal": "."})
    found = preview(desk.file, upload, answers)
    opened = loader.open_store

    def full_disk(settings, **how):
        if settings.path.is_relative_to(desk.folder):
            raise StoreError("No space left")
        return opened(settings, **how)

    monkeypatch.setattr(loader, "open_store", full_disk)
    with pytest.raises(StoreError, match="No space"):
        loading.load(desk.config, upload, answers, found.seal)
    assert desk.files() == before
    assert uploads.waiting(desk.config) == [upload]

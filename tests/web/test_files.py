import pytest
from starlette.testclient import TestClient

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from fwdproc.operations.workspace import initialise
from fwdproc.store import open_store
from fwdproc.store.lock import sole
from fwdproc.store.reading import current_rows
from fwdproc.web.app import create_app
from fwdproc.web.pages import loads
from tests.web.conftest import Page
from tests.web.forms import Forms, press


@pytest.fixture
def fresh(tmp_path):
    config = initialise(tmp_path, "us-gas")[-1]
    with TestClient(create_app(config), base_url="http://127.0.0.1:8400") as client:
        yield Page(config, client)


def drop(site, name, text):
    return site.post("/files", files={"file": (name, text.encode())})


def demand(site):
    with open_store(load_config(site.config).store) as db:
        return current_rows(db, "demand")["quantity"].tolist()


@pytest.mark.parametrize("screen", ["/", "/what-if", "/backtests", "/portfolio?name=main"])
def test_a_screen_with_nothing_to_show_leads_to_the_files(fresh, screen):
    assert "Nothing is loaded yet" in fresh.words(fresh.client.get(screen))


def test_a_new_workspace_takes_an_export_and_then_the_next(fresh):
    written = fresh.config.read_text()
    page = drop(fresh, "Verbrauch KW2.csv", "Gastag;Verbrauch <b>\n13.01.2025;1.250,5\n")
    assert "does not state its unit" in fresh.words(page)
    assert "Verbrauch <b>" not in page.text
    assert "Load" not in Forms(page).buttons

    page = press(fresh, page, "Use these answers", {"demand.unit": "therm"})
    assert "Quantity, MMBtu Mon 13 Jan 2025 125.05" in fresh.words(page)
    assert fresh.config.read_text() == written
    assert "Demand, load 1: 1 new row." in fresh.words(press(fresh, page, "Load"))
    assert fresh.config.read_text().startswith(written)
    assert "trades.csv is not loaded" not in fresh.words(fresh.get("/status"))

    written = fresh.config.read_text()
    later = "Gastag;Verbrauch <b>\n13.01.2025;1.300\n14.01.2025;1.400\n"
    page = press(fresh, drop(fresh, "Verbrauch KW3.csv", later), "Use these answers")
    assert "New 1 Corrected 1 Unchanged 0" in fresh.words(page)
    press(fresh, page, "Load")
    assert (demand(fresh), fresh.config.read_text()) == (pytest.approx([130, 140]), written)
    night = ingest(load_config(fresh.config))
    assert night.faults == []
    assert not any(each.tally.added or each.tally.corrected for each in night.loaded)


def test_an_answer_changed_after_the_preview_is_shown_and_no_run_is_disturbed(fresh):
    page = drop(fresh, "a.csv", "Day,Load (MMBtu)\n2025-01-13,5\n")
    page = press(fresh, page, "Load", {"typed.set.demand.lag_days": "3"})
    assert "Nothing was loaded" in fresh.words(page)
    store = load_config(fresh.config).store.path
    with sole(store, "run"):
        assert "still waiting" in fresh.words(press(fresh, page, "Load"))
    assert not store.exists()


def test_a_refusal_names_its_cause_and_the_file_can_be_discarded(fresh):
    page = drop(fresh, "bill.csv", "%PDF-1.7")
    assert "bill.csv: this is a PDF document" in fresh.words(page)
    assert "bill.csv" in fresh.words(fresh.get("/files"))
    assert "bill.csv" not in fresh.words(press(fresh, page, "Discard the file"))
    assert "Choose a file first" in fresh.words(fresh.post("/files"))


def test_a_load_is_withdrawn_and_put_back_and_an_idle_source_stopped(fresh, monkeypatch):
    monkeypatch.setattr(loads, "_PAGE_LENGTH", 3)
    (fresh.config.parent / "inputs/demand.csv").write_text("flow_date,quantity\n2025-01-13,5\n")
    page = press(fresh, fresh.get("/loads"), "Load all sources now")
    assert "inputs/demand.csv: 1 new row." in fresh.words(page)
    assert [each for each in Forms(page).buttons if each.startswith("Withdraw")] == [
        f"Withdraw load {number}" for number in (5, 4, 3)
    ]
    page = press(fresh, page, "Withdraw load 3")
    assert "1 row went out of use, and 0 came back" in fresh.words(page)
    assert "fwdproc withdraw" not in page.text
    assert demand(fresh) == []
    press(fresh, page, "Put back load 3")
    assert demand(fresh) == [5]

    page = fresh.get("/files")
    assert "Stop reading inputs/demand.csv" not in Forms(page).buttons
    press(fresh, page, "Stop reading inputs/forecast.csv")
    kinds = [each.kind for each in load_config(fresh.config).sources]
    assert kinds == ["futures", "spot", "demand", "trades"]

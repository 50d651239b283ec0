"""Recorded deals and a blotter together, from the terminal."""

import io
import shlex
import shutil
from datetime import date

import pandas as pd
import pytest

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from fwdproc.ingest.quality import recorded
from fwdproc.ingest.quality.scope import Scope
from fwdproc.operations.deals import recording
from fwdproc.operations.deals.tickets import Ticket
from fwdproc.store import Reader, open_store
from tests.helpers import MARKET, TRADES, a_workspace

TODAY = date(2024, 12, 18)
BLOTTER = '[[sources]]\nkind = "trades"\nportfolio = "town"\npath = "trades.csv"\n'
ROW = "2024-12-16,2025-01,310000,3.125"


class Desk:
    def __init__(self, file, cli):
        self.file, self._cli = file, cli

    @property
    def config(self):
        return load_config(self.file)

    def __call__(self, command):
        return self._cli(*shlex.split(command), "--config", self.file)

    def trade(self, delivery="2025-01", quantity="310000", price="3.125", day="2024-12-16"):
        ticket = Ticket("town", delivery, quantity, price, day)
        return " ".join(recording.record(self.config, ticket, confirmed="all").lines)

    def edit(self, old, new):
        self.file.write_text(self.file.read_text().replace(old, new))

    def load(self, *rows, header=TRADES):
        (self.file.parent / "trades.csv").write_text(header + "".join(f"{e}\n" for e in rows))
        assert not ingest(self.config).failures

    def history(self, as_of=TODAY):
        config = self.config
        with open_store(config.store) as db:
            return Reader(db, as_of).history(config.markets["hub"], config.select()[0])

    def state(self):
        """What is held, and the questions about it."""
        config = self.config
        with open_store(config.store) as db:
            doubts = " ".join(each.text for each in recorded.doubts(Scope(db, config, TODAY)))
            history = Reader(db, TODAY).history(config.markets["hub"], config.select()[0])
        return history.trades["quantity"].sum(), doubts


@pytest.fixture
def desk(tmp_path, cli):
    """Nothing has been loaded."""
    (tmp_path / "fwdproc.toml").write_text(f'{MARKET}[portfolios.town]\nmarket = "hub"\n{BLOTTER}')
    return Desk(tmp_path / "fwdproc.toml", cli)


@pytest.fixture(scope="module")
def loaded(tmp_path_factory):
    file = a_workspace(tmp_path_factory.mktemp("deals"), TODAY)
    ingest(load_config(file))
    return file.parent


@pytest.fixture
def market_desk(loaded, tmp_path, cli):
    """With simulated prices and demand, and no blotter."""
    return Desk(shutil.copytree(loaded, tmp_path / "desk") / "fwdproc.toml", cli)


def test_a_deal_is_said_back_and_counts_from_its_date(market_desk):
    desk, deal = market_desk, "trade --portfolio town --delivery 2025-01 --price 3.125"
    said = desk(f"{deal} --quantity '10000 MMBtu/day' --date 2024-12-16").out
    for words in ("bought 310,000 MMBtu (10,000 MMBtu/day)", "$968,750.00", "deals cancel 1"):
        assert words in said
    sale = desk(f"{deal} --quantity -5000 --date 2024-12-18 --json").json["deal"]
    assert (sale["number"], sale["quantity"]) == (2, -5000)

    [january] = desk("recommend --as-of 2024-12-18 --json").json["recommendations"]
    assert january["held_quantity"] == 305_000
    assert desk("status --as-of 2024-12-18 --json").json["warnings"] == []
    days = [date(2024, 12, day) for day in (15, 16, 17)]
    assert [desk.history(day).trades["quantity"].sum() for day in days] == [0, 310_000, 310_000]


def test_slips_are_refused_until_they_are_confirmed(market_desk):
    desk = market_desk
    price = desk.history().futures["price"].iloc[-1]
    deal = "trade --portfolio town --delivery 2025-01 --date 2024-12-18"
    for figures, doubt in [
        (f"--quantity 900000 --price {10 * price}", "the market was at about"),
        (f"--quantity 900000 --price {price / 10}", "the market was at about"),
        (f"--quantity -900000 --price {-price}", "the market was at about"),
        (f"--quantity 900000 --price {price} --index", "on top of the index"),
        (f"--quantity 18000000 --price {price}", "Check the zeros"),
    ]:
        refusal = desk(f"{deal} {figures}")
        assert (refusal.status, doubt in refusal.err) == (2, True)
    assert "next to nothing" in desk(f"{deal} --quantity 30 --price {price}").out
    assert "already recorded, as deal 1" in desk(f"{deal} --quantity 30 --price {price}").err
    assert desk(f"{deal} --quantity 30 --price {price} --confirm").status == 0
    assert desk.state() == (60, "")
    desk.trade(price=str(10 * price))
    assert "far from that day's settlement" in desk.state()[1]


def test_a_price_is_not_doubted_for_its_basis_or_for_a_market_below_zero(market_desk):
    desk = market_desk
    price = desk.history().futures["price"].iloc[-1]
    desk.edit("months_ahead = 1", "months_ahead = 1\nbasis = { jan = 9.0, dec = -9.0 }")
    for delivery, paid in [("2025-01", price + 9), ("2024-12-19", price - 9)]:
        ticket = Ticket("town", delivery, "31000", f"{paid:.2f}", "2024-12-18")
        assert "no market price" not in " ".join(recording.record(desk.config, ticket).lines)
    assert desk.state() == (62_000, "")


def test_a_typed_deal_is_the_row_that_a_blotter_makes_of_it(desk):
    desk.load(
        "2024-12-16,Q1-25,Base,100,MMBtu/day,3.1,Fixed,Acme",
        "2024-12-16,Jan-25,Peak,-700,MMBtu,0.05,Index,",
        "2024-12-16,Feb-25,Base,5000,MMBtu,3.2,Fixed,",
        header="Trade date,Contract,Profile,Volume,Unit,Price,Pricing,Counterparty\n",
    )
    loaded = desk.history().table("trades")
    desk.load()
    deal = "trade --portfolio town --date 2024-12-16 --delivery"
    desk(f"{deal} Q1-25 --quantity '100 MMBtu/day' --price 3.1 --counterparty Acme")
    desk(f"{deal} Jan-25 peak --quantity -700 --price 0.05 --index")
    desk(f"{deal} 2025-02-01 2025-02-28 --quantity 5000 --price 3.2")
    pd.testing.assert_frame_equal(desk.history().table("trades"), loaded, check_dtype=False)
    assert desk.state() == (13_300, "")


def test_it_counts_once_whatever_becomes_of_the_blotter(desk):
    assert "no market price" in desk.trade()
    desk.load(ROW)
    assert desk.state() == (310_000, "")
    desk.load(ROW, ROW)
    assert desk.state() == (620_000, "")

    desk.load("2024-12-16,2025-01,280000,3.4")
    held, question = desk.state()
    assert (held, "until a correction" in question) == (280_000, True)
    desk("deals same 1")
    assert desk.state() == (280_000, "")
    desk("withdraw 1-3")
    assert desk.state() == (310_000, "")
    desk("withdraw 1-3 --undo")
    assert desk.state() == (280_000, "")

    desk.load("2024-11-01,2025-02,1000,2.9")
    held, question = desk.state()
    assert (held, "has been taken out" in question) == (311_000, True)
    assert desk("deals same 1").status == 2
    desk("deals separate 1")
    assert desk.state() == (311_000, "")
    desk.load(ROW)
    assert desk.state() == (310_000, "")


def test_one_for_one_when_the_blotter_came_first(desk):
    desk.load(ROW)
    assert "trades.csv has it too" in desk.trade()
    desk.trade()
    assert desk.state() == (620_000, "")
    assert "310,000 MMBtu is held for Jan-25, where it was 620,000" in desk("deals cancel 1").out
    assert "What trades.csv has for this deal still counts" in desk("deals cancel 2").out
    assert desk.state() == (310_000, "")


def test_a_late_booking_counts_from_the_deals_date_and_can_be_settled_either_way(desk):
    desk.edit('path = "trades.csv"', 'path = "trades.csv"\nlag_days = 5')
    desk.trade()
    desk.load("2024-12-17,2025-01,310000,3.125")
    later, days = desk.history(date(2024, 12, 31)), [date(2024, 12, n) for n in (15, 16, 17, 22)]
    for history_on in (desk.history, later.on):
        held = [history_on(day).trades["quantity"].sum() for day in days]
        assert held == [0, 310_000, 310_000, 310_000]
    status = desk("status --as-of 2024-12-18 --json").json
    assert any("fwdproc deals same 1" in each for each in status["problems"])

    desk("deals separate 1")
    assert desk.state() == (310_000, "")
    assert desk.history(date(2024, 12, 22)).trades["quantity"].sum() == 620_000
    desk("deals same 1")
    assert desk.history(date(2024, 12, 22)).trades["quantity"].sum() == 310_000


def test_correcting_a_deal_that_the_blotter_holds_does_not_make_two(desk):
    desk.trade("Q1-25", "90000")
    desk.load(*(f"2024-12-16,2025-0{n},{q},3.125" for n, q in [(1, 31e3), (2, 28e3), (3, 31e3)]))
    assert desk.state() == (90_000, "")
    assert "still counts" in desk("deals correct 1 --quantity 180000 --price 3.3").out
    assert desk.state()[0] == 90_000
    desk.load(*(f"2024-12-16,2025-0{n},{q},3.3" for n, q in [(1, 62e3), (2, 56e3), (3, 62e3)]))
    assert desk.state() == (180_000, "")


def test_a_blotter_that_adds_its_fee_is_asked_about_once(desk):
    days = ["2024-12-09", "2024-12-10", "2024-12-11"]
    for day in days:
        desk.trade(day=day)
    rows = [f"{day},2025-01,310000,3.2" for day in days]
    desk.load(*rows)
    assert desk.state()[0] == 6 * 310_000
    assert "The blotter has another price. Other deals" in desk("deals same 1").out
    held, said = desk.state()
    assert (held, "Settle" in said, "Deal 2 and 3 of town" in said) == (3 * 310_000, False, True)

    desk.load(*rows[:2])
    held, said = desk.state()
    assert (held, "has been taken out" in said) == (3 * 310_000, True)
    desk("deals separate 1")
    assert desk.state()[0] == 5 * 310_000


def test_quantities_that_come_to_nothing_stop_no_advice(desk):
    desk.trade(quantity="155000")
    desk.trade(quantity="155000")
    desk.load(ROW, "2024-12-13,2025-01,0,2.9")
    desk.trade(quantity="500", price="3.4", day="2024-12-12")
    assert desk.state() == (310_500, "")
    desk("deals correct 2 --quantity -155000")
    held, question = desk.state()
    assert (held, "until a correction" in question) == (310_500, True)


def test_a_blotter_may_drop_what_has_been_delivered(desk):
    legs = ["2024-10-01,2024-11,30000,3", "2024-10-01,2024-12,31000,3"]
    desk.trade("2024-11 2024-12", "61000", "3", "2024-10-01")
    desk.load(*legs)
    desk.load(legs[1])
    assert desk.state() == (31_000, "")
    desk.edit("[[sources]]", '[portfolios.mill]\nmarket = "hub"\n[[sources]]')
    assert (
        "trades.csv has for this deal still counts" in desk("deals correct 1 --portfolio mill").out
    )


def test_a_correction_keeps_the_rate_and_the_history(desk):
    desk.trade(quantity="1000 MMBtu/day")
    desk("deals correct 1 --delivery 2025-02")
    assert "already reads so" in desk("deals correct 1 --price 3.125").out
    desk("deals cancel 1")
    assert "has been cancelled" in desk("deals correct 1 --price 3").err
    assert "no deal 2" in desk("deals cancel 2").err
    versions = desk("deals history 1 --json").json["versions"]
    assert [(each["contract"], each["quantity"], each["cancelled"]) for each in versions] == [
        ("Jan-25", 31_000, False), ("Feb-25", 28_000, False), ("Feb-25", 28_000, True),
    ]  # fmt: skip
    assert desk.state() == (0, "")


def test_exports_the_list_and_a_restored_backup_agree(desk, tmp_path):
    desk.trade()
    desk.trade("Q1-25", "9000", "3.3")
    desk("deals correct 2 --counterparty '=1+1'")
    desk.load(ROW, "2024-11-01,2025-02,1000,2.9")
    desk(f"backup {tmp_path / 'copy.duckdb'}")
    desk("deals cancel 2")
    desk(f"restore {tmp_path / 'copy.duckdb'}")

    def table(name):
        return pd.read_csv(io.StringIO(desk(f"export {name}").out))

    deals, listed = table("deals"), desk("deals --all --json").json["deals"]
    assert deals["quantity"].tolist() == [1000, 310_000, 9000]
    assert deals["recorded_as"].fillna(0).tolist() == [0, 1, 2]
    assert deals["counterparty"].iloc[-1] == "'=1+1"
    assert table("trades")["quantity"].tolist() == [1000, 310_000, 3100, 2800, 3100]
    assert table("trades --all-versions").query("in_use")["quantity"].sum() == 320_000
    assert [each["origin"] for each in listed] == ["recorded", "both", "blotter"]
    for name in ("d.xlsx", "d.parquet"):
        assert desk(f"export deals --all-versions --output {tmp_path / name}").status == 0
    sheet = pd.read_excel(tmp_path / "d.xlsx", engine="calamine")
    assert "=1+1" in sheet["counterparty"].tolist()


def test_a_renamed_portfolio_and_a_new_unit_or_currency_are_not_silent(desk):
    desk.trade()
    desk.edit("town", "city")
    held, question = desk.state()
    assert (held, 'fwdproc deals move "town" NEW_NAME' in question) == (0, True)
    desk("deals move town city")
    assert desk.state() == (310_000, "")

    desk.edit("MMBtu", "therm")
    held, note = desk.state()
    assert (held, "converted to therm" in note) == (pytest.approx(3_100_000), True)
    assert desk.history().trades["price"].item() == pytest.approx(0.3125)

    desk.edit("USD", "CAD")
    assert "was recorded in USD" in desk("status --as-of 2024-12-18").out
    assert desk("deals correct 1 --price '0.42 CAD/therm'").status == 0
    assert desk.state() == (pytest.approx(3_100_000), "")

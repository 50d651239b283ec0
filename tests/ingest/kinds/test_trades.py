from datetime import date

import pytest

from fwdproc.config import load_config
from fwdproc.store import Reader, open_store
from tests.ingest.builders import source

HEADER = "trade_date,delivery_month,quantity,price"


def test_a_side_signs_the_quantity_and_a_cancelled_trade_is_left_out(read):
    text = (
        "Deal date,Contract,B/S,Volume,Price,Status\n2024-01-10,Mar 24,Buy,100,3,done\n"
        "2024-01-11,Mar 24,Sell,40,3,done\n2024-01-12,Mar 24,Buy,7,3,Cancelled"
    )
    assert [row[2] for row in read(text, "trades").rows] == [100, -40]


def test_a_sale_is_seen_under_any_header(read):
    assert read(f"{HEADER},Way\n2024-01-10,2024-03,100,3,Sale", "trades").rows[0][2] == -100
    assert read(f"{HEADER},Zone\n2024-01-10,2024-03,100,3,S", "trades").rows[0][2] == 100


def test_a_strip_given_by_its_dates_is_not_its_first_month(read):
    text = "trade_date,Start,To,quantity,price\n2024-01-10,2024-04-01,2024-06-30,100,3"
    assert read(text, "trades").rows == [
        ("2024-01-10", "2024-04-01", "2024-06-30", "base", "day", 100, 3)
    ]


def test_one_unit_converts_both_quantity_and_price(read):
    rows = read(f"{HEADER}\n2024-01-10,2024-03,1000,30", "trades", unit="cents/therm").rows
    assert rows == [("2024-01-10", "2024-03", 100, 3)]


@pytest.mark.parametrize("header", ["Volume (MMBtu/d)", "Daily volume"])
def test_a_daily_quantity_becomes_the_months_total(read, header):
    text = f"trade_date,delivery_month,{header},price\n2024-01-10,2024-02,100,3"
    assert read(text, "trades", columns={"quantity": header}).rows[0][2] == 2900


def test_all_faults_are_listed_at_once(refusal):
    message = refusal(f"{HEADER}\n2024-01-41,2024-03,100,3\n2024-01-10,2024-03,100,", "trades")
    assert len(message.splitlines()) == 2


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2024-01-10,Q2,100,3", "delivery are unclear"),
        ("2024-01-10,M+1,100,3", "delivery are unclear"),
        ("2024-01-10,2024-03,,3", "no quantity"),
        ("2024-01-10,2024-03,100,", "no price"),
        ("2024-04-10,2024-03,100,3", "after its delivery ended"),
    ],
)
def test_no_trade_is_dropped_quietly(refusal, row, message):
    assert message in refusal(f"{HEADER}\n{row}", "trades")


def test_a_unit_for_the_quantity_alone_is_not_enough(refusal):
    text = "trade_date,delivery_month,quantity (therm),price\n2024-01-10,2024-03,100,3"
    assert "the price has no unit" in refusal(text, "trades")


def test_a_counterparty_is_a_label_that_makes_no_deal_another(workspace, cli):
    def held():
        workspace.ingest()
        config = load_config(workspace.file)
        with open_store(config.store) as db:
            reader = Reader(db, date(2024, 2, 1))
            deals = reader.history(config.markets["hub"], config.portfolios["town"]).table("trades")
        return deals["counterparty"].fillna("").tolist()

    workspace.configure(source("trades", "t.csv"))
    header, deal = "trade_date,delivery_month,quantity,price", "2024-01-10,2024-03,5,3"
    workspace.write("t.csv", f"{header}\n{deal}\n{deal}")
    assert held() == ["", ""]
    workspace.write("t.csv", f"{header},Cpty\n{deal},North  Gas\n{deal},")
    assert held() == ["North Gas", ""]
    assert "North Gas" in cli("export", "deals", "--config", workspace.file).out
    assert "counterparty" not in cli("export", "trades", "--config", workspace.file).out

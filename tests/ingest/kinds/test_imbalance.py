import pytest

from tests.ingest.builders import hours_of, source
from tests.ingest.doubts import doubts

HEADER = "flow_date,price,buy_price,sell_price\n"


def test_the_unit_of_the_index_is_that_of_the_other_prices(read):
    text = "Gas day,Index (p/therm),SMP Buy,SMP Sell\n2024-01-13,80,82,77"
    reading = read(text, "imbalance", on="nbp")
    assert reading.rows == [("2024-01-13", 0.8, 0.82, 0.77)]
    assert str(reading.frame["known_from"][0].date()) == "2024-01-14"


def test_hours_are_averaged(read):
    stamps = hours_of("2024-01-13", "2024-01-14", "UTC")
    rows = (f"{each:%F %H:%M},{n},{n + 2},{n - 1}" for n, each in enumerate(stamps))
    assert read(HEADER + "\n".join(rows), "imbalance").rows == [("2024-01-13", 11.5, 13.5, 10.5)]


def test_a_buy_price_below_the_sell_price_is_left_out_and_stays_named(workspace):
    workspace.configure(source("imbalance", "i.csv"))
    days = "2024-02-10,3,4,2\n2024-02-11,3,2,4\n2024-02-12,3,4,2\n2024-02-13,3,,2"
    workspace.write("i.csv", HEADER + days)
    assert "1 day (2024-02-13), for lack of" in "".join(workspace.ingest().warnings)
    [doubt] = doubts(workspace)
    assert "1 day (2024-02-11), where the buy price is below the sell price" in doubt
    assert [row[0] for row in workspace.rows("imbalance")] == ["2024-02-10", "2024-02-12"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "2024-01-13,3,2,4", 'buy_price = "sell_price"'),
        (HEADER + "2024-01-13,3,high,2", 'line 2: "high"'),
        ("flow_date,price,buy_price\n2024-01-13,3,4", "no sell_price column"),
        ("flow_date,Zone,price,Buy,Sell\n2024-01-13,A,3,4,2\n2024-01-14,B,3,4,2", "Choose one"),
    ],
)
def test_refusals(refusal, text, message):
    assert message in refusal(text, "imbalance")

import pytest

from tests.ingest.builders import source


def test_a_statement_of_month_ends_gives_its_closing_balances(workspace):
    workspace.configure(source("inventory", "i.csv"))
    workspace.write(
        "i.csv",
        "Gas day,Opening balance,Injection,Closing balance (therm)\n"
        "2024-01-31,900,100,1000\n2024-02-29,1000,0,0\n2024-03-31,0,50,50",
    )
    assert workspace.ingest().warnings == []
    assert workspace.rows("inventory") == [
        ("2024-01-31", 100), ("2024-02-29", 0), ("2024-03-31", 5),
    ]  # fmt: skip


def test_it_is_known_the_next_day(read):
    frame = read("flow_date,quantity\n2024-01-31,5", "inventory").frame
    assert (frame["known_from"] == "2024-02-01").all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("flow_date,quantity\n2024-01-31,-5", "negative"),
        ("Date,Inventory (MWh/d)\n2024-01-31,5", "a rate per day"),
        ("Date,Inventory\n2024-01-31 06:00,5\n2024-01-31 07:00,6", "several times a day"),
        ("Date,Injection\n2024-01-31,5", "no quantity column"),
    ],
)
def test_refusals(refusal, text, message):
    assert message in refusal(text, "inventory")

import pytest


@pytest.mark.parametrize(
    "text",
    [
        "portfolio,flow_date,quantity\nnorth,2024-01-13,1\nSouth,2024-01-13,2",
        "Date,North,South\n2024-01-13,1,2",
    ],
)
def test_one_file_feeds_many(read, text):
    rows = read(text, portfolios=["north", "south"]).frame
    assert dict(zip(rows["portfolio"], rows["quantity"], strict=True)) == {
        "north": 1,
        "south": 2,
    }


def test_an_unknown_portfolio_is_refused(refusal):
    message = refusal("portfolio,flow_date,quantity\nnort,2024-01-13,1", portfolios=["north"])
    assert 'line 2: "nort" is not a configured portfolio. Did you mean "north"?' in message


def test_a_source_for_one_portfolio_takes_only_its_rows(read):
    text = "portfolio,flow_date,quantity\ntown,2024-01-13,1\nvillage,2024-01-13,2"
    assert read(text).rows == [("2024-01-13", 1)]

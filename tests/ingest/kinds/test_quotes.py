"""Quotes for other contracts than base months, and bids and asks."""

import pytest

from fwdproc.store.contracts import contracts_of


def quotes(reading):
    names = [each.name for each in contracts_of(reading.frame)]
    return dict(zip(names, reading.frame["price"], strict=True))


def screen(header, *rows):
    return "\n".join([f"Date,{header}", *(f"2026-11-16,{row}" for row in rows)])


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (screen("Contract,Price", "BL Jan-27,90", "PL Jan-27,110", "BL Q2-27,70"), {}),
        (screen("Jan 27,Jan 27 Peak,Q2 27", "90,110,70"), {}),
        (screen("Tenor,Load,Start,Price", "Month,Base,2027-01-01,90", "Month,Peak,2027-01-01,110",
                "Quarter,Base,2027-04-01,70"), {}),
        (screen("a,b,c,Price", "2027-01-01,2027-01-31,base,90", "2027-01-01,2027-01-31,peak,110",
                "2027-04-01,2027-06-30,,70"),
         {"columns": {"delivery_start": "a", "delivery_end": "b", "profile": "c"}}),
    ],
)  # fmt: skip
def test_every_layout_gives_the_same_quotes(read, text, settings):
    reading = read(text, "futures", on="power", **settings)
    assert quotes(reading) == {"Jan-27": 90, "Jan-27 peak": 110, "Q2-27": 70}
    assert reading.said == ""


@pytest.mark.parametrize(
    "text", [screen("Contract,Price", "Q1-27,90", "Cal-27,80"), screen("Q1 27,Cal 27", "90,80")]
)
def test_a_file_needs_no_month(read, text):
    assert quotes(read(text, "futures", on="power")) == {"Q1-27": 90, "Cal-27": 80}


def test_an_unknown_profile_is_not_base(read):
    reading = read(screen("Contract,Profile,Price", "Jan-27,Base,90", "Feb-27,Solar,40"), "futures")
    assert quotes(reading) == {"Jan-27": 90}
    assert "hours of delivery are unclear" in reading.said


def test_a_market_that_picks_peak_for_its_own_keeps_its_months(read):
    text = screen("Contract,Load,Price", "Jan-27,Base,90", "Jan-27,Peak,110")
    assert quotes(read(text, "futures", on="power", where={"Load": "Peak"})) == {"Jan-27": 110}


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (["Q1/Q2 27,TTF,3"], 'unclear, such as "Q1/Q2 27"'),
        (["Mar27-Apr27,TTF,0.3"], "unclear"),
        (["Q1-26,TTF,3"], "after delivery ended"),
        (["NBP Q1-27,TTF,80"], "another product"),
        (["Q1-27,NBP,80"], 'another "Hub"'),
        (["Q1-27,TTF,30", "Q1 2027,TTF,35"], "disagree"),
    ],
)
def test_a_fault_among_the_strips_is_named_and_keeps_no_month_out(read, rows, said):
    reading = read(screen("Contract,Hub,Price", "Jan-27,TTF,31", *rows), "futures", on="ttf")
    assert quotes(reading) == {"Jan-27": 31}
    assert said in reading.said


def test_bids_and_asks_are_in_the_prices_unit_and_never_crossed(read):
    text = screen(
        "Contract,Settle (p/therm),Bid,Offer", "Jan-27,90,89,91", "Q2-27,70,,71", "Q3-27,60,62,61"
    )
    reading = read(text, "futures", on="nbp")
    sides = reading.frame[["bid", "ask"]].fillna(0).to_numpy().ravel()
    assert sides == pytest.approx([0.89, 0.91, 0, 0.71, 0, 0])
    assert "1 bid above the ask" in reading.said


def test_a_bid_that_is_no_number_keeps_no_settlement_out(read):
    reading = read(screen("Contract,Settle,Bid", "Jan-27,4,CAB"), "futures")
    assert quotes(reading) == {"Jan-27": 4}
    assert 'left out "Bid"' in reading.said


def test_zero_is_a_price_for_a_day_but_not_for_a_strip(read):
    rows = [f"2026-09-15,{each}" for each in ("Jan-27,30", "Q2-27,0", "D+1,0")]
    reading = read("\n".join(["Trade date,Contract,Price", *rows]), "futures", on="spain")
    assert reading.frame["delivery_end"].dropna().astype(str).tolist() == ["2026-09-16"]
    assert "left out 1 price of zero for whole months (line 3)" in reading.said


def test_a_file_of_bids_and_asks_alone_is_priced_at_the_mid(read):
    rows = ["Jan-27,89,91", "Q1-27,80,84", "Feb-27,91,89", "Mar-27,70,", "Apr-27,0,60"]
    reading = read(screen("Contract,Bid,Ask", *rows), "futures", on="power")
    figures = reading.frame[["price", "bid", "ask"]].to_numpy().tolist()
    assert figures == [[90, 89, 91], [82, 80, 84]]
    assert "left out 1 crossed quote" in reading.said
    assert "left out 2 one-sided quotes" in reading.said


def test_crossed_and_one_sided_quotes_beside_a_price_are_named(read):
    rows = ["Jan-27,90,91,89", "Feb-27,80,79,"]
    reading = read(screen("Contract,Price,Bid,Ask", *rows), "futures", on="power")
    assert quotes(reading) == {"Jan-27": 90, "Feb-27": 80}
    assert "is crossed (line 2)" in reading.said
    assert "1 one-sided quote" in reading.said

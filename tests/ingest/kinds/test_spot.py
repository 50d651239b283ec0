from datetime import date


def prices_of(read, *rows, header="trade_date,price", **settings):
    reading = read("\n".join([header, *rows]), "spot", **settings)
    return {day[5:]: price for day, price in reading.rows}, reading


def test_fridays_trade_covers_the_long_weekend(read):
    prices, reading = prices_of(read, "2024-01-12,13.2", "2024-01-16,3.25")
    assert prices == {"01-13": 13.2, "01-14": 13.2, "01-15": 13.2, "01-16": 13.2, "01-17": 3.25}
    assert reading.frame["known_from"].dt.day.tolist() == [12, 12, 12, 12, 16]


def test_an_outage_is_not_bridged(read):
    prices, _ = prices_of(read, "2024-02-05,2", "2024-02-07,3")
    assert prices == {"02-06": 2, "02-08": 3}


def test_the_day_after_thanksgiving_is_bridged_and_named(read):
    prices, reading = prices_of(read, "2023-11-22,2", "2023-11-27,3")
    assert prices == {f"11-{day}": 2 for day in range(23, 28)} | {"11-28": 3}
    assert "2023-11-24" in reading.said
    assert reading.frame["known_from"].dt.day.tolist() == [22, 22, 24, 24, 24, 27]


def test_a_market_that_trades_at_weekends_keeps_each_days_price(read):
    prices, _ = prices_of(read, "2024-02-02,1", "2024-02-03,2", "2024-02-04,3", on="ttf")
    assert prices == {"02-03": 1, "02-04": 2, "02-05": 3}


def test_a_holidays_zero_is_reported_and_not_used(read):
    prices, reading = prices_of(read, "2015-05-22,2.96", "2015-05-25,0", "2015-05-26,2.82")
    assert prices["05-26"] == 2.96
    assert "zero price of 2015-05-25 (line 3)" in reading.said


def test_negative_prices_are_data(read):
    assert prices_of(read, "2024-02-05,-1.5", header="flow_date,price")[0] == {"02-05": -1.5}


def test_a_plain_date_is_told_by_its_weekends(read, refusal):
    traded, reading = prices_of(read, "2024-02-02,1", "2024-02-05,2", header="Date,Price")
    assert traded == {"02-03": 1, "02-04": 1, "02-05": 1, "02-06": 2}
    assert "as the trade_date" in reading.said
    flowed, _ = prices_of(read, "2024-02-02,1", "2024-02-03,2", header="Date,Price")
    assert flowed == {"02-02": 1, "02-03": 2}
    assert "day of trading or the day of flow" in refusal("Date,Price\n2024-02-05,1", "spot")


def test_a_weekend_package_prices_each_of_its_days(read):
    rows = ("2024-02-01,2024-02-02,2024-02-02,1", "2024-02-02,2024-02-03,2024-02-05,2")
    prices, _ = prices_of(read, *rows, header="Trade date,Delivery start,Delivery end,Price")
    assert prices == {"02-02": 1, "02-03": 2, "02-04": 2, "02-05": 2}


def test_lag_days_make_a_source_known_later(read):
    _, reading = prices_of(read, "2024-02-05,2", header="flow_date,price", lag_days=7)
    assert reading.frame["known_from"].dt.date.tolist() == [date(2024, 2, 11)]


WEEK = ("2024-02-01,1", "2024-02-02,2", "2024-02-05,3")  # Thursday, Friday and Monday


def test_a_european_weekend_takes_fridays_price_only_under_a_standing_doubt(read):
    prices, reading = prices_of(read, *WEEK, on="ttf")
    assert prices == {"02-02": 1, "02-03": 2, "02-04": 2, "02-05": 2, "02-06": 3}
    assert [each.is_doubt for each in reading.findings.remarks if "`weekends`" in each.text] == [
        True
    ]
    assert prices_of(read, *WEEK, on="ttf", weekends="carry")[1].said == ""
    assert prices_of(read, *WEEK, on="ttf", weekends="skip")[0].keys() == {
        "02-02",
        "02-05",
        "02-06",
    }
    assert prices_of(read, *WEEK)[1].said == ""


def test_a_weekend_product_prices_the_weekend(read):
    others = ("2024-02-01,7,Weekend", "2024-02-02,8,Weekend", "2024-02-02,9,Month ahead")
    rows = (*(f"{row},Day ahead" for row in WEEK), *others)
    prices, reading = prices_of(read, *rows, header="trade_date,price,Product", on="ttf")
    assert prices == {"02-02": 1, "02-03": 8, "02-04": 8, "02-05": 2, "02-06": 3}
    assert "left out 1 price" in reading.said
    assert "`weekends`" not in reading.said


def test_a_day_of_delivery_counts_although_only_the_trade_date_is_named(read):
    header, columns = "Traded,Delivery day,price", {"trade_date": "Traded"}
    assert prices_of(read, "2024-02-02,2024-02-05,2", header=header, columns=columns)[0] == {
        "02-05": 2
    }


def test_a_price_from_midnight_to_midnight_is_for_one_day(read):
    text = "flow_date,delivery_end,price\n2024-01-13 00:00,2024-01-14 00:00,3"
    assert read(text, "spot").rows == [("2024-01-13", 3)]

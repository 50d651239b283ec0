from datetime import time

import pytest

from fwdproc.config import Market, load_config
from fwdproc.errors import ConfigError
from tests.helpers import MARKET, a_market

DAY = "[markets.hub.products.day]\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MARKET.replace("0.0375", '"quotes"'), "spot_cost: .* 'quotes'.* or \"imbalance\" to"),
        (MARKET.replace("0.00025", '"0.5%"'), 'forward_cost: .* 0.005 for 0.5%, or "quotes" to'),
        (MARKET.replace("0.0375", "true"), "hub.spot_cost: expected a number, without quotes"),
        (MARKET + "surplus_cost = -0.01", "hub.surplus_cost: should be greater than or equal to 0"),
        (MARKET + DAY + 'cost = "imbalance"', 'products.day.cost: .* or "quotes" to'),
        (MARKET + DAY + "fee = -1", "products.day.fee: should be greater"),
        (MARKET + "closes = 17.30", "hub.closes: 17.3 is not a time of day"),
    ],
)
def test_a_wrong_cost_is_refused_once_with_what_is_allowed(tmp_path, text, message):
    file = tmp_path / "fwdproc.toml"
    file.write_text(f'{text}\n[portfolios.town]\nmarket = "hub"\n')
    with pytest.raises(ConfigError, match=message) as raised:
        load_config(file)
    assert str(raised.value).count("markets.hub") == 1


def test_a_product_closes_with_its_market_unless_it_says_otherwise():
    market = a_market(closes="17:30", products={"day": {"closes": time(11)}})
    assert [market.product(name, 14).closes for name in ("month", "day")] == [
        time(17, 30),
        time(11),
    ]


def test_recorded_settings_read_back():
    market = a_market(spot_cost="imbalance", closes="17:30", products={"day": {"cost": "quotes"}})
    assert Market.model_validate(market.model_dump(mode="json")) == market

import numpy as np
import pytest

from fwdproc.model import Case


@pytest.fixture
def random_inputs():
    """Seeded arguments for a batch of uneven months."""

    def draw(cases, days, seed=0):
        rng = np.random.default_rng(seed)
        shape = (cases, days)
        rate, spot_cost = rng.uniform(0, 0.2, cases), rng.uniform(0.01, 0.2, cases)
        prices = rng.uniform(2, 50, (cases, 1)) * rng.uniform(0.7, 1.3, shape)
        forecast = rng.uniform(1e2, 1e6, (cases, 1)) * rng.uniform(0.5, 1.5, shape)
        discounted = prices * np.exp(-rate[:, None] * np.arange(days) / 365)
        return {
            "forward_price": discounted.mean(axis=1),
            "spot_cost": spot_cost,
            "forward_cost": spot_cost * rng.uniform(0.01, 0.95, cases),
            "discount_rate": rate,
            "forecast": forecast,
            "expected_demand": forecast * rng.uniform(0.9, 1.1, shape),
            "expected_price": prices,
            "s_d": rng.uniform(0.03, 0.6, shape),
            "s_f": rng.uniform(0.05, 0.7, shape),
            "c": rng.uniform(-0.95, 0.95, shape),
        }

    return draw


@pytest.fixture
def month():
    """A small month at a flat price of 4, with any field replaced."""

    def build(**changes):
        inputs = {
            "forward_price": 4,
            "spot_cost": 0.04,
            "forward_cost": 0.01,
            "forecast": [100, 200, 300, 400],
            "expected_price": 4,
            "s_d": 0.2,
            "s_f": 0.3,
            "c": 0.4,
        }
        return Case(**inputs | changes)

    return build


@pytest.fixture
def cash_flows():
    """The objective of (19) in each scenario, trade by trade, with none of the model's algebra."""

    def settle(market, demand, price, quantity):
        days = demand.shape[1]
        surplus = quantity / days - demand
        spread = market.spot_cost * np.abs(price)
        daily = np.where(surplus > 0, price - spread, price + spread) * surplus
        ask = market.forward_price + market.forward_cost * abs(market.forward_price)
        return daily @ np.exp(-market.discount_rate * np.arange(days) / 365) - ask * quantity

    return settle

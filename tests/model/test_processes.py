import math

import numpy as np
import pytest
from scipy.integrate import quad

from fwdproc.errors import CaseError
from fwdproc.model import Processes, correlation_from_levels, demand_volatility_from_cv, value

pytestmark = pytest.mark.filterwarnings("error")

HORIZONS = (14 + np.arange(28)) / 365
MARKET = {"forward_price": 4.5, "spot_cost": 0.04, "forward_cost": 0.01, "forecast": 1000}


def processes(**changes):
    inputs = {
        "demand_volatility": 0.5,
        "price_volatility": 0.8,
        "mean_reversion": 3,
        "correlation": 0.6,
        "reversion_level": 1.2,
        "seasonality": 1.1,
    }
    return Processes(**inputs | changes)


@pytest.mark.parametrize("kappa", [0, 1e-300, 1e-12, 1e-6, 1.0547, 200])
def test_log_moments_are_the_integrals_of_the_shocks(kappa):
    variance = quad(lambda t: (0.8 * math.exp(-kappa * t)) ** 2, 0, 0.25)[0]
    covariance = quad(lambda t: 0.6 * 0.5 * 0.8 * math.exp(-kappa * t), 0, 0.25)[0]
    expected = (0.25, variance**0.5, covariance / 0.25 / variance**0.5)
    assert processes(mean_reversion=kappa).log_moments(0.25) == pytest.approx(expected, rel=1e-11)


def test_simulated_paths_have_the_stated_moments_and_mean_price():
    rng, paths, steps = np.random.default_rng(5), 40_000, 100
    dt = 0.25 / steps
    log_demand, chi = np.zeros(paths), np.full(paths, 1.5)
    for _ in range(steps):
        own, other = rng.normal(0, dt**0.5, (2, paths))
        log_demand += 0.5 * own
        chi += 3 * (1.2 - chi) * dt + 0.8 * (0.6 * own + 0.8 * other)
    sample = (log_demand.std(), chi.std(), np.corrcoef(log_demand, chi)[0, 1])
    assert processes().log_moments(0.25) == pytest.approx(sample, rel=0.02)
    mean_price = 1.1 * np.exp(chi).mean()
    assert processes().expected_prices(0.25, start=1.5) == pytest.approx(mean_price, rel=0.006)


@pytest.mark.parametrize("kappa", [0, 1e-12, 1, 20, 500])
@pytest.mark.parametrize("rho", [-1, 1])
def test_the_months_prices_average_to_the_forward_price(kappa, rho):
    model = processes(mean_reversion=kappa, correlation=rho)
    case = model.case(HORIZONS, discount_rate=0.05, **MARKET)
    discounted = case.expected_price * np.exp(-0.05 * np.arange(28) / 365)
    assert discounted.mean() == pytest.approx(4.5, rel=1e-13)
    assert 0 < value(case).option_value < 0.03 * 4.5 * 28_000


def test_each_day_may_have_its_own_volatility_and_correlation():
    model = processes(demand_volatility=[0.2, 0.4], correlation=[0.1, -0.3], mean_reversion=0)
    case = model.case([0.25, 1], **MARKET)
    assert case.s_d == pytest.approx([0.1, 0.4])
    assert case.c == pytest.approx([0.1, -0.3])


def test_one_horizon_serves_a_batch_of_forward_prices():
    case = processes().case(0.1, **MARKET | {"forward_price": [3, 5]})
    np.testing.assert_allclose(case.expected_price, [[3], [5]])


def test_the_conversions_invert_the_lognormal_formulas():
    s_d, s_f, c = processes().log_moments(0.25)
    cv_d, cv_f = math.sqrt(math.exp(s_d**2) - 1), math.sqrt(math.exp(s_f**2) - 1)
    assert demand_volatility_from_cv(cv_d, 0.25) == pytest.approx(0.5)
    rho = correlation_from_levels(
        (math.exp(c * s_d * s_f) - 1) / (cv_d * cv_f),
        0.25,
        demand_volatility=0.5,
        price_volatility=0.8,
        mean_reversion=3,
    )
    assert rho == pytest.approx(0.6)


def test_nonsense_is_refused_by_name():
    with pytest.raises(CaseError, match="mean_reversion must be zero or more"):
        processes(mean_reversion=-1)
    with pytest.raises(CaseError, match="horizon must be zero or more"):
        processes().log_moments(-1)
    with pytest.raises(CaseError, match="mean_reversion is so fast"):
        processes(mean_reversion=1e6).case(HORIZONS, **MARKET)
    with pytest.raises(CaseError, match=r"level_correlation must be between -0\.367879 and 1 "):
        correlation_from_levels(-0.9, 1, demand_volatility=1, price_volatility=1, mean_reversion=0)

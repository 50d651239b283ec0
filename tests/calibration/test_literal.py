"""The calibration's small steps, on figures that can be worked by hand."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.stats import t

from fwdproc.calibration.demand.bias import Bias, find_changes, fit_bias
from fwdproc.calibration.outlook import Outlook, demand_paths
from fwdproc.calibration.statistics.cycles import YearlyCycle
from fwdproc.calibration.statistics.evidence import Measured
from fwdproc.calibration.statistics.scale import Scale
from tests.helpers import a_market

NEW_YEAR = np.array([0])
ASINH = Scale(bend=2, gain=1.5)


@pytest.mark.parametrize(
    ("margins", "likeliest", "proven"), [(0.5, 0, 0), (1, 0.75, 0), (2, 63 / 64, 15 / 16)]
)
def test_a_level_is_kept_as_far_as_it_clears_its_margin(margins, likeliest, proven):
    level = margins * 0.02 * t.ppf(0.975, 30)
    bias = Bias(Measured(level, 0.02, 31), YearlyCycle(), 900)
    assert bias.likeliest(NEW_YEAR) == pytest.approx(likeliest * level)
    assert bias.beyond_chance(NEW_YEAR) == pytest.approx(proven * level, abs=1e-12)


@pytest.mark.parametrize(("chance", "proven"), [(0, 0.1), (0.05, 0.075), (0.2, 0)])
def test_a_season_is_kept_as_far_as_chance_is_ruled_out(chance, proven):
    bias = Bias(Measured(0, 0.03, 31), YearlyCycle(np.array([0.1, 0]), 0.04, chance), 900)
    assert bias.likeliest(NEW_YEAR) == pytest.approx(0.1)
    assert bias.beyond_chance(NEW_YEAR) == pytest.approx(proven)
    assert bias.measured(NEW_YEAR) == pytest.approx((0.1, 0.05, 31))


def test_a_season_is_told_from_the_level_in_a_year_and_a_half():
    flows = np.arange(548)
    misses = 5 + 20 * np.cos(2 * np.pi * flows / 365.25)
    found = fit_bias(flows - 1, flows, misses, np.full(548, 100.0))
    assert found.level.value == pytest.approx(0.05, abs=0.002)
    assert found.beyond_chance(np.array([730, 913])) == pytest.approx([0.25, -0.15], abs=0.005)


def test_months_that_agree_are_no_surer_than_their_weeks():
    """Each day misses by 10 either way. Ninety-one days are 13 weeks."""
    flows = np.arange(91)
    found = fit_bias(flows - 1, flows, 20 + 10 * (-1.0) ** flows, np.full(91, 100.0))
    assert found.level[:2] == pytest.approx((0.2, 0.1 / math.sqrt(13)), rel=0.01)


@pytest.mark.parametrize(("step", "changes"), [(0.12, []), (0.16, [4])])
def test_a_change_must_be_six_standard_errors(step, changes):
    """The noise is 0.03 sqrt(8 / 6), so a step between two fours has an error of 0.0245."""
    values = 0.03 * (-1.0) ** np.arange(8) + step * (np.arange(8) >= 4)
    assert find_changes(values, np.arange(8) * 30.44, np.ones(8)) == changes


def test_each_of_several_changes_is_found():
    values = np.repeat([0, 0.5, 3, 3.5], 12) + 0.01 * (-1.0) ** np.arange(48)
    assert find_changes(values, np.zeros(48), np.linspace(0.5, 1, 48)) == [12, 24, 36]


def test_demand_paths_keep_their_mean_their_skew_and_their_outages():
    shocks = np.array([[-np.inf], [0], [0], [2]])
    paths = demand_paths(Scale(), np.array([0.06]), np.array([math.log(2)]), shocks)
    assert paths.ravel() == pytest.approx([0, 0.04, 0.04, 0.16])


@pytest.mark.parametrize(("spread", "move"), [(0.1, 2), (1, 3.5)])
def test_a_wild_shock_is_capped(spread, move):
    low, usual, high = demand_paths(Scale(), np.ones(1), np.array([spread]), np.c_[[-99, 0, 99]])
    assert np.log([high / usual, usual / low]) == pytest.approx(move)


def two_days(scale, shocks=None):
    """The second is half as dear again, and is discounted by a tenth of a percent."""
    prices = SimpleNamespace(market=a_market(discount_rate=0.365), scale=scale)
    ones = np.ones(2)
    return Outlook(
        None, ones, ones, ones, np.array([0.5, 0.5]), ones, [], [], np.array([1, 1.5]),
        SimpleNamespace(prices=prices),
        None if shocks is None else (None, shocks),
    )  # fmt: skip


def test_expected_prices_keep_their_shape_and_average_to_the_forward():
    discount = math.exp(-0.001)
    first = 8 / (1 + 1.5 * discount)
    assert two_days(Scale()).expected_price(4) == pytest.approx([first, 1.5 * first])
    step = math.hypot(4, 2) / 1.5 * math.log(1.5)
    first = (8 - step * discount) / (1 + discount)
    assert two_days(ASINH).expected_price(4) == pytest.approx([first, first + step])


@pytest.mark.parametrize("scale", [Scale(), ASINH])
def test_replayed_price_paths_keep_their_mean_and_their_skew(scale):
    found = two_days(scale, np.array([[-1.0, 0], [0, 0], [3, 1]]))
    paths = found.paths(4)[1]
    assert paths.mean(axis=0) == pytest.approx(found.expected_price(4))
    assert np.diff(scale.of(paths), axis=0).ravel() == pytest.approx([0.5, 0, 1.5, 0.5])

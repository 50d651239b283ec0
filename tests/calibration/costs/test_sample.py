import numpy as np
import pytest
from scipy.signal import lfilter

from fwdproc.calibration.costs.sample import Sample


@pytest.mark.parametrize(("persistence", "least"), [(0, 0.92), (0.5, 0.89), (0.8, 0.84)])
def test_intervals_allow_for_persistence(persistence, least):
    """At 0.8, one that took the days as independent would hold the mean half of the time."""
    noise = np.random.default_rng(1).normal(size=(500, 365))
    costs = 3 + lfilter([1], [1, -persistence], noise)
    samples = (Sample(np.arange(365), row, np.ones(365)).favouring_recent() for row in costs)
    low, high = np.transpose([each.measure().interval for each in samples])
    assert least <= np.mean((low < 3) & (high > 3)) <= 0.98

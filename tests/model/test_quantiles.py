import numpy as np
import pytest
from scipy.special import ndtr

from fwdproc.model.quantiles import mixture_quantile


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [1, 2, 5, 31])
def test_hard_mixtures_agree_with_plain_bisection(size):
    rng = np.random.default_rng(size)
    shape = (2500, size)
    weights = rng.dirichlet(np.ones(size), shape[0])
    means = rng.uniform(-5, 20, (shape[0], 1)) + rng.normal(size=shape)
    deviations = 10 ** (rng.uniform(-4, 0, (shape[0], 1)) + rng.uniform(-1, 1, shape))
    level = 10 ** -rng.exponential(2, shape[0]).clip(0, 14) / 2

    low, high = np.full(shape[0], -200.0), np.full(shape[0], 200.0)
    for _ in range(60):
        middle = (low + high) / 2
        below = (weights * ndtr((middle[:, None] - means) / deviations)).sum(axis=1) < level
        low, high = np.where(below, middle, low), np.where(below, high, middle)

    roots = mixture_quantile(weights, means, deviations, level)
    np.testing.assert_allclose(roots, high, rtol=0, atol=1e-10)

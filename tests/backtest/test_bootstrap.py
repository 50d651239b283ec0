import numpy as np
import pytest
from arch.bootstrap import CircularBlockBootstrap

from fwdproc.backtest.bootstrap import interval


def test_too_few_months_give_no_interval():
    assert interval(np.ones(7)) is None
    assert interval(np.ones(8)) == (8, 8)


def test_a_share_of_a_negative_bill_keeps_its_sign_and_one_of_nothing_is_zero():
    assert interval(np.ones(8), per=np.full(8, -0.05)) == pytest.approx((20, 20))
    assert interval(np.ones(8), per=np.zeros(8)) == (0, 0)


# From tables: with k blocks, the level is that of z = t(k - 1, 97.5%) sqrt(k / (k - 1)).
@pytest.mark.parametrize(("months", "block", "level"), [(36, 4, 0.9856), (82, 5, 0.9711)])
@pytest.mark.parametrize("is_share", [False, True])
def test_the_interval_agrees_with_archs(months, block, level, is_share):
    random = np.random.default_rng(months)
    amounts = np.convolve(random.gamma(2, size=months + 3), np.ones(4), "valid") - 7
    bills = random.uniform(20, 60, months)

    def statistic(amounts, bills):
        return amounts.sum() / (bills.sum() if is_share else 1)

    theirs = CircularBlockBootstrap(block, amounts, bills, seed=1)
    low, high = theirs.conf_int(statistic, 10_000, "percentile", level).ravel()
    ours = interval(amounts, bills if is_share else None)
    assert ours == pytest.approx((low, high), abs=0.035 * (high - low))


def test_the_interval_holds_the_truth_when_months_depend_on_each_other():
    noise = np.random.default_rng(0).standard_normal((200, 61))
    months = noise[:, 1:] + 0.7 * noise[:, :-1]
    held = [low < 0 < high for low, high in map(interval, months)]
    assert 0.9 <= np.mean(held) <= 0.99


def test_months_bought_far_ahead_need_a_longer_record():
    amounts = np.random.default_rng(0).normal(size=24)
    assert interval(amounts, overlap=6) is not None
    assert interval(amounts, overlap=7) is None

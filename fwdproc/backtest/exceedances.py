"""Whether bills passed their percentiles as often as they should."""

from collections.abc import Sequence

from scipy.special import chdtrc, xlogy

from fwdproc.backtest.results import Exceedances, Row


def exceedances(rows: Sequence[Row], percentile: int) -> Exceedances:
    passed = sum(row.cost > getattr(row, f"bill_p{percentile}") for row in rows)
    chance = 1 - percentile / 100
    return Exceedances(
        percentile=percentile,
        months=len(rows),
        passed=passed,
        expected=chance * len(rows),
        p_value=kupiec(passed, len(rows), chance),
    )


def kupiec(passed: int, trials: int, chance: float) -> float:
    """The p-value of Kupiec's (1995) proportion-of-failures test, a likelihood ratio."""

    def log_likelihood(share: float) -> float:
        return float(xlogy(passed, share) + xlogy(trials - passed, 1 - share))

    return float(chdtrc(1, max(2 * (log_likelihood(passed / trials) - log_likelihood(chance)), 0)))

from datetime import date

import pandas as pd
import pytest

from fwdproc.caution import check
from fwdproc.config.operations import Freshness
from fwdproc.market.months import Month
from fwdproc.policies.prices import quote
from tests.helpers import a_history, a_market, a_portfolio


@pytest.mark.parametrize(("factor", "shown"), [(1000, "3,000"), (0.293, "0.879")])
def test_spot_that_jumped_overnight_and_stayed_is_in_another_unit(factor, shown):
    days = pd.date_range("2024-07-01", "2024-12-18")
    history = a_history(
        date(2024, 12, 18),
        futures={
            "trade_date": days[days.day_of_week < 5],
            "delivery_month": "2025-01",
            "price": 3.0,
        },
        spot={"flow_date": days, "price": [3.0] * (len(days) - 47) + [3.0 * factor] * 47},
    )
    assert quote(history, Month(2025, 1), a_portfolio(), a_market(), Freshness()).cautions == [
        check(
            f"The futures price for January 2025 is 3, but spot has lately been about {shown}. "
            "Check that both are in the same unit."
        )
    ]

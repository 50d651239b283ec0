"""Public holidays in both built-in forecasts."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from holidays import country_holidays

from fwdproc.calibration.demand.history import Demand
from fwdproc.calibration.demand.holidays import about_holidays, country_of
from fwdproc.calibration.demand.month import MonthDemand
from fwdproc.calibration.demand.near import NearForecaster
from fwdproc.config.operations import Freshness
from fwdproc.market.months import Month
from fwdproc.simulation import Load
from tests.calibration.builders import market
from tests.helpers import a_history, a_market, a_portfolio

TODAY, MAY = date(2024, 4, 30), Month(2024, 5)
MAY_DAY, ASCENSION, WHIT_MONDAY = 0, 8, 19
GERMAN = country_holidays("DE", years=range(2018, 2026), language="en_US")


def works(share):
    """A steady load that runs at `share(name)` of its level on each German holiday."""
    demand = market().portfolio(Load(volatility=0.2, winter_swing=0), forecast_days=1).demand
    shares = [share(GERMAN[day]) if day in GERMAN else 1 for day in demand["flow_date"].dt.date]
    return demand.assign(quantity=demand["quantity"] * shares)


def forecasts(demand):
    """May's days over a usual weekday, by each forecaster."""
    history, hub = a_history(TODAY, demand=demand), a_market(country="DE")
    month = MonthDemand(Demand(history, Freshness(), "DE"), a_portfolio(), MAY).parts()[0]
    near = NearForecaster(a_portfolio(), hub, Freshness()).outlook(
        history, date(2024, 5, 1), date(2024, 5, 21)
    )
    return month.expected / 40_000, near.expected / 40_000


def test_a_holidays_effect_is_learnt_from_the_load():
    for share in (1, 0.6):
        for found in forecasts(works(lambda _, share=share: share)):
            assert found[[MAY_DAY, ASCENSION, WHIT_MONDAY]] == pytest.approx(share, rel=0.05)
            assert found[[1, 6, 14]] == pytest.approx(1, rel=0.05)


def test_a_works_stops_on_the_holidays_that_it_stopped_on_before():
    for found in forecasts(works(lambda name: float(name == "Ascension Day"))):
        assert found[[MAY_DAY, ASCENSION, WHIT_MONDAY]] == pytest.approx([0, 1, 0], rel=0.05)


def test_a_quiet_holiday_is_no_outlier_but_a_mistyped_one_is():
    demand = works(lambda name: 0.4 if name == "Easter Monday" else 0.9)
    demand.loc[demand["flow_date"] == pd.Timestamp("2023-10-03"), "quantity"] *= 10
    screened = Demand(a_history(TODAY, demand=demand), Freshness(), "DE").screened
    odd = screened.loaded.days[~screened.is_ordinary].astype("datetime64[D]")
    assert odd.tolist() == [date(2023, 10, 3)]


def test_the_day_after_a_holiday_is_not_dragged_down_by_it():
    history = a_history(date(2024, 5, 2), demand=works(lambda _: 0.6))
    near, friday = (
        NearForecaster(a_portfolio(), a_market(country="DE"), Freshness()),
        date(2024, 5, 3),
    )
    found = near.outlook(history, friday, friday)
    assert found.expected == pytest.approx(np.array([40_000]), rel=0.05)
    assert not found.cautions


@pytest.mark.parametrize(
    ("settings", "country", "words"),
    [
        ({"timezone": "Europe/Madrid"}, None, None),
        ({"timezone": "Europe/Madrid", "resolution": "hour"}, "ES", "those of ES"),
        ({"timezone": "Europe/London", "resolution": "hour"}, "GB-ENG", "those of GB-ENG"),
        ({"timezone": "Europe/Madrid", "resolution": "hour", "country": "PT"}, "PT", None),
        ({"timezone": "UTC", "resolution": "hour"}, None, "No public holidays are known"),
    ],
)
def test_an_hourly_market_takes_the_country_of_its_time_zone(settings, country, words):
    hub = a_market(**settings)
    assert country_of(hub) == country
    assert [words in each.text for each in about_holidays(hub)] == [True] * bool(words)

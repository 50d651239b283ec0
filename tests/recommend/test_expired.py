from datetime import date

import pytest

from fwdproc.errors import DataError
from fwdproc.market.months import Month
from fwdproc.recommend.expired import open_volumes
from tests.helpers import a_workspace, some_inputs
from tests.recommend.storm import EXPIRED, bought, history, night

JANUARY_COVERED = bought(1_860_000, month="2026-01")


@pytest.mark.parametrize(
    ("as_of", "trades", "expected"),
    [
        (date(2026, 1, 28), [], {"2026-01": 180_000}),  # February's last trading day
        (EXPIRED, [], {"2026-01": 120_000, "2026-02": 1_680_000}),
        (date(2026, 1, 31), [], {"2026-02": 1_680_000}),
        (EXPIRED, JANUARY_COVERED + bought(280_000), {"2026-02": 1_400_000}),
        (date(2026, 2, 18), bought(280_000), {"2026-02": 500_000}),  # 10 days of 50,000
        (date(2026, 2, 18), bought(1_484_000), {"2026-02": 70_000}),
        (date(2026, 2, 18), bought(1_540_000), {}),  # 8% short
        (date(2026, 2, 18), bought(1_820_000), {}),  # 8% long
        (date(2026, 2, 18), bought(2_800_000), {"2026-02": -400_000}),
        (date(2026, 2, 28), [], {"2026-03": 1_860_000}),
    ],
)
def test_an_expired_month_is_open_until_it_is_covered_or_delivered(as_of, trades, expected):
    volumes = night(as_of, trades or None).open_volumes
    found = {str(volume.delivery_month): volume.open_quantity for volume in volumes}
    assert found == pytest.approx(expected, rel=1e-6)


def test_the_volume_is_the_demand_expected_on_the_days_left():
    # January's forecast is 1,000 times the date, and runs 25% high.
    daily = [1000 * (day % 31 + 1) for day in range(120)]
    [january] = night(date(2026, 1, 28), daily=daily, calibration={"bias": 0.25}).open_volumes
    assert january.open_quantity == pytest.approx((29_000 + 30_000 + 31_000) / 1.25)


def test_a_month_that_cannot_be_forecast_is_named_without_a_volume():
    known = history(date(2026, 2, 18), bought(280_000))

    def calibrate():
        raise DataError("Too little demand.")

    [volume] = open_volumes(some_inputs(known).known(calibrate))
    assert (volume.delivery_month, volume.first_day) == (Month(2026, 2), date(2026, 2, 19))
    assert (volume.held_quantity, volume.open_quantity) == (280_000, None)


def test_the_last_month_of_supply_is_named_though_nothing_is_left_to_buy(tmp_path, cli):
    config = a_workspace(tmp_path, EXPIRED, more='last_month = "2026-01"\n')
    cli("ingest", "--config", config)
    told = cli("recommend", "--config", config, "--as-of", EXPIRED, "--json")
    [january] = told.json["open_volumes"]
    assert (told.status, told.json["recommendations"]) == (0, [])
    assert (january["delivery_month"], january["first_day"]) == ("2026-01", "2026-01-30")
    assert "town: January 2026 is still open: " in told.err

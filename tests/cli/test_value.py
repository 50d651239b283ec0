import json

import pytest


@pytest.fixture
def case_file(tmp_path):
    """Certain demand at a flat price of 4, so that every figure can be worked by hand."""

    def write(demand=(1000, 2000, 3000, 4000), **changes):
        day = {"expected_price": 4, "s_d": 0, "s_f": 0.3, "c": 0}
        days = [day | {"forecast": each, "expected_demand": each} for each in demand]
        market = {"forward_price": 4, "spot_cost": 0.04, "forward_cost": 0.01, "discount_rate": 0}
        path = tmp_path / "case.json"
        path.write_text(json.dumps(market | {"days": days} | changes))
        return path

    return write


def test_json_holds_the_six_fields(cli, case_file):
    outcome = cli("value", case_file(), "--json")
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.json == pytest.approx(
        {
            "optimal_quantity": 8000,
            "option_value": 640,
            "spot_policy_value": -41_600,
            "optimal_policy_value": -40_960,
            "forecast_policy_value": -41_040,
            "benefit_of_optimization": 80,
        }
    )


def test_the_first_line_says_what_to_buy(cli, case_file):
    lines = [" ".join(line.split()) for line in cli("value", case_file()).out.splitlines()]
    assert lines[0].startswith("Buy 8,000 (2,000 a day) forward at 4, which is 80.00% of")
    assert "Optimal 8,000 40,960 640.0" in lines
    assert "Demand forecast 10,000 41,040 560.0" in lines


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"forward_cost": 0.05}, "forward_cost (0.05) is not below spot_cost (0.04)"),
        ({"demand": (0, 0, 5, 5)}, "no demand is expected on 2 of the 4 days"),
        ({"demand": (0, 0)}, "no demand is expected."),
    ],
)
def test_buying_nothing_comes_with_its_reason(cli, case_file, changes, reason):
    path = case_file(**changes)
    assert cli("value", path, "--sensitivities").out.startswith(f"Buy nothing forward: {reason}")
    outcome = cli("value", path, "--json")
    assert (outcome.status, outcome.json["optimal_quantity"]) == (0, 0)
    assert reason in outcome.err


def test_an_edited_forward_price_is_refused_with_advice_that_works(cli, case_file):
    path = case_file(forward_price=5)
    refused = cli("value", path, "--json")
    assert (refused.status, refused.out) == (1, "")
    assert "--rescale-prices" in refused.err
    rescaled = cli("value", path, "--json", "--rescale-prices")
    assert rescaled.json["option_value"] == pytest.approx(800)
    assert "+25.000%" in rescaled.err


def test_sensitivities_are_shown_on_request(cli, case_file):
    path = case_file(forward_cost=0)
    slopes = cli("value", path, "--json", "--sensitivities").json["sensitivities"]
    assert slopes["option_value"]["forward_cost"] == pytest.approx(-4 * 8000)
    assert slopes["optimal_quantity"]["s_d"] is None
    text = " ".join(cli("value", path, "--sensitivities").out.split())
    assert "demand_forecast 1% +80.00 +9.600" in text
    assert "s_d 0.01 undefined" in text


def test_a_missing_file_is_named(cli, tmp_path):
    outcome = cli("value", tmp_path / "absent.json")
    assert outcome.status == 1
    assert "absent.json: cannot be read" in outcome.err

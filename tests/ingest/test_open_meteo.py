import json
from datetime import date, timedelta

import pytest

from fwdproc.caution import Severity
from fwdproc.config import Source
from fwdproc.config.operations import Schedule
from fwdproc.ingest.feeds.address import Address
from fwdproc.ingest.findings import Findings
from tests.ingest.builders import source
from tests.ingest.doubts import cautions
from tests.servers import web_server

PLACE = {"latitude": 52.4, "longitude": 9.7}
KEY = "s3cret-key"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """Today is its last entry."""
    days = [date(2024, 2, 14)]
    monkeypatch.setattr(Schedule, "today", lambda _: days[-1])
    monkeypatch.delenv("OPEN_METEO_API_KEY", raising=False)
    return days


def reply(first, temperatures):
    days = [str(first + timedelta(n)) for n in range(len(temperatures))]
    return 200, json.dumps(
        {
            "daily_units": {"time": "iso8601", "temperature_2m_mean": "°C"},
            "daily": {"time": days, "temperature_2m_mean": temperatures},
        }
    )


def test_each_forecast_is_stored_under_the_day_on_which_it_was_fetched(workspace, clock):
    with web_server(lambda _: reply(date(2024, 2, 14), [1, 2, 3])) as server:
        workspace.configure(source("weather_forecast", url=server.url, open_meteo=PLACE))
        assert "non-commercial use only" in workspace.ingest().warnings[0]
        clock.append(date(2024, 2, 16))
        [credit] = cautions(workspace, on="2024-02-16")
    assert workspace.rows("weather_forecast") == [
        ("2024-02-14", "2024-02-14", 1),
        ("2024-02-14", "2024-02-15", 2),
        ("2024-02-14", "2024-02-16", 3),
        ("2024-02-16", "2024-02-16", 3),
    ]
    assert credit.severity == Severity.NOTE
    assert credit.text.startswith("Weather data by Open-Meteo.com, under CC BY 4.0.")
    assert server.requests[0].query == {
        "latitude": ["52.4"], "longitude": ["9.7"], "daily": ["temperature_2m_mean"],
        "timezone": ["auto"], "forecast_days": ["16"],
    }  # fmt: skip


def test_observations_end_yesterday_and_later_fetches_ask_for_recent_days(workspace):
    with web_server(lambda _: reply(date(2024, 2, 11), [1, 2, None, 4])) as server:
        workspace.configure(source("weather", url=server.url, open_meteo=PLACE))
        workspace.ingest()
        workspace.ingest()
    assert workspace.rows("weather") == [("2024-02-11", 1), ("2024-02-12", 2)]
    assert [(*each.query["start_date"], *each.query["end_date"]) for each in server.requests] == [
        ("2014-01-01", "2024-02-13"),
        ("2024-01-16", "2024-02-13"),
    ]


def test_a_key_is_sent_and_never_shown(workspace, monkeypatch):
    monkeypatch.setenv("OPEN_METEO_API_KEY", KEY)
    answers = iter([(400, json.dumps({"error": True, "reason": f"Bad key {KEY}"})), (200, "[{}]")])
    with web_server(lambda _: next(answers)) as server:
        workspace.configure(source("weather", url=server.url, open_meteo=PLACE))
        assert "Bad key ***" in workspace.ingest().faults[0]
        assert "not Open-Meteo's daily temperatures" in workspace.ingest().faults[0]
    assert server.requests[0].query["apikey"] == [KEY]


def test_a_key_chooses_the_customers_address(monkeypatch):
    feed = Source.model_validate(source("weather", open_meteo=PLACE))
    assert Address.of(feed, Findings("")).url == "https://archive-api.open-meteo.com/v1/archive"
    monkeypatch.setenv("OPEN_METEO_API_KEY", KEY)
    assert Address.of(feed, Findings("")).url.startswith("https://customer-archive-api.")

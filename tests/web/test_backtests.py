import os
import re
from unittest.mock import Mock

import psutil
import pytest

from tests.flows.conftest import eventually

MONTHS = {"first": "2025-09", "last": "2025-11"}


def child_of(site):
    return psutil.Process(site.client.app.state.site.backtester._child.pid)


def job_in(reply):
    return re.search(r'name="job" value="(.*?)"', reply.text)[1]


def ended(site):
    eventually(lambda: not site.get("/backtests/progress").json()["running"])
    return site.get("/backtests")


def test_the_months_offered_leave_a_year_to_learn_from_and_end_where_the_data_does(site):
    # The data runs from 30 December 2022 to 29 December 2025.
    assert re.findall(r'value="(\d{4}-\d\d)"', site.get("/backtests").text) == [
        "2024-01",
        "2025-11",
    ]
    site.client.app.state.site.as_of = site.as_of.replace(year=2027)
    assert re.findall(r'value="(\d{4}-\d\d)"', site.get("/backtests").text) == [
        "2024-01",
        "2025-11",
    ]


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ({"first": "<b>"}, "write it as YYYY-MM"),
        ({"last": "2025-08"}, "Swap them"),
        ({"last": "2025-12"}, "not over yet"),
        ({"portfolio": "twon"}, 'Did you mean "town"'),
    ],
)
def test_a_wrong_form_starts_nothing(site, typed, error):
    reply = site.post("/backtests", **MONTHS | typed)
    assert (reply.status_code, error in site.words(reply)) == (400, True)
    assert site.get("/backtests/progress").json() == {"running": None}


def test_one_runs_at_a_time_at_low_priority_and_says_what_the_command_says(site, cli, monkeypatch):
    backtester = site.client.app.state.site.backtester
    monkeypatch.setattr(backtester, "_note", noted := Mock(wraps=backtester._note))
    clicks = [site.post("/backtests", portfolio="mill", **MONTHS) for _ in range(2)]
    assert all("Running: mill" in each.text and "not started" not in each.text for each in clicks)
    assert job_in(clicks[0]) == job_in(clicks[1])
    assert "Yours was not started" in site.post("/backtests", **MONTHS).text
    assert "Running: mill" in site.post("/backtests/stop", job="an earlier one").text
    assert child_of(site).nice() == min(os.nice(0) + 10, 19)

    result = ended(site)
    assert [call.args[0].replayed for call in noted.call_args_list[:3]] == [1, 2, 3]
    flags = ("--from", "2025-09", "--to", "2025-11", "--portfolio", "mill", "--no-report")
    headline = re.search("mill: (.*)", cli("backtest", "--config", site.config, *flags).out)[1]
    assert headline in site.words(result).replace("\N{MINUS SIGN}", "-")
    links = re.findall(r'href="(/reports/backtests/.*?)"', result.text)
    assert [site.get(link).content[:2] for link in links] == [b"%P", b"PK"]


def test_it_can_be_stopped_and_its_death_or_failure_is_told(site):
    job = job_in(site.post("/backtests", **MONTHS))
    child = child_of(site)
    assert "was stopped" in site.post("/backtests/stop", job=job).text
    eventually(lambda: not child.is_running())

    site.post("/backtests", **MONTHS)
    child_of(site).kill()
    assert "ended unexpectedly" in ended(site).text

    (site.config.parent / "data" / "fwdproc.duckdb").unlink()
    site.post("/backtests", **MONTHS)
    assert "The backtest failed. There is no store" in site.words(ended(site))

import re
import signal
import subprocess
import sys
from datetime import date, datetime
from functools import partial

import httpx
import pytest

from tests.flows.conftest import eventually, isolated
from tests.helpers import a_workspace


def test_a_scheduled_night_fires_and_serve_stops_cleanly(cli, tmp_path, awkward_network):
    schedule = '[schedule]\ncron = "* * * * *"\nbacktest_cron = "0 4 LW * *"\n'
    schedule += 'morning_cron = "0 7 29 2 *"\n'
    config = a_workspace(tmp_path, date.today(), more=schedule)
    with subprocess.Popen(
        [sys.executable, "-m", "fwdproc", "serve", "--config", config],
        env=isolated(tmp_path / "prefect") | awkward_network,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    ) as serving:
        try:
            url = next(found[0] for line in serving.stdout if (found := re.search("http.*", line)))
            assert url.startswith("http://127.0.0.1:")
            page_url = next(
                each for line in serving.stdout for each in re.findall(r"http\S+", line)
            )
            status = partial(httpx.get, f"{page_url}/status", trust_env=False, timeout=90)
            eventually(lambda: "schedule is running" in status().text)
            second = cli("serve", "--config", config)
            assert (second.status, str(serving.pid) in second.err) == (1, True)

            with httpx.Client(base_url=f"{url}/api", trust_env=False) as api:
                done = {"flow_runs": {"state": {"name": {"any_": ["Completed"]}}}}
                eventually(lambda: api.post("/flow_runs/filter", json=done).json(), seconds=200)
                assert len(api.post("/deployments/filter").json()) == 2
                booked = api.post("/flow_runs/filter", json={"sort": "EXPECTED_START_TIME_DESC"})
                starts = (each["expected_start_time"] for each in booked.json()[:3])
                local = (datetime.fromisoformat(each).astimezone() for each in starts)
                assert [f"{each:%d %b %H:%M}" for each in local] == ["29 Feb 07:00"] * 3

                page = {"Origin": url, "Accept": "text/html"}
                assert "<html" in api.get(url, headers=page, follow_redirects=True).text
                assert api.get(f"{url}/ui-settings").json()["api_url"] == f"{url}/api"
                assert api.get(url, headers={"Host": "other.example"}).status_code == 403
        finally:
            serving.send_signal(signal.SIGTERM)
            output = serving.communicate(timeout=90)[0]

    assert (serving.returncode, "Traceback" in output) == (0, False), output
    assert list(tmp_path.glob("reports/**/*.pdf"))
    assert cli("status", "--config", config, "--json").json["runs"][-1]["slot"]
    for address in (url, page_url):
        with pytest.raises(httpx.ConnectError):
            httpx.get(address, trust_env=False)

from datetime import UTC, datetime

import pytest
import trustme

from fwdproc.config.operations import Schedule
from tests.flows.conftest import email_table, flow_run
from tests.helpers import a_workspace
from tests.reporting.mail.conftest import Server

TELL_THE_TIME = """
import fwdproc.flows.nightly as flow
gather = flow.gather
flow.gather = lambda *given, at: print(at) or gather(*given, at=at)
"""


@pytest.fixture
def server():
    running = Server(trustme.CA()).start()
    yield running
    running.stop()


def test_a_morning_and_its_night_are_both_kept_and_mailed(fwdproc, api, cli, server, tmp_path):
    began = datetime.now(UTC)
    where_it_is_noon = f"Etc/GMT{began.hour - 12:+}"
    today = Schedule(timezone=where_it_is_noon).today()
    schedule = f'[schedule]\ntimezone = "{where_it_is_noon}"\nmorning_cron = "0 7 * * *"\n'
    config = a_workspace(tmp_path / "desk", today, more=email_table(server.settings()) + schedule)

    morning = fwdproc("run", "--config", config, first=TELL_THE_TIME)
    assert morning.status == 0, morning.err
    at, title, *_ = morning.out.splitlines()
    assert began < datetime.fromisoformat(at) < datetime.now(UTC)
    assert title == f"Morning of {today}"
    assert flow_run(api, config.parent)["name"] == f"desk, morning of {today}"

    config.write_text(config.read_text() + 'cron = "0 11 * * *"')  # so that night has come
    assert fwdproc("run", "--config", config).status == 0

    folder = config.parent / "reports" / str(today)
    reports = [folder / "morning" / "town.pdf", folder / "town.pdf"]
    first, second = server.to("town@example.com")
    assert "(town, morning of " in first["Subject"]
    assert second["Subject"] == first["Subject"].replace("morning of", "as of")
    mailed = [next(each.iter_attachments()).get_content() for each in (first, second)]
    assert mailed == [each.read_bytes() for each in reports]

    status = cli("status", "--config", config)
    assert (status.status, status.out.count(f"{today} morning")) == (0, 1)
    assert cli("report", "--config", config).out.split()[1::2] == [*map(str, reports[::-1])]

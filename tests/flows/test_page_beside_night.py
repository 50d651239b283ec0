from concurrent.futures import ThreadPoolExecutor
from threading import Event

import httpx

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from tests.helpers import a_workspace
from tests.web.conftest import TODAY
from tests.web.served import served

SCREENS = ("/", "/status", "/reports", "/what-if?portfolio=town&demand=10")
MOST_VISITS = 2000


def test_a_night_completes_while_the_page_is_used_hard(fwdproc, cli, tmp_path):
    config = a_workspace(tmp_path, TODAY)
    ingest(load_config(config))
    night_is_over = Event()

    def keep_visiting(screen):
        statuses = []
        with httpx.Client(base_url=page.url, trust_env=False, timeout=120) as client:
            while len(statuses) < MOST_VISITS and not night_is_over.is_set():
                statuses.append(client.get(screen).status_code)
            return statuses, client.get(screen)

    with served(config, "--as-of", TODAY) as page, ThreadPoolExecutor(len(SCREENS)) as visitors:
        visits = visitors.map(keep_visiting, SCREENS)
        try:
            night = fwdproc("run", "--config", config, "--as-of", TODAY)
        finally:
            night_is_over.set()
        during, after = zip(*visits, strict=True)

    assert night.status == 0, night.err
    assert all(200 in statuses and set(statuses) <= {200, 503} for statuses in during)
    assert f"day={TODAY}&amp;portfolio=town" in after[SCREENS.index("/reports")].text
    assert cli("status", "--config", config, "--as-of", TODAY).status == 0

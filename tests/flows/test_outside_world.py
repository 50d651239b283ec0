"""A whole night on an awkward network, with a feed and a token endpoint that both refuse."""

import json
from datetime import date

from tests.flows.conftest import eventually, flow_run, of_run
from tests.helpers import a_workspace
from tests.servers import web_server

NIGHT = date(2024, 12, 18)
SECRETS = {"EIA_API_KEY": "s3cret-key", "FWDPROC_OAUTH_CLIENT_SECRET": "s3cret-client"}
MORE = """
[[sources]]
kind = "spot"
market = "{market}"
eia_series = "RNGWHHD"
url = "http://eia.invalid/"

[email]
host = "127.0.0.1"
port = {port}
username = "buyer"
sender = "desk@example.com"
recipients = ["boss@example.com"]
oauth = {{ provider = "microsoft", client_id = "app", token_url = "{url}/token" }}
"""


def refuse(request):
    """With all that was sent."""
    sent = f"{getattr(request, 'form', '')} {request.query.get('api_key')}"
    return 401, json.dumps({"error": "invalid_client", "error_description": sent})


def test_secrets_reach_neither_the_terminal_nor_prefect(
    fwdproc, api, environment, awkward_network, closed_port, tmp_path, tmp_path_factory
):
    with web_server(refuse) as web:
        more = MORE.format(market="hub", port=closed_port, url=web.url)
        config = a_workspace(tmp_path, NIGHT, more=more)
        env = environment | awkward_network | SECRETS | {"http_proxy": web.url}
        night = fwdproc("run", "--config", config, "--as-of", NIGHT, env=env)
        again = fwdproc("run", "--config", config, "--retry-mail", env=env)

    feed, first, second = web.requests
    assert feed.query["api_key"] == ["s3cret-key"]
    assert first.form["client_secret"] == second.form["client_secret"] == "s3cret-client"
    assert (night.status, again.status) == (1, 1)
    assert list(tmp_path.glob("reports/**/*.pdf"))
    assert "s3cret" not in night.out + night.err + again.out + again.err

    eventually(lambda: len(of_run(api, "task_runs", flow_run(api, tmp_path))) > 5)
    files = [*tmp_path_factory.getbasetemp().glob("prefect*/prefect.db*"), *tmp_path.rglob("*.*")]
    kept = b"".join(each.read_bytes() for each in files if each.is_file())
    assert b"'client_secret': '***'" in kept
    assert b"s3cret" not in kept

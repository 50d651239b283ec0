import re
import shutil
from dataclasses import dataclass
from datetime import date
from html import unescape
from pathlib import Path

import pytest
from starlette.testclient import TestClient

from fwdproc.config import load_config
from fwdproc.ingest import ingest
from fwdproc.web import board
from fwdproc.web.app import create_app
from tests.helpers import a_workspace

# January 2026 is due: its contract expires on the 29th.
TODAY = date(2025, 12, 29)


@dataclass
class Page:
    """A browser's part, without one. Redirects are followed."""

    config: Path
    client: TestClient
    as_of: date = TODAY

    def get(self, path, **query):
        return self.client.get(path, params=query or None)

    def post(self, path, files=None, **fields):
        token = self.client.app.state.site.token
        return self.client.post(path, data={"token": token, **fields}, files=files)

    @staticmethod
    def words(reply):
        """What a reader sees, on one line."""
        inline = re.sub(r"</?(span|b|a|code)\b[^>]*>", "", reply.text)
        return " ".join(unescape(re.sub(r"<[^>]*>", " ", inline)).split())


@pytest.fixture(scope="session")
def loaded_workspace(tmp_path_factory):
    config = a_workspace(tmp_path_factory.mktemp("site"), TODAY, portfolios=("town", "mill"))
    ingest(load_config(config))
    return config.parent


@pytest.fixture
def site(loaded_workspace, tmp_path, monkeypatch):
    """Two flat-month portfolios on simulated data, loaded, in a copy of the test's own."""
    monkeypatch.setattr(board, "_PATIENCE", 120)  # however busy the machine
    config = shutil.copytree(loaded_workspace, tmp_path / "site") / "fwdproc.toml"
    with TestClient(create_app(config, TODAY), base_url="http://127.0.0.1:8400") as client:
        yield Page(config, client)

import gc
import json
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest

from fwdproc.cli import main

SHARED = Path(__file__).resolve().parents[2] / "shared"


def pytest_configure():
    gc.set_threshold(100_000)  # as the command line does, and for the same reason


def pytest_collection_modifyitems(items):
    """Tests that share slow fixtures share a worker: those of a file, or of the Prefect server.

    The slow tests of flows go first, so that no worker is left with them at the end.
    """
    for item in items:
        group = "prefect" if "api" in item.fixturenames else item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))
    items.sort(key=lambda item: item.path.parent.name != "flows")


@pytest.fixture(scope="session")
def shared():
    """Real data and reference answers, which may not be redistributed with the project."""
    if not SHARED.is_dir():
        pytest.skip("the real data and reference answers in ../shared are absent")
    return SHARED


@pytest.fixture
def henry_hub(shared, tmp_path):
    """A writable copy of the Henry Hub workspace. Gives the path of its configuration."""
    folder = tmp_path / "henry_hub"
    folder.mkdir()
    for file in (shared / "data" / "henry_hub").iterdir():
        shutil.copyfile(file, folder / file.name)
    return folder / "fwdproc.toml"


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run `fwdproc ...` in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        return Outcome(status, *capsys.readouterr())

    return run

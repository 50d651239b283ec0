import pytest

from fwdproc.errors import InputError
from tests.ingest.builders import Workspace, read_path, write


@pytest.fixture
def read(tmp_path):
    def run(content, kind="demand", name="data.csv", **settings):
        return read_path(write(tmp_path / name, content), kind, **settings)

    return run


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def run(*arguments, **settings):
        with pytest.raises(InputError) as raised:
            read(*arguments, **settings)
        return str(raised.value)

    return run


@pytest.fixture
def workspace(tmp_path):
    return Workspace(tmp_path)

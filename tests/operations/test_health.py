from datetime import date

import pytest

from fwdproc.config import load_config
from fwdproc.operations.health import check
from fwdproc.store import open_store, runs
from tests.helpers import MARKET

TONIGHT, EARLIER, NEXT_YEAR = date(2024, 12, 18), date(2024, 12, 16), date(2025, 12, 18)


@pytest.mark.parametrize(
    ("nights", "is_ok"),
    [
        ([(EARLIER, ["a fault"]), (TONIGHT, [])], True),
        ([(TONIGHT, ["a fault"]), (TONIGHT, [])], True),
        ([(TONIGHT, ["a fault"]), (EARLIER, [])], False),
        ([(TONIGHT, []), (EARLIER, ["a fault"])], True),
        ([(NEXT_YEAR, ["a fault"]), (TONIGHT, [])], True),
        ([(TONIGHT, []), (NEXT_YEAR, ["a fault"])], False),
    ],
)
def test_the_newest_night_decides(tmp_path, nights, is_ok):
    (tmp_path / "fwdproc.toml").write_text(MARKET)
    config = load_config(tmp_path / "fwdproc.toml")
    with open_store(config.store, write=True) as db:
        for as_of, faults in nights:
            runs.finish(db, runs.start(db, as_of, None), faults)
    assert check(config, TONIGHT).ok is is_ok

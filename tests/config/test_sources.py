import pytest

from tests.ingest.builders import Workspace, source


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (source("demand"), "`path`, `url`, `eia_series` or `open_meteo`"),
        (source("demand", "a.csv", url="http://127.0.0.1/a"), "keep one"),
        (source("demand", url="ftp://user:s3cret@127.0.0.1/a"), "must begin with https://"),
        (source("spot", "a.csv", market=None), "set `market`"),
        (source("demand", "a.csv", colums={}), 'Did you mean "columns"?'),
        (source("demand", "a.csv", columns={"quantty": "A"}), 'Did you mean "quantity"?'),
        (source("demand", "a.csv", columns={"quantity": ["A", "A"]}), "twice"),
        (source("demand", "a.csv", nearby=1), "futures only"),
        (source("demand", "a.csv", unit="MBtu"), "sources[1].unit"),
        (source("demand", "a.csv", unit="p/kWh"), "is a price"),
        (source("demand", "a.csv", heating_value="39.5 kWh/m3"), "142.2 MJ/m3"),
        (source("demand", "a.csv", date_format="%d/%M/%Y"), "sources[1].date_format"),
        (source("demand", "a.csv", encoding="base64"), "sources[1].encoding"),
        (source("demand", "a.csv", gas_day_start="25:00"), "sources[1].gas_day_start"),
        (source("demand", "a.csv", timezone="Berlin"), "sources[1].timezone"),
        (source("demand", "a.csv", lag_days=-1), "sources[1].lag_days"),
    ],
)
def test_a_wrong_setting_is_named_before_anything_is_read(tmp_path, cli, settings, message):
    workspace = Workspace(tmp_path)
    workspace.configure(settings)
    outcome = cli("ingest", "--config", workspace.file)
    assert outcome.status == 2
    assert message in outcome.err
    assert "s3cret" not in outcome.err

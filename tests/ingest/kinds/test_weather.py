import json

import pytest

from fwdproc.caution import Severity
from fwdproc.config import load_config
from fwdproc.errors import ConfigError
from tests.ingest.builders import daily, hours_of, source
from tests.ingest.doubts import cautions, doubts

DAY = "2024-01-13"
OBSERVED = "flow_date,temperature"


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        (f"{OBSERVED}\n{DAY},50", {"unit": "degF"}),
        (f"{OBSERVED}\n{DAY},283.15", {"unit": "K"}),
        (f"{OBSERVED}\n{DAY},100", {"unit": "0.1 C"}),
        (f"{OBSERVED},unit\n{DAY},50,°F", {}),
        (f"Date,Rain,Temp (°F)\n{DAY},3,50", {}),
        (f"Date,temp_f\n{DAY},50", {}),
        (f"Temperatures in Fahrenheit\nDate,Temp\n{DAY},50", {}),
        (f"Date,Max Temp,Min Temp,Mean Temp,Dew point temp\n{DAY},20,5,10,1", {}),
        (f"Date,Mean temp,Max temp (F),Min temp\n{DAY},,59,41", {}),
        (f"Date,High,Low\n{DAY},15,5", {"columns": {"temperature": ["High", "Low"]}}),
        ("Datum;Temperatur\n13.01.2024;10,0", {}),
        (f"Station,Date,Temp\nA,{DAY},10\nB,{DAY},3", {"where": {"Station": "A"}}),
        (json.dumps({"daily": {"time": [DAY], "temp": [50]}, "daily_units": {"temp": "°F"}}), {}),
    ],
)
def test_ten_degrees_however_they_are_written(read, text, settings):
    reading = read(text, "weather", **settings)
    assert reading.rows == [(DAY, 10)]
    assert not any(each.is_doubt for each in reading.findings.remarks)


def test_the_german_weather_service_by_day_and_by_hour(read):
    days = "STATIONS_ID;MESS_DATUM; TMK; TXK; TNK;eor\n7;20240113; -1.5; 3; -4;eor\n"
    reading = read(days + "7;20240114;-999; 3; -4;eor\n\x1a", "weather")
    assert reading.rows == [(DAY, -1.5)]
    assert "read -999 as no reading" in reading.said
    hours = "".join(f"7;20240113{hour:02};{hour}.0;eor\n" for hour in range(24))
    assert read(f"STATIONS_ID;MESS_DATUM;TT_TU;eor\n{hours}", "weather").rows == [(DAY, 11.5)]


def test_readings_through_the_day_are_averaged(read):
    stamps = hours_of(DAY, "2024-01-14", "UTC")[::3]
    rows = (f"{each:%F %H}:53,{n - 5}" for n, each in enumerate(stamps))
    assert read("\n".join(["Time,Temperature", *rows]), "weather").rows == [(DAY, -1.5)]


def test_a_forecast_may_be_long_or_a_matrix_or_dated_by_its_name(read):
    for text, name in (
        (f"issue_date,{OBSERVED}\n2024-01-12,{DAY},-2\n2024-01-12,2024-01-14,3", "f.csv"),
        ("Issued,D+1,D+2\n2024-01-12,-2,3", "f.csv"),
        (daily([-2, 3], DAY, "Date,Temp"), "f_2024-01-12.csv"),
    ):
        reading = read(text, "weather_forecast", name)
        assert reading.rows == [("2024-01-12", DAY, -2), ("2024-01-12", "2024-01-14", 3)]
        assert (reading.frame["known_from"] == "2024-01-12").all()


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        (daily([40, 68], header=OBSERVED), {}, "line 3: 68 °C is beyond any temperature"),
        (daily([40], header="Date,Temp (°F)"), {"unit": "C"}, "says °F, but the source's `unit`"),
        (f"Station,Date,Temp\nA,{DAY},1\nB,2024-01-14,3", {}, 'has the stations "A" and "B"'),
        (f"Date,Rain\n{DAY},3", {}, "no temperature column"),
        (f"Date,Temp north,Temp south\n{DAY},3,4", {}, "the temperature may be in"),
        (f"issue_date,{OBSERVED}\n2024-01-12,{DAY},3", {}, "these are forecasts"),
    ],
)
def test_refusals(refusal, text, settings, message):
    assert message in refusal(text, "weather", **settings)


def test_a_unit_of_energy_is_no_scale(workspace):
    workspace.configure(source("weather", "t.csv", unit="MWh"))
    with pytest.raises(ConfigError, match="not a scale of temperature"):
        load_config(workspace.file)


def test_a_range_like_fahrenheits_is_on_page_one_until_the_unit_is_set(workspace):
    workspace.write("t.csv", daily([30, 41, 50], "2024-02-10", OBSERVED))
    workspace.configure(source("weather", "t.csv"))
    [caution] = cautions(workspace)
    assert (caution.severity, "look like Fahrenheit" in caution.text) == (Severity.CHECK, True)
    workspace.configure(source("weather", "t.csv", unit="F"))
    assert doubts(workspace) == []


def test_tonights_forecast_in_fahrenheit_is_told_from_the_observations(workspace):
    workspace.configure(source("weather", "t.csv"), source("weather_forecast", "f_*.csv"))
    workspace.write("t.csv", daily([-2, 1, -1], "2024-02-12", OBSERVED))
    workspace.write("f_2024-02-15.csv", daily([32, 28], "2024-02-16", OBSERVED))
    [caution] = cautions(workspace)
    assert caution.severity == Severity.CHECK
    assert caution.text.startswith(
        "f_2024-02-15.csv: the forecast temperature of town looks like F"
    )
    workspace.write("f_2024-02-15.csv", daily([0, -2.2], "2024-02-16", OBSERVED))
    assert doubts(workspace) == []

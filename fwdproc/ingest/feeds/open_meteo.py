"""Open-Meteo's daily mean temperatures: its archive, and its forecast as of today."""

import json
from datetime import date, timedelta
from pathlib import Path

import httpx

from fwdproc.config import Source
from fwdproc.config.weather import OpenMeteo
from fwdproc.ingest.feeds.download import Downloader
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.formats.records import json_records

_FORECAST_DAYS = 16
"""The most that it gives."""
_YEARS = 10
"""Of observations, unless the source says otherwise: enough to learn the local climate from."""


def download_temperatures(
    downloader: Downloader,
    source: Source,
    since: date | None,
    today: date,
    target: Path,
    findings: Findings,
) -> None:
    """Write them to `target` as records. A forecast is issued `today`, whatever night it is for."""
    assert source.open_meteo
    is_forecast = source.kind == "weather_forecast"
    query = httpx.QueryParams(
        latitude=source.open_meteo.latitude,
        longitude=source.open_meteo.longitude,
        daily="temperature_2m_mean",
        timezone=source.timezone or "auto",
    )
    days = (
        {"forecast_days": _FORECAST_DAYS} if is_forecast else _past(source.open_meteo, since, today)
    )
    downloader.get(target, query.merge(days))
    try:
        records = json_records(json.loads(target.read_bytes()), findings)
        by_day = {date.fromisoformat(str(record.pop("time"))): record for record in records}
    except (ValueError, KeyError):
        raise findings.refusal(
            "the reply is not Open-Meteo's daily temperatures. Check `url`, or try again later."
        ) from None
    issue = {"issue_date": str(today)} if is_forecast else {}
    # A day that has not ended is never an observation, nor one that has a forecast.
    rows = [
        issue | {"flow_date": str(day)} | record
        for day, record in by_day.items()
        if (day >= today) == is_forecast
    ]
    if not rows:
        raise findings.refusal(
            f"the reply has no day {'from' if is_forecast else 'before'} {today}. Check `url`, "
            "and this computer's date."
        )
    target.write_text(json.dumps(rows), encoding="utf-8")


def _past(place: OpenMeteo, since: date | None, today: date) -> dict[str, str]:
    first, last = place.start_date or date(today.year - _YEARS, 1, 1), today - timedelta(days=1)
    return {"start_date": str(min(max(first, since or first), last)), "end_date": str(last)}

"""Bringing a feed's news to a file, asking only for what the store lacks."""

import re
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path
from urllib.parse import unquote

import httpx

from fwdproc.ingest.feeds import eia, open_meteo
from fwdproc.ingest.feeds.address import Address, FeedDates
from fwdproc.ingest.feeds.download import downloader
from fwdproc.ingest.findings import Findings
from fwdproc.ingest.spec import SourceSpec

_REVISED_WITHIN = timedelta(days=28)
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


@dataclass(frozen=True)
class Download:
    path: Path
    validator: str | None = None


def fetch(
    spec: SourceSpec,
    address: Address,
    validator: str | None,
    dates: FeedDates,
    folder: Path,
    findings: Findings,
) -> Download | None:
    """None where the server says that nothing has changed since it gave `validator`."""
    source, target = spec.source, folder / "download"
    since = dates.newest and dates.newest - timedelta(days=source.lag_days) - _REVISED_WITHIN
    with downloader(address, source.timeout_seconds, findings) as client:
        if source.open_meteo:
            open_meteo.download_temperatures(client, source, since, dates.today, target, findings)
            return Download(target)
        if source.eia_series:
            since = since and spec.market.trading.trading_day_until(since)
            eia.download_series(
                client, [each.upper() for each in source.eia_series], since, target, findings
            )
            is_empty = target.read_bytes() == b"[]"
            return None if is_empty else Download(target)
        condition, _, value = (validator or "").partition(": ")
        reply = client.get(target, conditions={condition: value} if validator else None)
    if reply.status_code == httpx.codes.NOT_MODIFIED:
        return None
    # The name may carry the date of issue or the contract.
    name = address.without_secrets(_file_name(reply))
    return Download(
        target.rename(folder / re.sub(r"[^\w+-]+", "_", name)[-100:]), _validator(reply)
    )


def _file_name(reply: httpx.Response) -> str:
    offered = re.search(
        r"filename\*?=(?:[\w-]*'')?\"?([^\";]+)", reply.headers.get("Content-Disposition", "")
    )
    return (unquote(offered[1]) if offered else reply.url.path.rpartition("/")[2]) or "download"


def _validator(reply: httpx.Response) -> str | None:
    headers = reply.headers
    # A file changed within the second of its Last-Modified would never be fetched again.
    is_fresh = headers.get("Last-Modified") == headers.get("Date")
    names = [name for name in _CONDITIONS if name in headers and (name == "ETag" or not is_fresh)]
    return (
        f"{_CONDITIONS[names[0]]}: {headers[names[0]]}"
        if names and headers[names[0]].isascii()
        else None
    )

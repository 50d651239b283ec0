"""EIA's API v2, page by page."""

import json
import time
from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import Any

import httpx

from fwdproc.ingest.feeds.download import Downloader
from fwdproc.ingest.findings import Findings, some

PAGE_ROWS = 5000
PAUSE = 0.25  # EIA allows five requests a second.
_MOST_PAGES = 200
_FIELDS = ("period", "series", "value", "units")


def download_series(
    downloader: Downloader,
    series: Sequence[str],
    since: date | None,
    target: Path,
    findings: Findings,
) -> None:
    """Write every row from `since` on to `target`, as one reply."""
    query = httpx.QueryParams(
        {
            "frequency": "daily",
            "data[0]": "value",
            "facets[series][]": list(series),
            # Pages overlap and skip rows unless the order is total.
            "sort[0][column]": "period",
            "sort[0][direction]": "asc",
            "sort[1][column]": "series",
            "sort[1][direction]": "asc",
            "length": PAGE_ROWS,
            **({"start": since.isoformat()} if since else {}),
        }
    )
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for page in range(_MOST_PAGES):
        time.sleep(PAUSE if page else 0)
        downloader.get(target, query.set("offset", len(rows)))
        total, received = _page(target, findings)
        is_new = received and rows.keys().isdisjoint(received)
        rows |= received
        if len(rows) >= total or not is_new:
            break
    if len(rows) < total:
        raise findings.refusal(f"the server sent {len(rows):,} of {total:,} rows. Try again later.")
    absent = sorted(set(series) - {name for _, name in rows})
    if absent and since is None:
        raise findings.refusal(
            f"EIA has no daily series {some(absent)} at this address. Check `eia_series`."
        )
    wanted = [row for (_, name), row in sorted(rows.items()) if name in series]
    target.write_text(json.dumps(wanted), encoding="utf-8")


def _page(reply: Path, findings: Findings) -> tuple[int, dict[tuple[str, str], dict[str, Any]]]:
    try:
        response = json.loads(reply.read_bytes())["response"]
        rows = {
            (str(row["period"]), str(row["series"])): {name: row.get(name) for name in _FIELDS}
            for row in response["data"]
        }
        return int(response["total"]), rows
    except (ValueError, KeyError, TypeError):
        raise findings.refusal(
            "the reply is not a page of EIA's API v2. Check `url`, or try again later."
        ) from None

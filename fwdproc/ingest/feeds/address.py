"""Where a feed is, and the secrets that must not show anywhere."""

import os
import re
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple, Self
from urllib.parse import parse_qsl, quote, quote_plus, urlencode, urlsplit

from fwdproc.config import Source
from fwdproc.ingest.findings import Findings

_EIA_URL = "https://api.eia.gov/v2/natural-gas/pri/fut/data/"
_EIA_KEY = "EIA_API_KEY"
_OPEN_METEO_URLS = {
    "weather": "https://{plan}archive-api.open-meteo.com/v1/archive",
    "weather_forecast": "https://{plan}api.open-meteo.com/v1/forecast",
}
_OPEN_METEO_KEY = "OPEN_METEO_API_KEY"
_VARIABLE = re.compile(r"\$\{(\w+)\}")
_SECRET_NAME = re.compile("key|token|secret|pass|sig|auth|cookie|code", re.IGNORECASE)


def location_of(source: Source) -> str:
    """The address as it is shown and stored: variables unexpanded, and no login or query."""
    if place := source.open_meteo:
        service = "archive" if source.kind == "weather" else "forecast"
        return f"Open-Meteo {service} at {place.latitude:g}, {place.longitude:g}"
    return re.sub(r"(?<=//)[^/]*@|[?#].*", "", source.url or _EIA_URL)


def _service(source: Source) -> tuple[str, str, str]:
    """The address, and the name and value of the key to add to it, if there is one."""
    if not source.open_meteo:
        return source.url or _EIA_URL, "api_key", _eia_key(source)
    key = f"${{{_OPEN_METEO_KEY}}}" if os.environ.get(_OPEN_METEO_KEY, "").strip() else ""
    usual = _OPEN_METEO_URLS[source.kind].format(plan="customer-" if key else "")
    return source.url or usual, "apikey", key


def _eia_key(source: Source) -> str:
    """The key to add to the address, which is the only place where EIA documents it."""
    if not source.eia_series or "api_key=" in (source.url or ""):
        return ""
    headers = {name.lower(): value for name, value in source.headers.items()}
    # Other headers may be the login of a company's gateway, which holds the key itself.
    is_needed = not headers or os.environ.get(_EIA_KEY)
    return headers.get("x-api-key", f"${{{_EIA_KEY}}}" if is_needed else "")


class FeedDates(NamedTuple):
    newest: date | None
    """The day from which its newest stored row is known."""
    today: date
    """By the clock, and never a night that is run late."""


@dataclass(frozen=True)
class Address:
    url: str = field(repr=False)
    headers: dict[str, str] = field(repr=False)
    secrets: frozenset[str] = field(repr=False)

    @classmethod
    def of(cls, source: Source, findings: Findings) -> Self:
        (template, key_name, key), headers = _service(source), source.headers
        names = _VARIABLE.findall(" ".join((template, key, *headers.values())))
        values = {name: os.environ.get(name, "").strip() for name in names}
        for name, value in values.items():
            if not value:
                raise findings.refusal(
                    f"the environment variable {name} is not set. Set it to the feed's key."
                )
        in_query = {name: quote(value, safe="") for name, value in values.items()}
        is_whole = template.startswith("${")
        url = _VARIABLE.sub(
            lambda m: (values if is_whole and not m.start() else in_query)[m[1]], template
        )
        headers = {
            name: _VARIABLE.sub(lambda m: values[m[1]], text) for name, text in headers.items()
        }
        try:
            parts = urlsplit(url)
        except ValueError:
            raise findings.refusal("this is not a valid address. Correct `url`.") from None
        if key and key_name not in dict(parse_qsl(parts.query)):
            own = urlencode({key_name: _VARIABLE.sub(lambda m: values[m[1]], key)})
            parts = parts._replace(query=f"{parts.query}&{own}".lstrip("&"))
            url = parts.geturl()
        pairs = (*parse_qsl(parts.query), *headers.items())
        written = (
            value.split()[-1]
            for name, value in pairs
            if value.strip() and _SECRET_NAME.search(name)
        )
        return cls(
            url, headers, frozenset(filter(None, (*values.values(), *written, parts.password)))
        )

    def without_secrets(self, text: str) -> str:
        """A server may repeat a key in its reply, and a message may quote that reply."""
        for secret in sorted(self.secrets, key=len, reverse=True):
            for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
                text = text.replace(spelling, "***")
        return text

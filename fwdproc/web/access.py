"""Who may reach the page. Anyone beyond this machine needs a login, or the page does not start."""

import os
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import Self
from urllib.parse import urlsplit

from fwdproc.config.web import PASSWORD_VARIABLE, Web, origin
from fwdproc.errors import ConfigError
from fwdproc.web.same_origin import loopback_origins

USUAL_PORT = 8400
SHORTEST_PASSWORD = 12
"""At the one guess a minute that login allows, even a poor password of this length lasts."""


@dataclass(frozen=True)
class Access:
    """Fixed when the page starts, so that an edit of the configuration cannot open it wider."""

    settings: Web
    password: str | None = field(default=None, repr=False)

    @classmethod
    def granted(cls, settings: Web) -> Self:
        access = cls(settings, os.environ.get(PASSWORD_VARIABLE) or None)
        if access.password is None and (exposure := access.exposure):
            raise ConfigError(
                f"The page was not started: {exposure}, and it has no login. Set the environment "
                f"variable {PASSWORD_VARIABLE} to a password of {SHORTEST_PASSWORD} characters or "
                "more, or keep the page to this machine."
            )
        if access.password and len(access.password) < SHORTEST_PASSWORD:
            raise ConfigError(
                f"The page was not started: the password in {PASSWORD_VARIABLE} is too short. "
                f"Choose one of {SHORTEST_PASSWORD} characters or more."
            )
        if not (_is_loopback(settings.host) or settings.urls):
            raise ConfigError(
                "The page was not started: it answers only to addresses that it knows, and has "
                "none for other machines. Under [web], add what people will type, such as "
                'urls = ["https://gas.example.com:8400"], and the `certificate` and `key` for it.'
            )
        return access

    @property
    def exposure(self) -> str | None:
        """What lets other machines reach the page. A proxy does so as much as an open port."""
        if not _is_loopback(self.settings.host):
            return f"on {self.settings.host} other machines could reach it"
        if self._outside_urls:
            return f"other machines could reach it at {self._outside_urls[0]}"
        return None

    @property
    def unencrypted_urls(self) -> list[str]:
        return [url for url in self._outside_urls if url.startswith("http:")]

    def origins(self, port: int) -> list[str]:
        """Every address that the page answers to, with the one to tell people first."""
        host, scheme = self.settings.host, "https" if self.settings.certificate else "http"
        bound = [origin(scheme, host, port)] if _is_loopback(host) else []
        return list(dict.fromkeys([*self.settings.urls, *bound, *loopback_origins(port, scheme)]))

    @property
    def _outside_urls(self) -> list[str]:
        return [url for url in self.settings.urls if not _is_loopback(urlsplit(url).hostname or "")]


def _is_loopback(host: str) -> bool:
    """No name is looked up: what it points to can change."""
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"

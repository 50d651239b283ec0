"""One GET, with a time limit, a size limit and a few more tries."""

import time
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from pathlib import Path

import httpx

from fwdproc import network
from fwdproc.ingest import limits
from fwdproc.ingest.feeds.address import Address
from fwdproc.ingest.findings import Findings, quoted

PAUSES = (0.5, 2.0, 5.0)
"""Seconds before each further try, unless the server asks for longer."""
_LONGEST_PAUSE = 120.0  # Outlasts a limit by the minute, and does not hold up the night.
_MOST_REDIRECTS = 5
_TIMEOUTS_IN_ALL = 10
_PASSING = frozenset({408, 425, 429, 500, 502, 503, 504})
_ADVICE = {401: "Check the key.", 403: "Check the key.", 404: "Check `url`."}


class _PassingError(Exception):
    def __init__(self, problem: str, pause: float = 0) -> None:
        super().__init__(problem)
        self.pause = pause


class Downloader:
    def __init__(
        self, client: httpx.Client, address: Address, timeout: float, findings: Findings
    ) -> None:
        self._client, self._address, self._timeout, self._findings = (
            client,
            address,
            timeout,
            findings,
        )

    def get(
        self,
        target: Path,
        query: httpx.QueryParams | None = None,
        conditions: Mapping[str, str] | None = None,
    ) -> httpx.Response:
        """Write the reply's body to `target`. A reply of 304 has none."""
        for pause in (*PAUSES, None):
            try:
                return self._try(target, query, conditions or {})
            except _PassingError as fault:
                problem = str(fault)
                if pause is not None:
                    time.sleep(max(pause, fault.pause))
        raise self._findings.refusal(f"{problem}, {len(PAUSES) + 1} times over. Try again later.")

    def _try(
        self, target: Path, query: httpx.QueryParams | None, conditions: Mapping[str, str]
    ) -> httpx.Response:
        try:
            url = httpx.URL(self._address.url)
            with closing(
                self._follow(url.copy_merge_params(query) if query else url, conditions)
            ) as reply:
                self._save(reply, target)
        except network.RouteError as fault:
            raise self._findings.refusal(str(fault)) from None
        except httpx.TimeoutException as fault:
            route = network.through(fault.request.url)
            raise _PassingError(
                f"timed out after {self._timeout:g} s (`timeout_seconds`){route}"
            ) from None
        except (
            httpx.InvalidURL,
            httpx.UnsupportedProtocol,
            httpx.LocalProtocolError,
            UnicodeError,
        ):
            raise self._findings.refusal(
                "this is not a valid address. Correct `url` and `headers`."
            ) from None
        except httpx.HTTPError as fault:
            if "CERTIFICATE_VERIFY_FAILED" in str(fault):
                raise self._findings.refusal(
                    f"the server's certificate is not trusted. {network.certificate_advice()}"
                ) from None
            route = network.through(fault.request.url)
            raise _PassingError(f"the connection{route} failed ({fault})") from None
        return reply

    def _follow(self, url: httpx.URL, conditions: Mapping[str, str]) -> httpx.Response:
        """By hand, because httpx would carry a header that holds a key to any other server."""
        home = (url.scheme, url.netloc)
        for _ in range(_MOST_REDIRECTS + 1):
            private = self._address.headers if (url.scheme, url.netloc) == home else {}
            request = self._client.build_request("GET", url, headers={**private, **conditions})
            reply = self._client.send(request, stream=True)
            if reply.next_request is None:
                return reply
            reply.close()
            url = reply.next_request.url
            if (home[0], url.scheme) == ("https", "http"):
                raise self._findings.refusal(
                    "the server redirects to an address without encryption. Check `url`."
                )
        raise self._findings.refusal("the server redirects without end. Check `url`.")

    def _save(self, reply: httpx.Response, target: Path) -> None:
        status = f"the server answered {reply.status_code} {reply.reason_phrase}".strip()
        if reply.status_code in _PASSING:
            if (pause := _pause_asked(reply.headers)) > _LONGEST_PAUSE:
                raise self._findings.refusal(
                    f"{status}, and asks to be left alone for {pause / 60:,.0f} minutes. "
                    "Try again then."
                )
            raise _PassingError(status, pause)
        if not reply.is_success and reply.status_code != httpx.codes.NOT_MODIFIED:
            said = self._address.without_secrets(next(reply.iter_text(), "")).strip()
            detail = f": {quoted(said)}" if said and not said.startswith("<") else ""
            raise self._findings.refusal(
                f"{status}{detail}. {_ADVICE.get(reply.status_code, 'Check the source.')}"
            )
        declared = reply.headers.get("Content-Length", "")
        limits.require_within(
            limits.FILE_BYTES, int(declared) if declared.isdecimal() else 0, "bytes", self._findings
        )
        patience = _TIMEOUTS_IN_ALL * self._timeout
        deadline = time.monotonic() + patience
        with target.open("wb") as file:
            for block in reply.iter_bytes():
                file.write(block)
                limits.require_within(
                    limits.FILE_BYTES, file.tell(), "bytes or more", self._findings
                )
                if time.monotonic() > deadline:
                    raise self._findings.refusal(
                        f"timed out: not done after {patience:g} s. Raise `timeout_seconds`."
                    )


@contextmanager
def downloader(address: Address, timeout: float, findings: Findings) -> Iterator[Downloader]:
    with network.web_client(timeout) as client:
        yield Downloader(client, address, timeout, findings)


def _pause_asked(headers: httpx.Headers) -> float:
    """Retry-After in seconds. A date counts from the server's own clock, since ours may differ."""
    asked = headers.get("Retry-After", "")
    if asked.isdecimal():
        return float(asked)
    until, now = _moment(asked), _moment(headers.get("Date", "")) or datetime.now(UTC)
    return (until - now).total_seconds() if until else 0


def _moment(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)

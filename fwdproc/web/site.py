"""One workspace as it is being served: what all requests share."""

import secrets
import threading
from collections import OrderedDict
from contextlib import suppress
from datetime import date
from pathlib import Path

from fastapi import Request

from fwdproc.config import Config, load_config
from fwdproc.operations.backtesting import Backtester
from fwdproc.web.access import Access
from fwdproc.web.board import Board
from fwdproc.web.login import Login

_MOST_MESSAGES = 100


class Site:
    def __init__(self, config_file: Path, as_of: date | None, access: Access, port: int) -> None:
        """Without `as_of`, the date moves on with the calendar."""
        self.config_file, self.as_of = config_file.absolute(), as_of
        self.access, self.origins = access, access.origins(port)
        self.login = (
            Login(access.password, access.settings.session_hours) if access.password else None
        )
        self.cookie = (
            f"fwdproc-{port}"  # A browser keeps one set of cookies for all of a host's ports.
        )
        self.token, self._login_token = secrets.token_urlsafe(), secrets.token_urlsafe()
        self.backtester = Backtester()
        self.board, self.what_ifs = Board(), Board()
        self._lock = threading.Lock()
        self._loaded: tuple[bytes | None, Config] | None = None
        self._messages: OrderedDict[str, str] = OrderedDict()

    @property
    def config(self) -> Config:
        """As the file stands now."""
        with self._lock:
            content = None
            with suppress(OSError):  # `load_config` says why
                content = self.config_file.read_bytes()
            if self._loaded is None or self._loaded[0] != content:
                self._loaded = content, load_config(self.config_file)
            return self._loaded[1]

    def admits(self, request: Request) -> bool:
        return self.login is None or self.login.is_open(request.cookies.get(self.cookie, ""))

    def token_for(self, request: Request) -> str:
        """What a form must carry. Anyone may see the login's form, so it has its own."""
        return self.token if self.admits(request) else self._login_token

    def keep_message(self, text: str) -> str:
        """Only its key travels in the address, so that no link can put words in our mouth."""
        key = secrets.token_urlsafe(6)
        with self._lock:
            self._messages[key] = text
            if len(self._messages) > _MOST_MESSAGES:
                self._messages.popitem(last=False)
        return key

    def take_message(self, key: str) -> str:
        with self._lock:
            return self._messages.pop(key, "")

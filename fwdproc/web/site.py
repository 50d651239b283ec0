"""One workspace as it is being served: what all requests share."""

import secrets
import threading
from collections import OrderedDict
from contextlib import suppress
from datetime import date
from pathlib import Path

from fwdproc.config import Config, load_config

_MOST_MESSAGES = 100


class Site:
    def __init__(self, config_file: Path, as_of: date | None = None) -> None:
        """Without `as_of`, the date moves on with the calendar."""
        self.config_file, self.as_of = config_file.absolute(), as_of
        self.token = secrets.token_urlsafe()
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

"""One password for the desk, and the sessions that it opens. A restart ends them all."""

import hashlib
import secrets
import threading
import time
from collections.abc import Callable

_FREE_GUESSES = 5  # for slips of the hand
_LONGEST_PAUSE = 60


class TooManyGuessesError(Exception):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


class Login:
    def __init__(
        self, password: str, session_hours: float, clock: Callable[[], float] = time.time
    ) -> None:
        self.session_seconds = session_hours * 3600
        self._digest, self._clock = _digest(password), clock
        self._expiries: dict[bytes, float] = {}
        self._wrong_guesses, self._next_guess = 0, 0.0
        self._lock = threading.Lock()

    def sign_in(self, password: str) -> str | None:
        """A new session, or None for a wrong password.

        Wrong guesses double the pause before the next one. They are counted together whoever
        makes them, since addresses are cheap, and behind a proxy all alike.
        """
        with self._lock:
            now = self._clock()
            if now < self._next_guess:
                raise TooManyGuessesError(self._next_guess - now)
            if not secrets.compare_digest(_digest(password), self._digest):
                self._wrong_guesses += 1
                if self._wrong_guesses >= _FREE_GUESSES:
                    pause = 2 ** (self._wrong_guesses - _FREE_GUESSES + 1)
                    self._next_guess = now + min(pause, _LONGEST_PAUSE)
                return None
            self._wrong_guesses, session = 0, secrets.token_urlsafe()
            self._expiries = {key: end for key, end in self._expiries.items() if end > now}
            self._expiries[_digest(session)] = now + self.session_seconds
            return session

    def sign_out(self, session: str) -> None:
        with self._lock:
            self._expiries.pop(_digest(session), None)

    def is_open(self, session: str) -> bool:
        return self._clock() < self._expiries.get(_digest(session), 0)


def _digest(secret: str) -> bytes:
    """Digests are compared, so that the time it takes betrays neither a length nor a prefix."""
    return hashlib.sha256(secret.encode(errors="surrogatepass")).digest()

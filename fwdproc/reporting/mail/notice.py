"""The message that a scheduled backtest failed."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date

from fwdproc.reporting.mail.letters import Letter
from fwdproc.store.outbox import Topic


@dataclass
class BacktestNotice(Letter):
    reason: str

    @property
    def topic(self) -> Topic:
        return "backtest"

    @property
    def as_of(self) -> date:
        return self.config.schedule.today()

    @property
    def simulated(self) -> bool:
        return self.config.simulated

    @property
    def subject(self) -> str:
        return "FAILED: no backtest"

    @property
    def template(self) -> str:
        return "notice"

    @property
    def values(self) -> dict[str, object]:
        return {"title": "The backtest failed", "reason": self.reason}

    def _gist(self) -> object:
        return self.reason

    def _sources(self) -> Mapping[str, Callable[[], bytes]]:
        return {}

"""A what-if as it is typed: in percent, and with the whole corridor."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from fwdproc.config.mandate import FURTHEST_MONTH, Mandate
from fwdproc.errors import ConfigError
from fwdproc.recommend.what_if import LEAST_FACTOR, MOST_FACTOR, WhatIf
from fwdproc.reporting.figures import MINUS

# Three digits after the mark could be thousands, and nobody needs them.
_NUMBER = re.compile(r"[+-]?(\d+([.,]\d{0,2})?|[.,]\d{1,2})")
_SIDES = ("min", "max")
_MOST_SHARE = 300


@dataclass
class WhatIfForm:
    mandate: Mandate
    """The portfolio's own, which the form opens with."""
    typed: Mapping[str, str]
    errors: dict[str, str] = field(default_factory=dict)
    """By field. That of "" is about the form as a whole."""

    @property
    def bands(self) -> range:
        """One more than the mandate has."""
        return range(1, len(self.mandate.cover) + 2)

    @property
    def values(self) -> dict[str, str]:
        return {name: self.typed.get(name, usual) for name, usual in self._own.items()}

    def what_if(self) -> WhatIf | None:
        """None where a field is wrong, which `errors` then says."""
        given: dict[str, Any] = {}
        for name in ("demand", "price"):
            change = self._number(name, 100 * (LEAST_FACTOR - 1), 100 * (MOST_FACTOR - 1))
            given[f"{name}_factor"] = (100 + (change or 0)) / 100
        own = {
            "cover": self.mandate.model_dump()["cover"],
            "max_shortfall": self.mandate.max_shortfall,
        }
        typed = {
            "cover": [band for n in self.bands if (band := self._band(n))],
            "max_shortfall": self._share("max_shortfall", self.mandate.max_shortfall),
        }
        given["mandate"] = {key: value for key, value in typed.items() if value != own[key]}
        try:
            return None if self.errors else WhatIf.of(given)
        except ConfigError as why:
            self.errors[""] = str(why)
            return None

    @property
    def _own(self) -> dict[str, str]:
        own = {"demand": "", "price": "", "max_shortfall": _percent(self.mandate.max_shortfall)}
        for number, band in zip(self.bands, [*self.mandate.cover, None], strict=True):
            own[f"months{number}"] = str(band.months) if band else ""
            own |= {f"{side}{number}": _percent(getattr(band, side, None)) for side in _SIDES}
        return own

    def _band(self, number: int) -> dict[str, float | None] | None:
        own = [*self.mandate.cover, None][number - 1]
        shares = {side: self._share(f"{side}{number}", getattr(own, side, None)) for side in _SIDES}
        least, most = shares.values()
        months = self._number(f"months{number}", 1, FURTHEST_MONTH)
        if least is None and most is None:
            if months and not own:
                self.errors.setdefault(f"min{number}", "Give the least cover, the most, or both.")
            return None
        if months is None or months % 1:
            self.errors.setdefault(f"months{number}", "Say for how many whole months.")
            return None
        if least is not None and most is not None and least > most:
            self.errors[f"max{number}"] = "The most cannot be below the least."
        return {"months": int(months), **shares}

    def _share(self, name: str, own: float | None) -> float | None:
        if self.values[name] == self._own[name]:
            return own
        number = self._number(name, 0, _MOST_SHARE)
        return None if number is None else number / 100

    def _number(self, name: str, least: float, most: float) -> float | None:
        text = "".join(self.values[name].split()).removesuffix("%").replace(MINUS, "-")
        if not text:
            return None
        if _NUMBER.fullmatch(text) and least <= (number := float(text.replace(",", "."))) <= most:
            return number
        self.errors[name] = f"Write a number from {least:g} to {most:g}."
        return None


def _percent(share: float | None) -> str:
    return "" if share is None else f"{100 * share:.10g}"

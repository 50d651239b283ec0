"""A calibrated figure, with the evidence for it."""

from typing import Literal, NamedTuple

from fwdproc.record import Record


class Estimate(Record):
    name: str
    """For programs, such as `s_d`. It is also the configuration key that sets it."""
    label: str
    """For readers, such as "Demand uncertainty, January 2027"."""
    value: float
    interval: tuple[float, float] | None
    """95%, allowing for overlapping windows. None for a figure that was not estimated."""
    sample_size: int
    """The days of history that it rests on."""
    origin: Literal["estimated", "user", "default"]
    method: str
    """One sentence on how it was found."""


class Parameter(NamedTuple):
    """Something to be estimated. Each method gives it a value of one origin."""

    name: str
    label: str

    def of(self, what: str) -> "Parameter":
        return Parameter(self.name, f"{self.label}, {what}")

    def estimated(
        self, value: float, interval: tuple[float, float], days: int, method: str
    ) -> Estimate:
        return Estimate(
            **self._asdict(),
            value=value,
            # Shrinking can carry a value just past the interval of the plain figure.
            interval=(min(interval[0], value), max(interval[1], value)),
            sample_size=days,
            origin="estimated",
            method=method,
        )

    def set_by_user(self, value: float, key: str | None = None) -> Estimate:
        method = f"Follows from {key} in the configuration." if key else "Set in the configuration."
        return Estimate(
            **self._asdict(),
            value=value,
            interval=None,
            sample_size=0,
            origin="user",
            method=method,
        )

    def default(self, value: float, why: str) -> Estimate:
        return Estimate(
            **self._asdict(),
            value=value,
            interval=None,
            sample_size=0,
            origin="default",
            method=why,
        )


S_D = Parameter("s_d", "Demand uncertainty")
BIAS = Parameter("bias", "Forecast bias")
C = Parameter("c", "Demand-price correlation")
S_F = Parameter("s_f", "Price uncertainty")
SEASONALITY = Parameter("seasonality", "Seasonal price factor")
WEEKEND_FACTOR = Parameter("weekend_factor", "Weekend price over weekday price")
PRICE_VOLATILITY = Parameter("price_volatility", "Usual price volatility, yearly")
MEAN_REVERSION = Parameter("mean_reversion", "Price mean reversion, yearly")
LONG_RUN_PRICE = Parameter("long_run_price", "Long-run price")

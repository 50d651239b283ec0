"""Units of energy."""

from collections.abc import Mapping

_GJ_PER_MMBTU = 1.05505585262  # the International Table Btu

GIGAJOULES: Mapping[str, float] = {
    "MMBtu": _GJ_PER_MMBTU,
    "Dth": _GJ_PER_MMBTU,
    "therm": _GJ_PER_MMBTU / 10,
    "GJ": 1.0,
    "TJ": 1000.0,
    "kWh": 0.0036,
    "MWh": 3.6,
    "GWh": 3600.0,
}


def energy_unit(text: str) -> str:
    """The usual spelling of an energy unit."""
    for name in GIGAJOULES:
        if name.casefold() == text.strip().casefold():
            return name
    raise ValueError(f'"{text}" is not a unit of energy; use one of {", ".join(GIGAJOULES)}')

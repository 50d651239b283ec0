import pytest

from fwdproc.market.units import parse_heating_value, parse_unit, units_in


@pytest.mark.parametrize(
    ("text", "gigajoules"),
    [
        ("MMBtu", 1.055056), ("mmbtu", 1.055056), ("Million Btu", 1.055056),
        ("dekatherms", 1.055056), ("therms", 0.1055056), ("TJ", 1000), ("kWh", 0.0036),
        ("megawatt hours", 3.6), ("GWh", 3600), ("1,000 therms", 105.5056), ("MDth", 1055.056),
        ("m³", 0.04), ("10^3 m3", 40), ("mcm", 40_000), ("million cubic metres", 40_000),
        ("Mcf", 1.132674), ("MMcf/d", 1132.674), ("ccf", 0.1132674),
    ],
)  # fmt: skip
def test_sizes(text, gigajoules):
    assert parse_unit(text).measure.gigajoules(0.04) == pytest.approx(gigajoules, rel=1e-6)


@pytest.mark.parametrize(
    ("text", "currency", "size"),
    [
        ("GBP/therm", "GBP", 1), ("GBp/therm", "GBP", 0.01), ("pence per therm", "GBP", 0.01),
        ("p/kWh", "GBP", 0.01), ("ct/kWh", "EUR", 0.01), ("EUR cents/kWh", "EUR", 0.01),
        ("US cents/MMBtu", "USD", 0.01), ("€/MWh", "EUR", 1), ("C$/GJ", "CAD", 1),
        ("pence", "GBP", 0.01),
    ],
)  # fmt: skip
def test_money(text, currency, size):
    money = parse_unit(text).money
    assert currency in money.currencies
    assert money.size == size


@pytest.mark.parametrize(
    ("header", "units"),
    [
        ("Delivered\n(kWh 25°C)", ["kWh"]), ("price_eur_mwh", ["EUR/MWh"]),
        ("LoadMW", ["MWh/hour"]), ("Zone C", []), ("Zone C MWh", ["MWh"]), ("P50 forecast", []),
        ("P50 (MWh)", ["MWh"]), ("Thermal load", []), ("4th quarter", []),
        ("Meter 1000 (kWh)", ["kWh"]), ("Volume (000s therms)", ["thousand therm"]),
        ("Load MN (Dth)", ["Dth"]),
    ],
)  # fmt: skip
def test_units_in_headers(header, units):
    assert list(map(str, units_in(header))) == units


def test_heating_values_agree():
    spellings = (
        "38.64 MJ/m3",
        "10.733 kWh/m3",
        "1.037 MMBtu/Mcf",
        "1037 Btu/cf",
        "1.037 therm/ccf",
    )
    assert list(map(parse_heating_value, spellings)) == pytest.approx([0.03864] * 5, rel=2e-4)

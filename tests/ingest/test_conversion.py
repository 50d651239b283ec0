import pytest


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("flow_date,quantity\n2024-01-13,7.2", {"unit": "GJ"}),
        ("flow_date,demand_kwh\n2024-01-13,2000", {}),
        ("flow_date,Load [GWh/d]\n2024-01-13,0.002", {"unit": "GWh"}),
        ("flow_date,quantity,unit\n2024-01-13,2000,kWh", {}),
        ("flow_date,Load,Load unit\n2024-01-13,2000,kWh", {}),
        ("flow_date,quantity\n2024-01-13,2000 kWh", {}),
        ("All values in kWh\nflow_date,quantity\n2024-01-13,2000", {}),
        ("flow_date,Volume (m³)\n2024-01-13,180", {"heating_value": "40 MJ/m3"}),
    ],
)
def test_a_unit_is_taken_from_wherever_it_is_stated(read, text, settings):
    assert read(text, on="ttf", **settings).rows == [("2024-01-13", 2)]


def test_each_row_may_have_its_own_unit(read):
    text = "flow_date,quantity,unit\n2024-01-13,2000,kWh\n2024-01-14,2,MWh"
    assert [quantity for _, quantity in read(text, on="ttf").rows] == [2, 2]


@pytest.mark.parametrize(
    ("header", "unit"),
    [("Price (p/th)", None), ("price", "GBp/therm"), ("Price (pence)", "therm")],
)
def test_pence(read, header, unit):
    rows = read(f"flow_date,{header}\n2024-01-13,85.5", "spot", on="nbp", unit=unit).rows
    assert rows == [("2024-01-13", 0.855)]


@pytest.mark.parametrize(
    ("kind", "text", "unit", "message"),
    [
        (
            "demand",
            "flow_date,Load (kWh)\n2024-01-13,2",
            "MWh",
            "says kWh, but the source's `unit` says MWh",
        ),
        ("demand", "flow_date,Load,unit\n2024-01-13,2,GJ", "MWh", 'line 2: "unit" says GJ'),
        ("demand", "flow_date,Load (Mcf)\n2024-01-13,2", None, "`heating_value`"),
        ("demand", "flow_date,Load (000s)\n2024-01-13,2", "therm", 'unit = "thousand therm"'),
        ("spot", "flow_date,Price ($/bbl)\n2024-01-13,2", None, "counts in bbl"),
        ("spot", "In pence\nflow_date,price\n2024-01-13,2", None, "are not converted"),
        ("demand", "flow_date,Load (MBtu)\n2024-01-13,2", None, "unclear"),
        ("demand", "flow_date,Load (MW)\n2024-01-13,2", None, "peak or its mean"),
        ("demand", "flow_date,Load,unit\n2024-01-13,2,barrels", None, '"barrels"'),
        ("demand", "flow_date,Load\n2024-01-13,2 kWh\n2024-01-14,2 MWh", None, "says MWh, but"),
        ("spot", "flow_date,Price (EUR/MWh)\n2024-01-13,2", None, "Currencies are not converted"),
        ("spot", "flow_date,price\n2024-01-13,€2", None, "Currencies are not converted"),
        (
            "spot",
            "flow_date,price,currency\n2024-01-13,2,CAD",
            None,
            "Currencies are not converted",
        ),
        ("spot", "flow_date,Price (cents/therm)\n2024-01-13,2", "USD/therm", "says cent/therm"),
    ],
)
def test_contradictions(refusal, kind, text, unit, message):
    assert message in refusal(text, kind, unit=unit)

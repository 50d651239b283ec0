import json
import re
from dataclasses import asdict

import pytest

from fwdproc.cases import read_case
from fwdproc.errors import CaseError
from fwdproc.model import value

DAY = {"forecast": 100, "expected_demand": 90, "expected_price": 4, "s_d": 0.2, "s_f": 0.3, "c": 0}
ENTRY = {"portfolio": "north", "delivery_month": "2027-01", "warnings": [], "model": "lognormal"}


def case_to_json(case):
    days = zip(*(getattr(case, field).tolist() for field in DAY), strict=True)
    terms = ("forward_price", "spot_cost", "forward_cost", "discount_rate")
    return {name: getattr(case, name) for name in terms} | {
        "days": [dict(zip(DAY, day, strict=True)) for day in days]
    }


def changed(fields, changes):
    return {name: found for name, found in (fields | changes).items() if found is not ...}


def document(last_day=None, **changes):
    """A case of four days. A change to `...` removes the field."""
    market = {"forward_price": 4, "spot_cost": 0.04, "forward_cost": 0.01, "discount_rate": 0}
    return changed(market | {"days": [DAY] * 3 + [changed(DAY, last_day or {})]}, changes)


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    def write_and_read(content, **options):
        path = tmp_path / "case.json"
        path.write_bytes(content if isinstance(content, bytes) else json.dumps(content).encode())
        return read_case(path, on_note=notes.append, **options)

    return write_and_read


def test_the_reference_valuations_are_matched(shared, read):
    lines = (shared / "reference" / "valuations.jsonl").read_text().splitlines()
    assert len(lines) == 10
    for reference in map(json.loads, lines):
        result = asdict(value(read(reference["case"])))
        assert result == pytest.approx(reference["expected"], rel=1e-10)


def test_a_case_survives_the_round_trip(read, notes):
    original = document({"s_d": 0.1 + 0.2})
    assert case_to_json(read(original)) == original
    assert notes == []


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_editors_encoding_is_read(read, encoding):
    text = json.dumps(document(**ENTRY | {"portfolio": "Köln"}), ensure_ascii=False)
    assert case_to_json(read(text.encode(encoding))) == document()


def test_a_recommendation_is_read_in_silence_whatever_else_it_holds(read, notes):
    day = {"flow_date": "2027-01-04", "demand_low": 70}
    entry = document(day, **ENTRY, demand_forecast=400, forward_price_date="2026-12-17")
    assert case_to_json(read(entry)) == document()
    assert case_to_json(read({"as_of": "2026-12-17", "recommendations": [entry]})) == document()
    assert notes == []


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (document(discount_rate=...), "discount_rate is not given, so it is 0"),
        (document({"expected_demand": ...}), "expected_demand is not given on 1 of 4 days"),
        (document(interest=0.05), "not used: interest"),
        (document({"mean": 5}), "not used: mean on the days"),
        (document(**ENTRY, discountrate=0.05), "not used: discountrate"),
        (document({"expected_demnd": 5}, **ENTRY), "not used: expected_demnd on the days"),
        (document(**ENTRY, demand_forecast=500), "demand_forecast (500) is not used"),
        (document(**ENTRY, held_quantity=50), "held_quantity is not used"),
        (document(**ENTRY | {"model": "scenario"}), "valued as lognormal"),
    ],
)
def test_defaults_and_unused_fields_are_named(read, notes, content, note):
    read(content)
    assert len(notes) == 1
    assert note in notes[0]


def test_expected_demand_defaults_to_the_forecast_day_by_day(read):
    assert read(document({"expected_demand": ...})).expected_demand.tolist() == [90, 90, 90, 100]


def test_notes_are_warnings_in_python(tmp_path):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(document(discount_rate=...)))
    with pytest.warns(UserWarning, match="discount_rate is not given"):
        read_case(str(path))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (document({"s_d": -0.1}), "days[3].s_d must be between 0 and 10"),
        (document({"c": 1.5}), "days[3].c must be between -1 and 1, not 1.5"),
        (document({"s_f": float("nan")}), "days[3].s_f must be a finite number"),
        (document({"forecast": 10**400}), "days[3].forecast must be a finite number"),
        (document({"s_d": ...}), "days[3].s_d is missing"),
        (document({"c": "0,2"}), 'days[3].c must be an unquoted number, not "0,2"'),
        (document({"c": True}), "days[3].c must be an unquoted number, not true"),
        (document({"expected_demand": None}), "days[3].expected_demand must be an unquoted"),
        (
            document({"expected_demand": ..., "expected_demnd": 90}, **ENTRY),
            "days[3].expected_demnd is not a field. Did you mean expected_demand?",
        ),
        (document(discount_rate=..., discountrate=0), "Did you mean discount_rate?"),
        (document(spot_cost=..., **{"Spot Cost": 0.04}), "Did you mean spot_cost?"),
        (document(spot_cost=3.75), "spot_cost must be at least 0 and below 1"),
        (document(forward_price=[4, 5]), "forward_price must be an unquoted number, not a list"),
        (
            document(forward_price=5),
            "--rescale-prices, which moves every day's expected_price by +25",
        ),
        (document({"expected_price": 8}), "set forward_price to 5."),
        (document(days=...), "days must be a list of one or more delivery days, and is missing"),
        (document(days=[]), "not an empty list"),
        (document(days=[DAY, "x"]), "days[1] must be a day"),
        (document(days=[{}] * 4), "There are 10 more faults."),
        (document(days=..., model="scenario"), 'comes from the "scenario" model'),
        ({"recommendations": [document()] * 2}, "holds 2 recommendations"),
        ([document()], "must hold one case"),
        (b'{"c": 1, "c": 2}', "c is given 2 times"),
        (b'{\n"forward_price": 4,5}', "line 2, column 20, at '5}', is not valid JSON"),
        (b"{}\n{}", "A file holds one case"),
        (b"", "is empty"),
        (b"// January\n{}", "A case starts with {"),
        pytest.param(b"[" * 100_000, "nested too deeply", id="deep"),
    ],
)
def test_a_fault_names_the_file_and_the_field(read, content, message):
    with pytest.raises(CaseError, match=re.escape(message)) as caught:
        read(content)
    assert "case.json: " in str(caught.value)


def test_rescaling_keeps_the_shape_of_the_prices(read, notes):
    case = read(document({"expected_price": 8}, forward_price=10), rescale_prices=True)
    assert case.expected_price.tolist() == [8, 8, 8, 16]
    assert "+100.000%" in notes[0]

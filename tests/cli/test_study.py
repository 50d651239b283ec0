import pytest

from fwdproc.model import study
from fwdproc.reporting.study import draw_figure

PARAMETERS = ("demand_volatility", "price_volatility", "correlation", "forward_cost")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_tables_mark_the_misprint_and_the_figures_are_written(cli, tmp_path):
    outcome = cli("study")
    text = " ".join(outcome.out.split())
    assert outcome.status == 0
    assert "base case 2,313,603 2,338,924 misprint" in text
    assert "base case 2,279,846 2,279,846 Option" in text
    assert "DIFFERS" not in text
    for number in (2, 3):
        assert (tmp_path / f"reports/study-figure-{number}.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize(
    ("model", "base_case", "lowest", "highest"),
    [("base", 2_313_603, 503_364, 2_321_028), ("extended", 2_279_846, 410_709, 2_293_523)],
)
def test_json_lists_every_instance(cli, tmp_path, model, base_case, lowest, highest):
    rows = cli("study", "--json").json[model]
    worth = {tuple(row[name] for name in PARAMETERS): round(row["option_value"]) for row in rows}
    assert len(rows) == len(worth) == 648
    assert worth[0.26, 0.6696, 0.2, 0.00025] == base_case
    assert (min(worth.values()), max(worth.values())) == (lowest, highest)
    assert not list(tmp_path.iterdir())


def test_a_folder_that_cannot_be_made_is_reported(cli, tmp_path):
    (tmp_path / "taken").touch()
    outcome = cli("study", "--output", "taken")
    assert outcome.status == 1
    assert "could not be written" in outcome.err


@pytest.mark.parametrize(("number", "base_level"), [(2, "= 0.2"), (3, "= 0.6696")])
def test_each_figure_has_six_lines_and_passes_through_the_base_case(number, base_level):
    lines = draw_figure(study(), number).legend
    assert lines.pop("Base case: $2,313,603").points[0] == pytest.approx([0.26, 2_313_603], abs=1)
    assert [len(line.points) for line in lines.values()] == [6] * 6
    (base,) = (line for name, line in lines.items() if name.endswith(base_level))
    assert base.points[0] == pytest.approx([0.26, 2_313_603], abs=1)

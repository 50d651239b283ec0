"""The examples in docs/model.md give what the page says."""

import doctest
import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs" / "model.md"


def test_the_python_examples():
    outcome = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert outcome.attempted
    assert not outcome.failed


def test_the_command_example(cli, tmp_path, monkeypatch):
    blocks = dict(re.findall(r"```(json|console)\n(.*?)```", PAGE.read_text("utf-8"), re.DOTALL))
    monkeypatch.chdir(tmp_path)
    Path("case.json").write_text(blocks["json"])
    outcome = cli("value", "case.json")
    assert blocks["console"] == f"$ fwdproc value case.json\n{outcome.err}{outcome.out}"

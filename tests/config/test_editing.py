import codecs
import stat

import pytest

from fwdproc.config import load_config
from fwdproc.config.editing import ConfigText
from fwdproc.errors import ConfigError

HEAD = """# Zoë's own notes
[markets.hub]
currency   = 'USD'   # aligned by hand
unit = "MMBtu"
calendar = "nymex_ng"
spot_cost = 0.04
forward_cost = 1e-3
"""
TEXT = f"""{HEAD}
[[sources]]
kind = "spot"   # from the broker
market = "hub"
path = "spot.csv"
# unit = "therm"

# ---- What we supply
[portfolios.town]
market = "hub"

[[sources]]
kind = "demand"
path = "demand.csv"
[sources.columns]
quantity = "Load"  # not Gross
"""
NEW = {"kind": "demand", "path": "inputs/a", "columns": {"quantity": ['Say "x"', "b\\c"]}}
BLOCK = """
# Why
[[sources]]
kind = "demand"
path = "inputs/a"
columns = {quantity = ["Say \\"x\\"", "b\\\\c"]}
"""


@pytest.fixture
def file(tmp_path):
    (tmp_path / "fwdproc.toml").write_bytes(TEXT.encode())
    return tmp_path / "fwdproc.toml"


@pytest.mark.parametrize(
    ("mark", "encoding", "end"),
    [
        (b"", "utf-8", "\n"),
        (codecs.BOM_UTF8, "utf-8", "\r\n"),
        (codecs.BOM_UTF16_LE, "utf-16-le", "\r\n"),
        (codecs.BOM_UTF16_BE, "utf-16-be", "\n"),
    ],
)
def test_edits_keep_every_other_byte_and_the_mode(file, mark, encoding, end):
    def saved(text):
        return mark + text.replace("\n", end).encode(encoding)

    file.write_bytes(saved(TEXT.rstrip()))
    file.chmod(0o640)
    text = ConfigText.read(file)
    text.adding(NEW, "Why").amending(0, text.sources[0] | {"decimal": ","}).save()
    amended = TEXT.replace('"spot.csv"\n', '"spot.csv"\ndecimal = ","\n')
    assert file.read_bytes() == saved(amended + BLOCK)
    assert stat.S_IMODE(file.stat().st_mode) == 0o640


def test_a_table_of_columns_is_amended_where_it_stands(file):
    text = ConfigText.read(file)
    settings = text.sources[1] | {"columns": {"quantity": "Net"}, "unit": "GJ"}
    text.amending(1, settings).save()
    assert 'quantity = "Net"  # not Gross\n' in file.read_text()
    assert load_config(file).sources[1].unit == "GJ"


def test_a_removed_source_stays_as_a_comment(file):
    ConfigText.read(file).without(0).save()
    block = '[[sources]]\nkind = "spot"   # from the broker\nmarket = "hub"\npath = "spot.csv"\n'
    off = "".join(f"# {line}" for line in block.splitlines(keepends=True))
    assert file.read_text() == TEXT.replace(block, off)


def test_sources_written_as_one_list_can_be_edited(file):
    file.write_text('sources = [\n  { kind = "spot", market = "hub", path = "a" }, # A\n]\n' + HEAD)
    text = ConfigText.read(file)
    text.adding(NEW, "Why").amending(0, text.sources[0] | {"decimal": ","}).save()
    assert [(e.path, e.decimal) for e in load_config(file).sources] == [
        ("a", ","),
        ("inputs/a", None),
    ]
    assert "# A\n" in file.read_text()


def test_an_edit_made_meanwhile_is_kept(file):
    text = ConfigText.read(file).adding(NEW, "Why")
    file.write_text(TEXT + "# mine\n")
    with pytest.raises(ConfigError, match="edited meanwhile"):
        text.save()
    assert file.read_text() == TEXT + "# mine\n"
    assert list(file.parent.iterdir()) == [file]


def test_a_source_that_would_break_the_configuration_is_not_written(file):
    with pytest.raises(ConfigError, match="There is no"):
        ConfigText.read(file).adding(NEW | {"portfolio": "mill"}, "Why").save()
    assert file.read_text() == TEXT


def test_a_link_stays_a_link(file):
    link = file.with_name("link.toml")
    link.symlink_to(file)
    ConfigText.read(link).adding(NEW, "Why").save()
    assert link.is_symlink()
    assert file.read_text() == TEXT + BLOCK

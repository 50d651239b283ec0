"""The manual against the product: what it cites exists, and what exists is in it."""

import re
import shlex
import tomllib
from pathlib import Path

import pytest

from fwdproc import cli
from tests.compatibility.surface import keys, printed

PROJECT = Path(__file__).parents[2]
DOCS = PROJECT / "docs"
PAGES = {page: page.read_text("utf-8") for page in (PROJECT / "README.md", *DOCS.glob("*.md"))}
FENCED = re.compile(r"(?ms)^ *```(\w*)\n(.*?)^ *```")
FLAG = re.compile(r"(?<![\w-])--[a-z][a-z-]+")
CITING = ("fwdproc", "templates", "data/example", "data/demo", "flows", "benchmarks", "scripts")
TEXT = (".py", ".html", ".txt", ".toml", ".yaml", ".css", ".js", ".sh")


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", FENCED.sub("", PAGES[page]))
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def exists(folder, target):
    path, _, anchor = target.partition("#")
    found = (folder / path).resolve()
    return found.exists() and (not anchor or anchor in anchors(found))


def links(page):
    targets = re.findall(r'\]\(([^)]+)\)|<img src="([^"]+)"', FENCED.sub("", PAGES[page]))
    local = (each for each in map("".join, targets) if "://" not in each)
    return [page.name + each if each.startswith("#") else each for each in local]


def code_in(text):
    blocks = [block for _, block in FENCED.findall(text)]
    return "\n".join([*blocks, *re.findall(r"`([^`]+)`", FENCED.sub("", text))])


def test_every_link_leads_to_a_file_and_its_heading():
    broken = [(p.name, each) for p in PAGES for each in links(p) if not exists(p.parent, each)]
    assert broken == []


def test_every_page_that_the_product_cites_exists():
    files = (f for folder in CITING for f in (PROJECT / folder).rglob("*") if f.suffix in TEXT)
    cited = [
        (file.name, page)
        for file in files
        for page in re.findall(r"[\w-]+\.md\b(?:#[\w-]+)?", file.read_text("utf-8"))
    ]
    assert cited
    assert [each for each in cited if not (exists(DOCS, each[1]) or exists(PROJECT, each[1]))] == []


def test_the_steps_for_extending_name_tables_that_are_in_their_files():
    steps = [
        row for row in PAGES[DOCS / "extending.md"].splitlines() if re.match(r"\|.*\.py`", row)
    ]
    assert steps
    for row in steps:
        paths = re.findall(r"`([\w/]+\.py)`", row.replace("`ingest/kinds/nomination.py`", ""))
        source = "".join((PROJECT / "fwdproc" / path).read_text("utf-8") for path in paths)
        for name in re.findall(r"`([A-Z_]{4,})`", row):
            assert re.search(rf"(?m)^{name}\b", source), row


def commands(app, prefix=""):
    for name in filter(str.isalpha, app):
        yield prefix + name
        yield from commands(app[name], f"{prefix}{name} ")


def test_every_command_and_flag_is_in_the_table_of_commands():
    page, missing = PAGES[DOCS / "commands.md"], {}
    for command in commands(cli._app()):
        usage = " ".join(re.findall(rf"(?m)^\| `({command}\b[^`]*)`", page))
        flags = set(FLAG.findall(printed(f"{command} --help"))) - {"--config", *FLAG.findall(usage)}
        if flags or not usage:
            missing[command] = flags
    assert missing == {}


def test_every_key_of_the_configuration_is_described():
    described = (text for page, text in PAGES.items() if page.stem != "glossary")
    words = set(re.findall(r"\w+", "\n".join(map(code_in, described))))
    names = {line.split()[1] for line in keys()} - {"file", "markets.name", "portfolios.name"}
    assert sorted(each for each in names if each.rpartition(".")[2] not in words) == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_use_only_real_commands_and_keys(page):
    typed = re.findall(r"(?m)^(?: {4,}|\$ )?fwdproc ((?:.*\\\n)*.*)", PAGES[page])
    for line in (re.split(r" [#>|&]", each.replace("\\\n", ""))[0] for each in typed):
        if line.split()[0] in cli._COMMANDS and "[" not in line:
            cli._app().parse_args(shlex.split(line), exit_on_error=False)

    known = {line.split()[1] for line in keys()}
    for language, block in FENCED.findall(PAGES[page]):
        if language == "toml":
            assert set(keys_in(tomllib.loads(block), known)) <= known


def keys_in(table, known, prefix=""):
    """Without the names that the user chooses, as of markets, products and columns."""
    for name, value in table.items():
        yield (key := prefix + name)
        inner = value if isinstance(value, list) else [value]
        if key in ("markets", "portfolios", "markets.products"):
            inner = value.values()
        if any(each.startswith(f"{key}.") for each in known):
            for each in filter(lambda each: isinstance(each, dict), inner):
                yield from keys_in(each, known, f"{key}.")

"""The manual against the product. The tutorial, and the example of a search, are tested where there is a database."""

import re
import sys
from types import ModuleType

import pytest
import typer.main

from lotwise.cli.main import app
from lotwise.cli.master_data import GROUPS
from lotwise.connectors.exports.fields import Wanted, updates
from lotwise.connectors.exports.tables import Page, parts
from lotwise.connectors.exports.targets import ExportFormat
from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.store.tables import metadata
from tests.support import ROOT, code_blocks, write_folder

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
OPTION = r"(?<![\w-])--[a-z][a-z-]*"


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```$", "", text_of(page))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Each one's file, and its anchor."""
    targets = (target.partition("#") for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def names_in(row):
    """The commands in the first cell of a table's row."""
    return re.findall(r"`lotwise ([a-z][a-z-]*(?: [a-z][a-z-]*)?)", row.split(" | ")[0])


def commands_of(group, prefix=""):
    """Each one's name, and its options."""
    for name in list(group.commands):
        command = group.resolve_command(group.context_class(group), [name])[1]
        if hasattr(command, "commands"):
            yield from commands_of(command, f"{prefix}{name} ")
        else:
            spellings = {each for option in command.params for each in (*option.opts, *option.secondary_opts)}
            yield prefix + name, {each for each in spellings if each.startswith("--")} - {"--json"}


@pytest.fixture(scope="module")
def commands():
    return dict(commands_of(typer.main.get_command(app)))


def test_every_link_leads_to_a_file_and_a_heading():
    links = [(page, *link) for page in PAGES for link in links_of(page)]
    broken = [
        f"{page.name}: {file.name}#{anchor}"
        for page, file, anchor in links
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert links and broken == []


def test_the_readme_leads_to_every_page():
    assert {page.resolve() for page in PAGES[1:]} - {file for file, _ in links_of(PAGES[0])} == set()


def test_each_command_has_a_row_and_each_of_its_options_is_named_there_or_in_its_section(commands):
    page, missing = text_of("reference/commands.md"), []
    sections = dict(re.findall(r"(?ms)^## (.+?)\n(.*?)(?=^## |\Z)", page))
    rows = {}
    for row in page.splitlines():
        for name in names_in(row) if row.startswith("| `lotwise ") else ():
            rows[name] = rows.get(name, "") + row
    for name, options in commands.items():
        group = name.split()[0]
        if group in GROUPS and name not in rows:
            continue
        own = [text for heading, text in sections.items() if group in re.split(r",? (?:and )?", heading)]
        if name == "schedule add":
            own.append(sections["simulate and tune"])
        named = set(re.findall(OPTION, " ".join([rows.get(name, ""), *own])))
        missing += [f"{name} {option}" for option in sorted(options - named)] if name in rows else [name]
    assert missing == []
    assert [name for name in rows if name not in commands] == []


def test_each_command_for_master_data_is_described_and_each_option_is_named_or_is_a_column(commands):
    page, columns = text_of("guides/master-data.md"), set(re.findall(r"\w+", text_of("reference/plant-folder.md")))
    named = set(re.findall(OPTION, page + text_of("reference/commands.md")))
    for name, options in commands.items():
        group, _, verb = name.partition(" ")
        if group in GROUPS and name not in text_of("reference/commands.md"):
            is_usual = verb in ("list", "show", "add", "set", "remove") and f"`{group}`" in page
            assert is_usual or f"`{name}" in page
            assert {re.sub("^--(no-)?", "", each).replace("-", "_") for each in options - named} <= columns, name


def test_no_page_gives_a_command_an_option_that_it_lacks(commands):
    lines = [line for page in PAGES for line in re.findall(r"\blotwise ((?:[a-z-]+ )[^`\n#|]*)", text_of(page))]
    calls = [(name, line) for line in lines for name in commands if line.startswith(f"{name} ")]
    unknown = [line for name, line in calls if set(re.findall(OPTION, line)) - commands[name] - {"--json", "--help"}]
    assert len(calls) > 100 and unknown == []


def test_every_table_is_named():
    assert [name for name in metadata.tables if f"`{name}`" not in text_of("reference/database.md")] == []


def test_the_example_of_an_erp_reads_its_file_names_a_fault_and_writes_a_change(monkeypatch, tmp_path):
    _, file, source, target = (code for _, code in code_blocks("guides/extending.md"))
    acme = ModuleType("lotwise.connectors.common.acme")
    exec(source, vars(acme))
    monkeypatch.setitem(sys.modules, acme.__name__, acme)
    extract = read_plant(write_folder(tmp_path, PARTS=file), "acme")
    (bolt,) = extract.plant.items
    assert (bolt.code, bolt.unit_cost, bolt.lot_size, bolt.safety_stock, bolt.lead_time) == ("BOLT", 2.5, 2000, 300, 10)

    target = eval(target, {"Target": ExportFormat})
    change = list(updates(target, "BOLT", extract.links["BOLT"], Wanted({"lot_size": 800, "lead_time": 12}, "fixed")))
    for undo, values in ((False, [800, 12]), (True, [2000, 10])):
        page = Page("PARTS", ["PARTNO", "ORDERQTY", "LEADDAYS"], [["BOLT", *values]])
        assert parts(target, change, None, undo=undo) == [[page]]

    with pytest.raises(LotwiseError, match=r"PARTS.csv, row 2 \(BOLT\), column LEADDAYS: .*whole number"):
        read_plant(write_folder(tmp_path, PARTS=file.replace(",10", ",1.5")), "acme")

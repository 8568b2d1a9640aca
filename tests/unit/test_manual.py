"""The manual's links, commands and tables match the product. Its examples are run by other tests."""

import ast
import re

import pytest
import typer.main

from lotwise.cli.main import app
from lotwise.store.tables import metadata
from lotwise.usecases.tables import TABLE_GROUPS
from tests.support import ROOT

README = ROOT / "README.md"
INDEX = ROOT / "docs/README.md"
PAGES = [README, ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
OPTION = r"(?<![\w-])--[a-z][a-z-]*"


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def prose_of(page):
    return re.sub(r"(?ms)^```.*?^```$", "", text_of(page))


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.+)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """Return the file and the anchor of each link on the page."""
    targets = (target.partition("#") for target in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, _, anchor in targets]


def names_in(row):
    """Return the commands in the first cell of a table's row."""
    return re.findall(r"`lotwise ([a-z][a-z-]*(?: [a-z][a-z-]*)?)", row.split(" | ")[0])


def commands_of(group, prefix=""):
    """Yield each command's name and options."""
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
        f"{page.relative_to(ROOT)}: {file.name}#{anchor}"
        for page, file, anchor in links
        if not file.exists() or (anchor and anchor not in anchors_of(file))
    ]
    assert links and broken == []


def test_the_readme_leads_to_the_index_and_the_index_to_every_page():
    assert INDEX.resolve() in {file for file, _ in links_of(README)}
    listed = {file for file, _ in links_of(INDEX)}
    assert [page for page in PAGES if page not in (README, INDEX) and page.resolve() not in listed] == []


def test_each_command_has_a_row_and_each_of_its_options_is_named_there_or_in_its_section(commands):
    page = text_of("reference/commands.md")
    missing = []
    sections = dict(re.findall(r"(?ms)^## (.+?)\n(.*?)(?=^## |\Z)", page))
    rows = {}
    for row in page.splitlines():
        for name in names_in(row) if row.startswith("| `lotwise ") else ():
            rows[name] = rows.get(name, "") + row
    for name, options in commands.items():
        group = name.split()[0]
        if group in TABLE_GROUPS and name not in rows:
            continue
        own = [text for heading, text in sections.items() if group in re.split(r",? (?:and )?", heading)]
        if name == "schedule add":
            own.append(sections["simulate and tune"])
        named = set(re.findall(OPTION, " ".join([rows.get(name, ""), *own])))
        missing += [f"{name} {option}" for option in sorted(options - named)] if name in rows else [name]
    assert missing == []
    assert [name for name in rows if name not in commands] == []


def test_each_command_for_master_data_is_described_and_each_option_is_named_or_is_a_column(commands):
    page = text_of("guides/master-data.md")
    columns = set(re.findall(r"\w+", text_of("reference/plant-folder.md")))
    named = set(re.findall(OPTION, page + text_of("reference/commands.md")))
    for name, options in commands.items():
        group, _, verb = name.partition(" ")
        if group in TABLE_GROUPS and name not in text_of("reference/commands.md"):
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


def test_troubleshooting_quotes_messages_that_the_source_has():
    tables = re.findall(r"(?m)^\| Message .*\n((?:\|.*\n)+)", text_of("guides/troubleshooting.md"))
    first_cells = [row.split(" | ")[0] for table in tables for row in table.splitlines()]
    quotes = [quote for cell in first_cells for quote in re.findall(r"`(.+?)`", cell)]
    parts = [part.strip() for quote in quotes for part in quote.split("…")]
    sources = [path for folder in ("app", "workers") for path in (ROOT / folder).rglob("*.py")]
    modules = [ast.parse(path.read_text(encoding="utf-8")) for path in sources]
    literals = "\n".join(
        str(node.value) for module in modules for node in ast.walk(module) if isinstance(node, ast.Constant)
    )
    assert parts and [part for part in parts if part not in literals] == []

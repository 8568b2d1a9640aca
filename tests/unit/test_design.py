"""Rules of the design that import-linter can't see."""

import ast
import re
from collections import Counter

import jinja2
import pytest
from jinja2.nodes import Getattr

from lotwise.changes import wording
from lotwise.connectors.registry import ERP_NAMES
from lotwise.fab import wording as fab_wording
from lotwise.plant.model import PARAMETERS, ItemValues
from lotwise.report import charts
from lotwise.steady_state import wording as steady_wording
from tests.support import ROOT

PACKAGE = ROOT / "app/lotwise"


@pytest.fixture(scope="module")
def modules():
    files = [*PACKAGE.rglob("*.py"), *(ROOT / "workers").glob("*.py")]
    return {file.relative_to(ROOT).as_posix(): ast.parse(file.read_text(encoding="utf-8")) for file in files}


def texts_in(module):
    """Return the strings that are not docstrings."""
    docstrings = {node.value for node in ast.walk(module) if isinstance(node, ast.Expr)}
    constants = (node for node in ast.walk(module) if isinstance(node, ast.Constant) and node not in docstrings)
    return [node.value for node in constants if isinstance(node.value, str)]


def test_no_message_below_the_commands_spells_a_flag_outside_a_whole_command(modules):
    # These run or show command lines.
    others = ("/cli/", "/private/", "workers/worker.py", "plant/entities.py", "notifications/messages.py")
    flags = [
        (name, text)
        for name, module in modules.items()
        if not any(other in name for other in others)
        for text in texts_in(module)
        if re.search(r"(?<![\w-])--[a-z]", re.sub(r"`lotwise [^`]*", "", text)) and "PATH" not in text
    ]
    assert flags == []


def test_no_shared_file_compares_with_an_erps_name(modules):
    branches = [
        (name, node.lineno)
        for name, module in modules.items()
        if not any(f"/connectors/{erp}/" in name for erp in ERP_NAMES)
        for node in ast.walk(module)
        if isinstance(node, ast.Compare) and set(texts_in(node)) & ERP_NAMES.keys()
    ]
    assert branches == []


def test_no_class_name_is_defined_twice_but_the_public_plant(modules):
    names = Counter(node.name for each in modules.values() for node in ast.walk(each) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == ["Plant"]


def test_a_row_of_results_has_the_parameters_in_a_policys_order():
    assert ItemValues.__struct_fields__ == ("item", *PARAMETERS)


def test_every_name_that_a_template_looks_up_is_defined(modules):
    """mypy does not read the templates, and no report takes all their branches."""
    defined = {
        node.name if isinstance(node, ast.FunctionDef) else getattr(node, "id", None) or node.attr
        for module in modules.values()
        for node in ast.walk(module)
        if isinstance(node, ast.FunctionDef)
        or (isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store))
    }
    of_modules = {"wording": wording, "steady": steady_wording, "words": fab_wording, "charts": charts}
    pages = (jinja2.Environment().parse(file.read_text(encoding="utf-8")) for file in PACKAGE.rglob("*.html"))
    lookups = [(getattr(each.node, "name", ""), each.attr) for page in pages for each in page.find_all(Getattr)]
    assert {name for _, name in lookups} - defined == {"strftime"}
    assert [name for owner, name in lookups if owner in of_modules and not hasattr(of_modules[owner], name)] == []


def test_each_code_that_the_manual_lists_is_given_somewhere(modules):
    page = (ROOT / "docs/reference/notices.md").read_text(encoding="utf-8").partition("## Codes")[2]
    listed = {code for row in re.findall(r"(?m)^\| (`.*?) \|", page) for code in re.findall(r"`(\w+)`", row)}
    given = {text for module in modules.values() for text in texts_in(module)}
    assert len(listed) > 15 and listed - given == {"run_note", "import_note"}  # Only migrations give those two.

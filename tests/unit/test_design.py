"""Rules of the design that import-linter can't see."""

import ast
import re
from collections import Counter

import pytest

from lotwise.connectors.registry import ERP_NAMES
from lotwise.plant.model import PARAMETERS, ItemValues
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
    others = ("/cli/", "/private/", "workers/worker.py", "plant/entities.py")  # These run or show command lines.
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


def test_each_code_that_the_manual_lists_is_given_somewhere(modules):
    page = (ROOT / "docs/reference/notices.md").read_text(encoding="utf-8").partition("## Codes")[2]
    listed = {code for row in re.findall(r"(?m)^\| (`.*?) \|", page) for code in re.findall(r"`(\w+)`", row)}
    given = {text for module in modules.values() for text in texts_in(module)}
    assert len(listed) > 15 and listed - given == {"run_note", "import_note"}  # Only migrations give those two.

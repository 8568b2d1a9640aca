import shutil
from pathlib import Path

import grimp
import numpy as np
import pytest

import lotwise
from lotwise.simulation.engine_version import ENGINE_VERSION, SOURCES, engine_version

PACKAGE = Path(lotwise.__file__).parent


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(PACKAGE, tmp_path / "lotwise", ignore=shutil.ignore_patterns("__pycache__"))


def test_it_is_the_same_in_another_place_with_other_line_endings_and_other_commands(copy):
    for file in (copy / "mrp").glob("*.py"):
        file.write_bytes(file.read_bytes().replace(b"\n", b"\r\n"))
    (copy / "cli/main.py").write_text("")
    assert engine_version(copy, np.__version__) == ENGINE_VERSION


@pytest.mark.parametrize("name", ["mrp/rules.py", "simulation/reference/engine.py", "plant/distributions.py"])
def test_an_edit_to_the_model_changes_it(copy, name):
    (copy / name).write_text("")
    assert engine_version(copy, np.__version__) != ENGINE_VERSION


def test_numpys_feature_release_counts_and_its_patch_does_not():
    assert engine_version(PACKAGE, "2.3.0") == engine_version(PACKAGE, "2.3.5") != engine_version(PACKAGE, "2.4.0")


def test_it_covers_all_that_a_replication_imports():
    graph = grimp.build_graph("lotwise", cache_dir=None)
    engines = ["compiled.engine", "reference.engine"]
    used = set().union(
        *(graph.find_upstream_modules(f"lotwise.simulation.{name}") for name in ("replicator", *engines))
    )
    files = {file.relative_to(PACKAGE.parent) for pattern in SOURCES for file in PACKAGE.glob(pattern)}
    unlisted = used - {".".join(file.with_suffix("").parts) for file in files}
    assert unlisted == {"lotwise.errors", "lotwise.notices", "lotwise.text"}

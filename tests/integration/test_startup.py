"""What a command loads decides how soon it answers."""

import subprocess
import sys

import pytest

from lotwise.cli.commands import SUMMARIES

FOR_MASTER_DATA = {"numpy", "psycopg", "sqlalchemy"}
HEAVY = FOR_MASTER_DATA | {
    *("alembic", "celery", "cmaes", "highspy", "jinja2", "matplotlib", "numba", "rattler", "redis"),
    *("rich.console", "scipy", "simpy", "sklearn", "xlsxwriter"),
}


def heavy_imports(line):
    command = [sys.executable, "-X", "importtime", "-m", "lotwise", *line.split()]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return HEAVY & {entry.rpartition("|")[2].strip() for entry in log.splitlines()}


@pytest.mark.parametrize("line", ["--help", "tune --help"])
def test_help_loads_no_heavy_library(line):
    assert heavy_imports(line) == set()


def test_master_data_commands_load_no_library_that_simulates_fits_or_draws(small_plant):
    for line in ("plant list", "item show small BOX", "item set small BOX lead_time=3"):
        assert heavy_imports(line) == FOR_MASTER_DATA


def test_each_listed_command_can_be_loaded(lotwise):
    listed = lotwise("--help").out
    for name, line in SUMMARIES.items():
        assert f"{name} {line}" in " ".join(listed.split())
        assert lotwise(name, "--help").out.startswith(f"Usage: lotwise {name} ")


def test_a_mistyped_command_gets_a_suggestion(lotwise):
    result = lotwise("simulat")
    assert result.status == 2 and "Did you mean 'simulate'?" in result.err

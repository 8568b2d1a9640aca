"""docs/tutorial.md, typed into one shell.

A `text` block has lines that the commands before it print. In a `text simulated` block, the numbers may differ.
"""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from lotwise.store.private.server import PrivateServer
from tests.support import ROOT, code_blocks

NEXT = "--- the next block ---"
EXAMPLE = ROOT / "examples" / "tutorial"


@pytest.fixture
def folder(tmp_path):
    """Where the reader works."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    yield tmp_path / "tutorial"
    PrivateServer(tmp_path / "tutorial" / "database").stop()


def lines_of(text, kind):
    if kind == "text simulated":
        text = re.sub(r"-+", "-", re.sub(r"\d[\d,.]*", "0", text))
    return [" ".join(line.split()) for line in text.splitlines() if line.strip()]


def materials_in(path):
    with path.open(encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file, delimiter=";"))
    fields = {"lot_size": ("BSTFE",), "safety_stock": ("EISBE",), "lead_time": ("DZEIT", "PLIFZ")}
    return {
        (row["MATNR"], parameter): sum(float(row[name].replace(",", ".")) for name in names)
        for row in rows
        for parameter, names in fields.items()
    }


def test_its_commands_print_what_it_shows_and_bring_the_approved_changes_into_the_erp(folder, lotwise, monkeypatch):
    blocks = code_blocks("tutorial.md")
    assert {kind for kind, _ in blocks} == {"sh", "text", "text simulated"}
    script = "".join(f"{code}echo '{NEXT}'\n" for kind, code in blocks if kind == "sh")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    shell = subprocess.run(["sh", "-ec", script], cwd=folder.parent, encoding="utf-8", **pipes)
    assert shell.returncode == 0, shell.stdout

    outputs = iter(shell.stdout.split(NEXT))
    for kind, code in blocks:
        if kind == "sh":
            output = next(outputs)
        else:
            printed = iter(lines_of(output, kind))
            assert all(line in printed for line in lines_of(code, kind)), f"The page has:\n{code}\nIt prints:{output}"
    trail = re.findall(r"(?m)^(proposed|approved|exported|confirmed) .*\d:\d\d", shell.stdout)
    assert trail == ["proposed", "approved", "exported", "confirmed"]
    assert "unvalidated" in (folder / "lotwise-run-1.html").read_text(encoding="utf-8")

    monkeypatch.setenv("LOTWISE_HOME", str(folder / "database"))
    run = lotwise.json("run", "show", 1)
    assert run["saving"]["low"] > 0 and run["current"]["service_level"] < 0.97 < run["recommended"]["service_level"]
    lines = lotwise.json("sql", "SELECT * FROM analytics.recommendations")
    assert {(line["item"] == "CASTING", line["status"]) for line in lines} == {(True, "rejected"), (False, "confirmed")}
    approved = {(line["item"], line["parameter"]): line["new_value"] for line in lines if line["item"] != "CASTING"}
    before, after = (materials_in(each / "extracts" / "MARC.csv") for each in (EXAMPLE, folder))
    assert after == before | approved and ("SEAL", "lot_size") not in approved
    assert all(after[item, "lot_size"] < before[item, "lot_size"] for item in ("HOUSING", "PUMP-S", "PUMP-L"))
    assert after["HOUSING", "lot_size"] == 240
    assert after["MOTOR", "safety_stock"] > before["MOTOR", "safety_stock"]

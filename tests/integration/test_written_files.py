"""What each command may replace, and what a full disk leaves. A limit on the size of files stands in for that disk."""

import os
import resource
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from xlsxwriter import Workbook

from lotwise.jit import entry_point
from lotwise.plant.generation.shapes import TRAITS
from lotwise.report.file_kinds import CHART
from lotwise.studies.panels import PAPER, Bars, Panel
from tests.cluster import LOTWISE
from tests.support import PEAKED_FAB, ROOT, TINY, write_folder

pytestmark = pytest.mark.filterwarnings("error::pytest.PytestUnraisableExceptionWarning")

RELEASE = ("release", "fab", "--method", "demand", "--replications", 2, "--out")
WRITERS = {
    "report.html": ("report", 1, "--out"),
    "analysis.html": ("analyze", "small", "--days", 400, "--no-extend", "--out"),
    "plan.csv": RELEASE,
    "plan.xlsx": RELEASE,
    "dump.xlsx": ("dump", "small"),
    "generated.xlsx": ("generate", "--items", 20),
}
WORK_DONE = "SELECT (SELECT count(*) FROM runs) + (SELECT count(*) FROM analyses) + (SELECT count(*) FROM trials)"


@pytest.fixture
def out(small_plant, lotwise, tmp_path):
    """An empty folder, once there is something to write."""
    lotwise.json("import", write_folder(tmp_path / "fab", **PEAKED_FAB), "--plant", "fab")
    assert lotwise.json("tune", "small", *TINY, "--method", "formula")["verdict"] == "change"
    return write_folder(tmp_path / "out")


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@contextmanager
def room_for(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "dont_write_bytecode", True)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_only_an_earlier_file_of_the_same_kind_is_replaced_without_force(out, lotwise):
    for name, command in WRITERS.items():
        (out / name).write_text("mine")
        assert "--force" in lotwise.refusal(*command, out / name)
        assert (out / name).read_text() == "mine"
    assert lotwise.value(WORK_DONE) == 1, "each was refused before its work"

    for name, command in WRITERS.items():
        lotwise.json(*command, out / name, "--force")
        lotwise.json(*command, out / name)
    written = contents(out)
    assert len(written) == len(WRITERS) and b"mine" not in written.values()
    for name, other in [("report.html", "analysis.html"), ("plan.xlsx", "dump.xlsx"), ("generated.xlsx", "dump.xlsx")]:
        assert "--force" in lotwise.refusal(*WRITERS[name], out / other)
    assert contents(out) == written


def test_a_link_is_followed_an_empty_file_is_taken_and_a_pipe_is_left_alone(out, lotwise):
    (out / "empty.html").touch()
    (out / "link.html").symlink_to("empty.html")
    lotwise.json("report", 1, "--out", out / "link.html")
    assert (out / "link.html").is_symlink() and "run 1" in (out / "empty.html").read_text()
    os.mkfifo(pipe := out / "pipe.xlsx")
    assert "is not a file" in lotwise.refusal("report", 1, "--out", pipe, "--force")
    assert "is neither" in lotwise.refusal("dump", "small", pipe, "--force")
    assert pipe.is_fifo()


def test_a_planners_own_sheet_or_table_beside_ours_is_not_lost(out, lotwise):
    lotwise.json(*RELEASE, out / "plan.csv")
    with Workbook(out / "plan.xlsx") as book:
        book.add_worksheet("releases").write_row(0, 0, (out / "plan.csv").read_text().split()[0].split(","))
        book.add_worksheet("mine").write_row(0, 0, ["notes"])
    assert "--force" in lotwise.refusal(*RELEASE, out / "plan.xlsx")
    lotwise.json("dump", "small", out)
    write_folder(out, sales="Item,Date,Quantity\n007,2027-01-04,3\n")
    assert lotwise.refusal("dump", "small", out).endswith("Add --force to replace sales.csv.")


def test_a_generated_plant_of_any_shape_gives_way_to_the_next(lotwise, tmp_path):
    for shape in (*TRAITS, "assembly"):
        assert lotwise.json("generate", tmp_path, "--items", 20, "--shape", shape)["shape"] == shape


def test_the_demo_and_a_study_refuse_before_they_begin(lotwise, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("lotwise-demo.html").write_text("<!DOCTYPE html><title>Notes on run 1 of Lotwise</title>")
    figure = Figure()
    figure.add_subplot().grid()
    figure.savefig("lotwise-study-sbm.svg", metadata={"Date": None, "Creator": None})
    before = contents(tmp_path)
    assert lotwise.refusal("demo").startswith("Error: lotwise-demo.html is not an earlier report")
    assert lotwise.refusal("study", "sbm").startswith("Error: lotwise-study-sbm.svg is not an earlier chart")
    assert contents(tmp_path) == before
    assert CHART.recognises(ROOT / "docs/images/sbm.svg")


def test_a_full_disk_gives_one_message_and_leaves_the_earlier_files(out, lotwise, monkeypatch):
    # One bar stands in for the study, which would take most of this test's time.
    monkeypatch.setattr("lotwise.studies.sbm.run_study", lambda *_: {})
    monkeypatch.setattr("lotwise.studies.sbm.panels", lambda _: [Panel("", "", ["A"], [Bars(PAPER, [1])])])
    lotwise.json(*RELEASE, out / "plan.csv")
    lotwise.json("approve", 1)
    writers = WRITERS | {
        "dump": ("dump", "small"),
        "chart.svg": ("study", "sbm", "--json", "--chart"),
        **{f"changes.{to}": ("export", 1, "--to", to, "--out") for to in ("csv", "xlsx")},
        "exported-plan.xlsx": ("export", 2, "--to", "xlsx", "--out"),
    }
    for name, command in writers.items():
        assert lotwise(*command, out / name).status == 0
    before = contents(out)
    for name, command in writers.items():
        # A workbook fails in its rows, in its other parts, or as a whole.
        for size in (0, 100, 3000) if name.endswith(".xlsx") else (0, 100):
            with room_for(size):
                result = lotwise(*command, out / name)
            message = result.err.splitlines()[-1]
            assert result.status == 1 and message.startswith("Error: Cannot write") and "File too large." in message
            assert str(out) in message and contents(out) == before


def test_a_disk_that_is_full_is_refused_before_a_run_and_one_that_fills_loses_no_plan(out, lotwise):
    lotwise.json(*RELEASE, out / "first.csv")
    with room_for(0):
        assert "Cannot write" in lotwise.refusal(*RELEASE, out / "plan.csv")
    with room_for(100):
        assert "`lotwise export 3` writes it" in lotwise.refusal(*RELEASE, out / "plan.csv")
    assert lotwise.json("export", 3, "--to", "csv", "--out", out / "plan.csv")["rows"]


@pytest.mark.parametrize("unbuffered", ["", "1"])
def test_standard_output_that_is_cut_short_is_an_error(tmp_path, unbuffered):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    with (tmp_path / "output").open("w") as file, room_for(5):
        command = [*LOTWISE, "db", "stop", "--json"]
        result = subprocess.run(command, env=environment, stdout=file, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr) == (1, "Error: Cannot write the output: File too large.\n")


def test_code_that_can_not_be_cached_runs_all_the_same(monkeypatch, tmp_path):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    with room_for(100):
        assert entry_point(lambda number: 2 * number)(21) == 42
    assert not any(contents(tmp_path).values())
    assert entry_point(lambda number: 2 * number)(21) == 42 and any(contents(tmp_path).values())

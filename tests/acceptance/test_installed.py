"""`lotwise demo` from an installed copy, with the checkout out of sight."""

import os
import shutil
import subprocess
import sys

import pytest
from uv import find_uv_bin

from tests.support import ROOT


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.fixture(scope="module")
def venv(tmp_path_factory):
    """Both installs go here, so that the second need not compile the libraries and an unchanged engine again."""
    folder = tmp_path_factory.mktemp("installed") / "venv"
    run(find_uv_bin(), "venv", "--python", sys.executable, folder)
    return folder


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="this is not a git checkout")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_when_installed(source, venv, tmp_path, monkeypatch):
    uv = find_uv_bin()
    if source == "wheel":
        run(uv, "build", "--out-dir", tmp_path, ROOT)  # by way of an sdist
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    nothing_else = ("--exact", "--reinstall-package", "lotwise")
    run(uv, "pip", "install", "--python", venv, *nothing_else, "--constraints", ROOT / "constraints.txt", package)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(venv.parent / "engine"))

    options = {"cwd": tmp_path, "env": {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}}
    assert "Verdict: change" in run(venv / "bin" / "lotwise", "demo", **options)
    commit = run("git", "rev-parse", "HEAD", cwd=ROOT)
    assert run(venv / "bin" / "lotwise", "--version", **options).endswith(f"+g{commit[:9]}\n")
    assert str(venv) in run(venv / "bin" / "python", "-c", "import lotwise.workers as w; print(w.__file__)", **options)

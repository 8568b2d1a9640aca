"""`lotwise demo` from an installed copy, with the checkout out of sight."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from uv import find_uv_bin

from tests.support import ROOT


def run(*command, **options):
    result = subprocess.run(command, capture_output=True, text=True, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="this is not a git checkout")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_when_installed(source, tmp_path):
    uv, venv = find_uv_bin(), tmp_path / "venv"
    if source == "wheel":
        run(uv, "build", "--out-dir", tmp_path, ROOT)  # by way of an sdist
        (package,) = tmp_path.glob("*.whl")
    else:
        package = f"git+{ROOT.as_uri()}"
    run(uv, "venv", "--python", sys.executable, venv)
    run(uv, "pip", "install", "--python", venv, "--constraints", ROOT / "constraints.txt", package)

    options = {"cwd": tmp_path, "env": {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}}
    assert "Verdict: change" in run(venv / "bin" / "lotwise", "demo", **options)
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert run(venv / "bin" / "lotwise", "--version", **options) == f"lotwise {declared}\n"
    assert str(venv) in run(venv / "bin" / "python", "-c", "import lotwise.workers as w; print(w.__file__)", **options)

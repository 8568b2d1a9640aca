"""The version of each kind of copy. The build files are the real ones, and an empty package stands in for Lotwise."""

import os
import re
import shutil
import subprocess
from pathlib import Path
from tempfile import mkdtemp

import pytest
from packaging.version import Version
from uv import find_uv_bin

from tests.acceptance.test_installed import run
from tests.support import ROOT

pytestmark = pytest.mark.skipif(not (shutil.which("git") and (ROOT / ".git").exists()), reason="this needs git")

BUILD_FILES = ("pyproject.toml", "README.md", "LICENSE", "Makefile", ".gitattributes", ".git_archival.txt")


def commit(folder, day):
    (folder / "app/lotwise/__init__.py").write_text(f"# {day}\n")
    run("git", "add", ".", cwd=folder)
    author = ("-c", "user.name=Test", "-c", "user.email=test@example.com", "-c", "commit.gpgsign=false")
    run("git", *author, "commit", "-m", day, cwd=folder, env=os.environ | {"GIT_COMMITTER_DATE": f"{day}T12:00Z"})


def version_of(source, *options):
    """Without options, the wheel is built from an sdist."""
    out = Path(mkdtemp(dir=source.parent))
    run(find_uv_bin(), "build", "--out-dir", out, *options, source)
    (wheel,) = out.glob("*.whl")
    return Version(wheel.name.split("-")[1])


@pytest.fixture
def checkout(tmp_path):
    folder = tmp_path / "checkout"
    for package in ("app/lotwise", "workers", "sql", "migrations"):
        (folder / package).mkdir(parents=True)
        (folder / package / "__init__.py").touch()
    for name in BUILD_FILES:
        shutil.copy(ROOT / name, folder)
    (folder / "constraints.txt").touch()
    run("git", "init", folder)
    commit(folder, "2027-01-01")
    return folder


def test_a_commit_has_one_version_however_it_is_fetched_and_a_later_commit_a_higher_one(checkout, tmp_path):
    first = version_of(checkout, "--wheel")
    commit(checkout, "2027-01-02")
    run("git", "tag", "night-7", cwd=checkout)
    second = version_of(checkout)
    assert Version("0.1.0") < first < second
    assert second.local == "g" + run("git", "rev-parse", "HEAD", cwd=checkout)[:9]

    run("git", "clone", "--depth=1", checkout.as_uri(), tmp_path / "shallow")
    run("git", "archive", "--output", tmp_path / "archive.tar", "HEAD", cwd=checkout)
    (tmp_path / "archive").mkdir()
    run("tar", "-xf", "../archive.tar", cwd=tmp_path / "archive")
    assert version_of(tmp_path / "shallow", "--wheel") == version_of(tmp_path / "archive", "--wheel") == second

    shutil.rmtree(checkout / ".git")
    assert version_of(checkout, "--wheel") == Version(f"{second.base_version}.dev0")


def test_make_installs_again_after_a_commit(checkout):
    def is_up_to_date():
        question = ["make", "--question", ".venv/.ready", f"UV={find_uv_bin()}"]
        return subprocess.run(question, cwd=checkout).returncode == 0

    (checkout / ".venv").mkdir()
    (checkout / ".venv/.product").touch()
    (checkout / ".venv/.ready").touch()
    assert is_up_to_date()
    commit(checkout, "2027-01-02")
    assert not is_up_to_date()


def test_the_images_version_follows_its_sources_unless_it_is_given(checkout):
    (naming,) = re.findall(r"(?s)\nRUN (sources=.*?)python -m venv", (ROOT / "Dockerfile").read_text())

    def named(**arguments):
        script = f"{naming} printenv SETUPTOOLS_SCM_PRETEND_VERSION"
        return run("sh", "-c", script, cwd=checkout, env=os.environ | arguments).strip()

    of_the_commit = version_of(checkout, "--wheel")
    shutil.rmtree(checkout / ".git")
    before = named(LOTWISE_VERSION="")
    assert Version(before).base_version == of_the_commit.base_version and named() == before
    (checkout / "sql/__init__.py").write_text("# changed\n")
    assert named() != before
    assert named(LOTWISE_VERSION=str(of_the_commit)) == str(of_the_commit)

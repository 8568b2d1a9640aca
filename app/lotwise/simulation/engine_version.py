"""The version of the code that decides a replication's result, so that no run mixes the results of two engines."""

import hashlib
from importlib.metadata import version
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_PLANT_MODULES = (
    "alternatives calendars distributions forecasts gaps load model naming outlook parts policy sited sites "
    "structure suppliers uncertainty"
)
SOURCES = ("jit.py", "mrp/*.py", "simulation/**/*.py", *(f"plant/{name}.py" for name in _PLANT_MODULES.split()))


def engine_version(package: Path, numpy_version: str) -> str:
    """Return a digest of the sources, with NumPy's feature release, which may change the random streams."""
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(package).as_posix() for pattern in SOURCES for file in package.glob(pattern)):
        digest.update((package / name).read_text(encoding="utf-8").encode())  # Text ignores the line endings.
    return f"{digest.hexdigest()[:12]}-numpy{'.'.join(numpy_version.split('.')[:2])}"


# It is read at once: an upgrade may replace the files while this process goes on with the old code.
ENGINE_VERSION = engine_version(_PACKAGE, version("numpy"))

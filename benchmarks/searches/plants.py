"""The plants of the comparison are prepared as a tuning run prepares them."""

import subprocess
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from lotwise.connectors.folder import locate
from lotwise.connectors.importing import read_plant
from lotwise.plant.check import check
from lotwise.plant.gaps import with_uncosted_locked
from lotwise.plant.generation.stages import generate_plant
from lotwise.plant.model import Plant
from lotwise.simulation.options import RunOptions
from lotwise.simulation.run_length import settle_length

ROOT = Path(__file__).parents[2]
ADVENTUREWORKS = ROOT.parent / "shared" / "data" / "adventureworks"


class MissingDataError(Exception):
    pass


class Case(NamedTuple):
    """Without `days`, a run is as long as `lotwise simulate` would make it."""

    title: str
    load: Callable[[], Plant]
    budget: int = 1000
    days: int | None = None

    def prepared(self) -> tuple[Plant, RunOptions]:
        checked = check(self.load())
        checked.raise_faults(self.title)
        asked = RunOptions(days=self.days, grows="warmup") if self.days else RunOptions(grows="both")
        return with_uncosted_locked(checked.plant), settle_length(asked, checked.plant)[0]


def _folder(path: Path) -> Plant:
    return read_plant(path).plant


def _adventureworks() -> Plant:
    if not ADVENTUREWORKS.is_dir():
        raise MissingDataError(f"its tables are not in {ADVENTUREWORKS} (see docs/guides/adventureworks.md)")
    with TemporaryDirectory() as folder:
        script = ROOT / "examples" / "adventureworks.py"
        subprocess.run([sys.executable, script, ADVENTUREWORKS, folder], check=True, stdout=subprocess.DEVNULL)
        return _folder(Path(folder))


# The quickest first. No search may be developed on the three generated plants.
CASES = {
    "ps1": Case("PS1", partial(_folder, locate("example:ps1")), budget=2000, days=1800),
    "ps2": Case("PS2", partial(_folder, locate("example:ps2")), budget=2000, days=500),
    "job_shop": Case("Job shop", partial(generate_plant, 60, "job_shop", 9001)),
    "mid200": Case("mid200", partial(_folder, ROOT / "tests" / "plants" / "mid200"), days=465),
    "assembly": Case("Assembly", partial(generate_plant, 250, "assembly", 9002)),
    "divergent": Case("Divergent", partial(generate_plant, 400, "divergent", 9003)),
    "adventureworks": Case("AdventureWorks", _adventureworks),
}

"""What must hold of any input. A refusal is a LotwiseError; any other exception is a find."""

import math
import warnings
from contextlib import contextmanager, suppress
from datetime import date
from pathlib import Path
from tempfile import TemporaryDirectory

import msgspec
from msgspec.structs import replace

from lotwise.connectors.dumping import dump_plant
from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.masterdata.importing import ImportOptions, import_extract
from lotwise.mrp.orders import plan_as_of
from lotwise.plant.check import check
from lotwise.plant.gaps import fill_gaps
from lotwise.plant.policy import Policy
from lotwise.simulation.options import RunOptions
from lotwise.simulation.replicator import Replicator
from lotwise.store.catalogue import remove_plant
from lotwise.store.plants import load_plant

TODAY = date(2027, 1, 4)
_LONGEST_LINE = 5_000


@contextmanager
def refusal_allowed(typed=""):
    """A message may quote all that was typed after a command, but not all of a cell."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)  # NumPy's, for an overflow or a NaN
            yield
    except LotwiseError as error:
        assert str(error), "a refusal without a cause"
        if str(error).startswith("PostgreSQL says"):
            raise
        assert max(map(len, str(error).splitlines())) < _LONGEST_LINE + 2 * len(ascii(typed)), (
            "a message that nobody can read"
        )


def assert_storable(value):
    pending = [
        msgspec.to_builtins(value, enc_hook=lambda other: str(other) if isinstance(other, str) else float(other))
    ]
    while pending:
        match pending.pop():
            case float(number):
                assert math.isfinite(number), "a number that is not finite"
            case str(text):
                assert "\0" not in text and text.encode(errors="replace").decode() == text, (
                    "a text that is not storable"
                )
            case dict(entries):
                pending += entries.items()
            case list(entries) | tuple(entries):
                pending += entries


class Trial:
    """A trial of one input, which is written to the `folder`. With a connection, some of the plants are stored too."""

    def __init__(self, dice, folder, number=0, connection=None):
        self.dice, self.folder, self.number, self.connection = dice, folder, number, connection

    def imports(self, path, format_name=None):
        """Return whether the import was accepted."""
        extract = None
        with refusal_allowed():
            extract = read_plant(path, format_name)
        if extract:
            assert_storable([extract.plant, extract.history, extract.all_notes, extract.links])
            self._uses(extract.plant)
            if self.dice.random() < 0.4:
                self._dumps(extract)
            if self.connection and self.dice.random() < 0.1:
                self._stores(extract)
        return extract is not None

    def simulates(self, plant, policy):
        options = RunOptions(days=20, warmup=2, as_of=self.dice.choice([None, TODAY]))
        with refusal_allowed():
            outcome = Replicator(plant, options)(policy, 1)
            assert math.isfinite(outcome.total_cost), "a cost that is not finite"

    def _uses(self, plant):
        with refusal_allowed():
            checked = check(plant)
            assert_storable(checked.notices)
            self.simulates(checked.plant, Policy.of(checked.plant))
        with refusal_allowed():
            orders = plan_as_of(replace(fill_gaps(plant).plant, demand=plant.demand), TODAY).orders
            assert_storable(orders[:1000])

    def _dumps(self, extract):
        with TemporaryDirectory() as folder:
            dump_plant(extract.plant, extract.history, Path(folder))
            assert read_plant(Path(folder)).plant == extract.plant, "a dump that reads back as another plant"

    def _stores(self, extract):
        try:
            imported = import_extract(self.connection, "fuzzed", extract, ImportOptions())
            assert load_plant(self.connection, "fuzzed") == imported.plant, "a plant that is stored as another"
        finally:
            with suppress(LotwiseError):
                remove_plant(self.connection, "fuzzed", cascade=True)

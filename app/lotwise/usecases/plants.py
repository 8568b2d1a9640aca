from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path

from sqlalchemy import Connection

from lotwise.connectors.folder import locate
from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.masterdata.actuals import taken_over
from lotwise.plant import model
from lotwise.plant.check import Check, check
from lotwise.plant.links import ERP_NAMES
from lotwise.runs.preparation import load_with_provenance
from lotwise.runs.readiness import Provenance, check_for_search
from lotwise.simulation.options import RunOptions
from lotwise.store import plants as stored_plants
from lotwise.store.database import connect
from lotwise.tabular.notation import DateOrder, DecimalMark, FormatName, Notation
from lotwise.text import count_of
from lotwise.usecases.arguments import choice_or_none, notation_of, path_text, text_or_none, wrong
from lotwise.usecases.policies import PolicyLike, policy_for
from lotwise.usecases.wording import in_python_words, reworded


@dataclass(frozen=True, repr=False)
class Plant:
    """What `load_plant` gives. `data` has the tables of the plant folder."""

    name: str
    data: model.Plant
    provenance: Provenance = field(default=Provenance(), hash=False)
    is_stored: bool = False
    history: model.History = field(default=model.History(), hash=False, compare=False)

    def __repr__(self) -> str:
        return f"<Plant {self.name!r}: {count_of(len(self.data.items), 'item')}>"

    @cached_property
    def checked(self) -> Check:
        return check(self.data)

    @cached_property
    def _for_tuning(self) -> Check:
        return check_for_search(self.data, self.provenance, RunOptions(grows="both"))[0]

    @property
    def warnings(self) -> list[str]:
        """The faults that `tune` refuses; then what may mislead, and what the ERP has no field for."""
        return reworded((*self._for_tuning.faults, *self._for_tuning.warnings))

    @property
    def assumptions(self) -> list[str]:
        """What the model and the import assume where the data has gaps."""
        return reworded([*self.checked.assumptions, *self.provenance.notes])

    @in_python_words()
    def with_policy(self, policy: PolicyLike) -> "Plant":
        """A copy that has taken the policy over as today's, and is not stored."""
        new, _ = policy_for(self.data, policy, Notation())
        return Plant(self.name, taken_over(self.data, new), self.provenance, history=self.history)


@in_python_words()
def load_plant(
    path: str | PathLike[str] | None = None,
    *,
    name: str | None = None,
    format: FormatName | None = None,
    site: str | None = None,
    decimal: DecimalMark | None = None,
    date_order: DateOrder | None = None,
) -> Plant:
    """Read a plant folder, a workbook, an ERP's export or "example:ps1", with the options of `lotwise import`.

    That stores nothing, and needs no database. With `name` alone, read the plant of that name from the database.
    """
    if path is None and isinstance(name, str) and name.isprintable() and not (format or site or decimal or date_order):
        with connect() as connection:
            _, history = stored_plants.load_with_history(connection, name)
            return Plant(name, *load_with_provenance(connection, name), is_stored=True, history=history)
    if path is None or name is not None:
        raise LotwiseError("Give a path with its options, or else the name= of a plant in the database alone.")
    text, format_name = path_text("path", path), choice_or_none("format", format, FormatName)
    if text.isprintable() and not {"/", ".", ":"} & set(text) and not Path(text).exists():
        raise LotwiseError(f"{text} does not exist. For a plant in the database, write load_plant(name={text!r}).")
    extract = read_plant(locate(text), format_name, notation_of(decimal, date_order), text_or_none(site))
    erp = extract.format if extract.format in ERP_NAMES else None
    return Plant(text, extract.plant, Provenance(tuple(extract.all_notes), erp, extract.links), history=extract.history)


def require_unchanged(connection: Connection, plant: Plant) -> None:
    if stored_plants.load_plant(connection, plant.name) != plant.data:
        raise LotwiseError(f"{plant.name} has changed in the database since it was loaded. Load it again.")


def refuse_without_database(**options: object) -> None:
    for name, value in options.items():
        if value:
            raise LotwiseError(f"{name} needs a plant in the database: `lotwise import` it, then load_plant(name=...).")


def loaded(plant: object) -> Plant:
    if not isinstance(plant, Plant):
        raise wrong("plant", plant, "what load_plant() returns")
    return plant

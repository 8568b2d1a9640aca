"""What a run reads as it begins: the plant, and which run it goes on from."""

from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.plant.assumptions import assumptions
from lotwise.plant.model import Plant
from lotwise.search.space import Space
from lotwise.simulation.layout import Layout
from lotwise.store.plants import load_plant
from lotwise.store.results import run_to_begin_from
from lotwise.tuning.options import Tuning


class Prepared(NamedTuple):
    plant: Plant
    assumptions: list[str]
    began_from: int | None


def prepare(connection: Connection, name: str, tuning: Tuning, *, nightly: bool = False) -> Prepared:
    """Refuses a plant that can't be simulated, or has nothing to tune."""
    plant = load_plant(connection, name)
    Layout(plant, tuning.run.days, tuning.run.warmup)
    Space(plant)
    with connection.begin():
        began_from = run_to_begin_from(connection, name, nightly=nightly) if tuning.job.warm_start else None
    return Prepared(plant, assumptions(plant), began_from)

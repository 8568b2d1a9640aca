"""Reads a plant with all that a run needs beside its tables: its history, and what is known of its ERP."""

from dataclasses import dataclass, field, replace
from typing import Self

from sqlalchemy import Connection

from lotwise.notices import Notice
from lotwise.plant.links import Links
from lotwise.plant.model import History, Plant
from lotwise.store.erp_links import load_links, origin_of
from lotwise.store.plants import at_one_moment, import_notes, read_history, read_plant


@dataclass(frozen=True, repr=False)
class PlantSource:
    """`data` has the tables of the plant folder. `links` say where its `erp`, if it has one, keeps the parameters."""

    name: str
    data: Plant
    history: History = field(default=History(), compare=False)
    import_notices: tuple[Notice, ...] = ()
    erp: str | None = None
    links: Links = field(default_factory=dict, hash=False)
    is_stored: bool = False

    def with_data(self, data: Plant) -> Self:
        """Return a copy with other tables, which is not stored."""
        return replace(self, data=data, is_stored=False)


def read_source(connection: Connection, name: str, *, with_history: bool) -> PlantSource:
    with at_one_moment(connection, name) as plant_id:
        data = read_plant(connection, plant_id)
        history = read_history(connection, plant_id) if with_history else History()
        erp = origin_of(connection, plant_id).erp
        links = load_links(connection, plant_id)
    return PlantSource(name, data, history, tuple(import_notes(connection, name)), erp, links, is_stored=True)

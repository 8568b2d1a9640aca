"""Stores a plant's links to its ERP and the files that were written for it, within the caller's transaction."""

from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

import msgspec
from sqlalchemy import Connection, Text, cast, delete, exists, select
from sqlalchemy.dialects.postgresql import insert

from lotwise.plant.links import Link, Links
from lotwise.store.dbapi import among, as_json, copy_values
from lotwise.store.tables.imports import erp_links, exported_files
from lotwise.store.tables.master_data import items, plants
from lotwise.store.tables.review import recommendations


class Origin(NamedTuple):
    """Where a plant came from. `erp` is the format of its last import that was no plant folder, if there was one."""

    erp: str | None
    linked: bool
    imported_at: datetime


def save_links(connection: Connection, plant_id: int, links: Links) -> None:
    connection.execute(delete(erp_links).where(erp_links.c.plant_id == plant_id))
    _add_links(connection, plant_id, links)


def update_links(connection: Connection, plant_id: int, links: Links) -> None:
    """Replace these items' links, and keep the others."""
    connection.execute(delete(erp_links).where(erp_links.c.plant_id == plant_id, among(erp_links.c.item, links)))
    _add_links(connection, plant_id, links)


def _add_links(connection: Connection, plant_id: int, links: Links) -> None:
    rows = ((plant_id, item, as_json(link)) for item, link in links.items())
    copy_values(connection, erp_links.name, erp_links.c.keys(), rows)


def load_links(connection: Connection, plant_id: int, codes: Iterable[str] | None = None) -> dict[str, Link]:
    query = select(erp_links.c.item, cast(erp_links.c.link, Text)).where(erp_links.c.plant_id == plant_id)
    rows = connection.execute(query if codes is None else query.where(among(erp_links.c.item, codes)))
    decode = msgspec.json.Decoder(Link).decode
    return {item: decode(link) for item, link in rows}


def origin_of(connection: Connection, plant_id: int) -> Origin:
    its_items = items.c.plant_id == plant_id, items.c.item == erp_links.c.item
    linked = exists().where(erp_links.c.plant_id == plant_id, *its_items)
    query = select(plants.c.erp_format, linked, plants.c.imported_at).where(plants.c.plant_id == plant_id)
    return Origin._make(connection.execute(query).one())


def remember_files(connection: Connection, run_id: int, digests: Iterable[str]) -> None:
    rows = [{"digest": digest, "run_id": run_id} for digest in digests]
    connection.execute(insert(exported_files).on_conflict_do_nothing(), rows)


def run_that_wrote(connection: Connection, digest: str) -> tuple[int, bool] | None:
    """Return the run that wrote this file, and whether any of its lines awaits confirmation."""
    run_id = exported_files.c.run_id
    awaited = exists().where(recommendations.c.run_id == run_id, recommendations.c.status == "exported")
    query = select(run_id, awaited).where(exported_files.c.digest == digest).order_by(run_id.desc())
    return next(((run, is_awaited) for run, is_awaited in connection.execute(query)), None)

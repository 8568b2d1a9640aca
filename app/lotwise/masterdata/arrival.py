"""Gives the master data the values that a push has read in the ERP, so that no run need wait for the next import."""

from collections.abc import Mapping, Sequence
from itertools import chain

from msgspec.structs import astuple, replace
from sqlalchemy import Connection

from lotwise.masterdata.actuals import with_planned_values
from lotwise.plant.entities import ITEMS, ROUTINGS
from lotwise.plant.links import Link, Raw, Record, RecordId
from lotwise.plant.model import PARAMETERS, Item, Parameter
from lotwise.plant.policy import Change, with_values
from lotwise.store.change_log import log_changes, worth_logging
from lotwise.store.erp_links import load_links, update_links
from lotwise.store.plants import claim_plant, differences_to
from lotwise.store.reading import read_values
from lotwise.store.writing import write

Seen = Mapping[RecordId, Mapping[str, Raw]]


def take_values(
    connection: Connection, name: str, command: str, arrived: Sequence[Change], written: Seen, edited: Seen
) -> None:
    """Store the changes that have `arrived` by the `written` fields, and what someone has `edited` in the ERP.

    It works within the caller's transaction. An edited lot is left to the next import, as it spans several fields.
    """
    plant_id, _ = claim_plant(connection, name, command)
    items = {values[0]: Item(*values) for values in read_values(connection, plant_id, ITEMS)}
    routed = {values[0] for values in read_values(connection, plant_id, ROUTINGS)}
    stored = load_links(connection, plant_id)
    links = {code: _with_fields(link, written) for code, link in stored.items() if code in items}
    for change in (change for change in arrived if change.item in links):
        code = change.item
        values = {change.parameter: change.new_value}
        items[code] = with_planned_values(items[code], values, change.new_rule or items[code].lot_rule, routed)
        rule = items[code].lot_rule if change.parameter == "lot_size" else links[code].rule
        links[code] = replace(links[code], read=links[code].read | values, rule=rule)
    for code, link in links.items():
        for record in (record for record in link.records if record.id in edited):
            for parameter, field in _plain_fields(record, items[code]).items():
                if (found := edited[record.id].get(field)) is not None:  # An empty field may stand for a default.
                    values = {parameter: max(0.0, float(found)) + link.offsets.get(parameter, 0.0)}
                    items[code] = with_values(items[code], values, items[code].lot_rule)
                    link = _with_fields(link, {record.id: {field: found}})
                    links[code] = link = replace(link, read=link.read | values)
    update_links(connection, plant_id, {code: link for code, link in links.items() if link != stored[code]})
    # An ERP that allows a maximum below the minimum orders up to the minimum.
    rows = (replace(e, max_stock=e.buffer_level) if e.lacks_room_to_refill() else e for e in items.values())
    differences = differences_to(connection, plant_id, {ITEMS.name: list(map(astuple, rows))})
    write(connection, plant_id, differences)
    log_changes(connection, name, command, chain(*map(worth_logging, differences)))


def _plain_fields(record: Record, item: Item) -> dict[Parameter, str]:
    """Return the fields that each hold one of the parameters that the item is planned with."""
    return {name: record.roles[name] for name in PARAMETERS if name in record.roles and item.plans_with(name)}


def _with_fields(link: Link, seen: Seen) -> Link:
    """Return the link with these values. What was to go along with a change must no longer put an old one back."""
    records = []
    for record in link.records:
        if fields := seen.get(record.id):
            moved = {role for role, field in record.roles.items() if field in fields}
            along = {name: each for name, each in record.along.items() if moved.isdisjoint(each)}
            record = replace(record, values={**record.values, **fields}, along=along)
        records.append(record)
    return replace(link, records=records)

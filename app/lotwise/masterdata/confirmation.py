"""What an import tells of the changes that were sent to the ERP. All within the import's transaction."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple, Self

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.masterdata.stale_changes import change_since, has_arrived
from lotwise.plant.model import Item
from lotwise.store.decisions import OUTGOING, ChangeLine, ParameterKey, Status, record, signed_lines
from lotwise.store.driver import among
from lotwise.store.entities import ITEMS, Records, Values
from lotwise.store.reading import read_values
from lotwise.text import some_of

Fates = dict[str, list[ChangeLine]]  # by their new status, or as "awaited"

_RECORDED: tuple[Status, ...] = ("confirmed", "undone", "superseded", "stale")


class Sent(NamedTuple):
    """The signed lines of a plant, the newest first, with their items before and after an import."""

    lines: list[ChangeLine]
    before: dict[str, Item]
    after: dict[str, Item]

    @classmethod
    def read(cls, connection: Connection, plant_id: int, records: Records, dormant: Iterable[Values]) -> Self:
        """`dormant` are the items as they were before an earlier export lacked them."""
        lines = signed_lines(connection, plant_id)
        codes = {line.item for line in lines}
        stored = read_values(connection, plant_id, ITEMS, among(ITEMS.table.c.item, codes)) if codes else []
        after = {values[0]: Item(*values) for values in records["items"] if values[0] in codes}
        return cls(lines, {values[0]: Item(*values) for values in (*dormant, *stored) if values[0] in codes}, after)


def confirm(connection: Connection, sent: Sent, *, dry_run: bool) -> Fates:
    fates: Fates = defaultdict(list)
    arrived = {line.cell: line.run_id for line in reversed(sent.lines) if _arrives(line, sent)}
    causes: dict[ParameterKey, str] = {}
    for line in sent.lines:
        before, item = sent.before.get(line.item), sent.after.get(line.item)
        if arrived.get(line.cell) == line.run_id:
            fates["confirmed"].append(line)
        elif line.status == "confirmed":
            if line.cell not in arrived and has_arrived(line, before) and has_arrived(_undoing(line), item):
                fates["undone"].append(line)
        elif line.status in OUTGOING:
            if line.cell in arrived:
                fates["superseded"].append(line)
            elif cause := change_since(line, item, before) if before else "the item is gone":
                fates["stale"].append(line)
                causes[line.cell] = cause
            elif line.status == "exported":
                fates["awaited"].append(line)
    for status in _RECORDED:
        if status in fates and not dry_run:
            record(connection, fates[status], status, causes if status == "stale" else None)
    return dict(fates)


def in_words(fates: Fates) -> list[str]:
    meanings = {
        "confirmed": "Confirmed, as the new value has arrived",
        "awaited": "Exported, but the old value is still there",
        "stale": "Stale, as someone has set another value",
        "superseded": "Superseded, as another run's value has arrived",
        "undone": "Undone, as the old value is back",
    }
    return [
        f"{meaning} ({len(lines):,}): {some_of([line.name for line in lines])}."
        for fate, meaning in meanings.items()
        if (lines := fates.get(fate))
    ]


def _arrives(line: ChangeLine, sent: Sent) -> bool:
    """A file can still be loaded after its line was taken back."""
    if line.status == "confirmed" or not has_arrived(line, sent.after.get(line.item)):
        return False
    return line.status in OUTGOING or not has_arrived(line, sent.before.get(line.item))


def _undoing(line: ChangeLine) -> ChangeLine:
    return replace(line, new_value=line.old_value, new_rule=line.old_rule, exported_value=None)

"""Which of a run's lines can go out in a format, with what values, and why the others can't.

What a planner should know before loading an export.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from msgspec.structs import replace
from sqlalchemy import Connection

from lotwise.connectors.exports.by_code import link_by_code
from lotwise.connectors.exports.fields import Update, Wanted, obstacle, rounded, tied_to, updates
from lotwise.connectors.exports.plain import Signed
from lotwise.connectors.exports.tables import site_lacking
from lotwise.connectors.exports.targets import ExportFormat
from lotwise.connectors.limits import WITH_EXTERNAL_IDS, not_linked
from lotwise.errors import LotwiseError
from lotwise.masterdata.stale_changes import block_stale, change_since, has_arrived, obstacles
from lotwise.notices import uncoded
from lotwise.plant.links import ERP_NAMES, Link
from lotwise.plant.model import PARAMETERS, LotRule, ProfileName
from lotwise.plant.policy import Change, spell_value, value_of
from lotwise.store.decisions import OUTGOING, ChangeLine, ParameterKey, load_lines, record, signed_lines
from lotwise.store.erp_links import load_links, origin_of
from lotwise.store.plants import find_plant, read_plant
from lotwise.store.runs import Run
from lotwise.store.snapshots import load_snapshot
from lotwise.text import tidy


class Blocked(NamedTuple):
    """`value` is the one that the master data has now."""

    line: ChangeLine
    value: float | None
    cause: str


class ExportBatch:
    """Made within the caller's transaction, in which it locks the plant and marks the lines that are stale."""

    def __init__(self, connection: Connection, run: Run, target: ExportFormat) -> None:
        self.target, self._run_id = target, run.run_id
        plant_id = find_plant(connection, run.plant, lock=True)
        plant, snapshot = read_plant(connection, plant_id), load_snapshot(connection, run.snapshot or "")
        self.origin = origin_of(connection, plant_id)
        self.profile: ProfileName = plant.settings.profile
        self.items, self._then = ({item.code: item for item in each.items} for each in (plant, snapshot))
        lines = [line for line in load_lines(connection, run.run_id) if line.status in (*OUTGOING, "stale")]
        self.links = self._links(connection, plant_id, {line.item for line in lines} & self.items.keys())
        self._signed: defaultdict[ParameterKey, list[ChangeLine]] = defaultdict(list)
        for line in signed_lines(connection, plant_id):
            self._signed[line.cell].append(line)

        stale = [line for line in lines if line.status == "stale"]
        causes = block_stale(connection, lines, plant, snapshot) | obstacles(stale, plant, snapshot)
        moved = {line.cell: why for line in lines if line.cell not in causes and (why := self._tie_moved(line))}
        record(connection, [line for line in lines if line.cell in moved and line.status != "stale"], "stale", moved)
        causes = {line.cell: "it was stale for a time, and must be approved again" for line in stale} | moved | causes
        causes |= {line.cell: why for line in lines if line.cell not in causes and (why := self._unwritable(line))}
        self._going = {line.cell for line in lines if line.cell not in causes}
        causes |= {line.cell: why for line in lines if line.cell in self._going and (why := self._tie_awaited(line))}
        self.lines = [line for line in lines if line.cell not in causes]
        self.blocked = [
            Blocked(line, self._value_now(line), causes[line.cell]) for line in lines if line.cell in causes
        ]

    @property
    def is_by_code(self) -> bool:
        return self.target.name in ERP_NAMES and self.target.name != self.origin.erp

    @property
    def changes(self) -> list[Change]:
        """As the ERP's fields round them."""
        return [replace(line.change, new_value=self._new_value(line)) for line in self.lines]

    def signed(self) -> list[Signed]:
        return [
            Signed(
                self.items[line.item],
                *(line.parameter, line.old_value, self._new_value(line), self._rule(line)),
                *(line.approved_by, line.approved_at, line.note, line.reason),
            )
            for line in self.lines
        ]

    def updates(self) -> list[Update]:
        by_item, found = defaultdict(list), list[Update]()
        for line in self.lines:
            by_item[line.item].append(line)
        for code, lines in by_item.items():
            values = {line.parameter: self._new_value(line) for line in lines}
            rule = next((self._rule(line) for line in lines if line.parameter == "lot_size"), self.links[code].rule)
            under_way = [name for name in PARAMETERS if self._sent_otherwise((code, name))]
            found += updates(self.target, code, self.links[code], Wanted(values, rule), under_way)
        return found

    def sent_before(self, cell: ParameterKey) -> list[ChangeLine]:
        """In files that the ERP may yet load, or has loaded since the last import."""
        item = self.items[cell[0]]
        sent = (line for line in self._signed[cell] if line.status in ("exported", "superseded", "rejected"))
        return [line for line in sent if line.exported_value is not None and not change_since(line, item, item)]

    def _sent_otherwise(self, cell: ParameterKey) -> bool:
        """Return whether a file other than this run's may have changed the parameter's fields."""
        return any(line.run_id != self._run_id for line in self.sent_before(cell))

    def _links(self, connection: Connection, plant_id: int, codes: set[str]) -> dict[str, Link]:
        if self.target.name not in ERP_NAMES or not codes:
            return {}
        if not self.is_by_code:
            if not self.origin.linked:
                raise LotwiseError(not_linked(self.target.name))
            return load_links(connection, plant_id, codes)
        if self.target.name == "odoo":
            raise LotwiseError(
                "Odoo finds a record by its External ID, and this plant did not come from Odoo. "
                f"{WITH_EXTERNAL_IDS} (docs/guides/erp/odoo.md). Or use --to csv or --to xlsx."
            )
        return {code: link_by_code(self.target, self.items[code]) for code in codes}

    def _rule(self, line: ChangeLine) -> LotRule:
        """That a new lot size goes with."""
        return line.new_rule or ("period" if self.items[line.item].lot_rule == "period" else "fixed")

    def _new_value(self, line: ChangeLine) -> float:
        """A second format gets what the first one got."""
        value = line.exported_value if line.status == "exported" and line.exported_value else line.new_value
        return tidy(rounded(self.target, line.parameter, value, self._rule(line)))

    def _value_now(self, line: ChangeLine) -> float | None:
        return tidy(value_of(self.items[line.item], line.parameter)) if line.item in self.items else None

    def _unwritable(self, line: ChangeLine) -> str | None:
        if not (erp := ERP_NAMES.get(self.target.name)):
            return None
        if (link := self.links.get(line.item)) is None:
            return f"the last export from {erp} lacks the item"
        if why := obstacle(self.target, link, line.parameter, self._new_value(line), self._rule(line)):
            return f"it can't be written to {erp} ({why})"
        if not all(each.key for each in link.records if ("lead_time" in each.roles) == (line.parameter == "lead_time")):
            return f"its record came without an External ID. {WITH_EXTERNAL_IDS}; or use --to csv"
        if self._new_value(line) == line.old_value and not line.new_rule:
            return f"{erp}'s field would round it to the old value"
        return None

    def _tie(self, line: ChangeLine) -> ParameterKey | None:
        link = self.links.get(line.item)
        rule = self._rule(line) if line.parameter == "lot_size" else self._then[line.item].lot_rule
        return (line.item, name) if link and (name := tied_to(link, line.parameter, rule)) else None

    def _tie_moved(self, line: ChangeLine) -> str | None:
        if (tie := self._tie(line)) is None:
            return None
        item, then = self.items[line.item], self._then[line.item]
        now, seen = (spell_value(tie[1], value_of(each, tie[1]), each.lot_rule) for each in (item, then))
        if now == seen or any(has_arrived(other, item) for other in self._signed[tie]):
            return None
        return f"the maximum that it writes also holds the {tie[1]}, which is now {now}, and the run saw {seen}"

    def _tie_awaited(self, line: ChangeLine) -> str | None:
        if (tie := self._tie(line)) is None or tie in self._going:
            return None
        if sent := [other.run_id for other in self.sent_before(tie) if other.status == "exported"]:
            return f"the maximum that it writes also holds the {tie[1]}, which run {sent[0]} has exported. Import first"
        return None


def warnings_about(shipment: ExportBatch, updates: Sequence[Update], site: str | None, fragile: list[str]) -> list[str]:
    """`fragile` are the keys in a CSV file that a spreadsheet would not leave as they are."""
    erp, lines = ERP_NAMES.get(shipment.target.name), shipment.lines
    warnings = [_on_codes(shipment, erp)] if erp and shipment.is_by_code else []
    siteless = {update.item: column for update in updates if (column := site_lacking(update.record))}
    if site and not siteless:
        warnings.append("--site is not used: no row lacks its plant or location.")
    column = next(iter(siteless.values()), "")
    in_a_spreadsheet = (
        f"These keys stand in the CSV file just as {erp} has them, and a spreadsheet would run or alter them. "
        "Load the file without opening it there, or export to a workbook"
        if erp
        else "In the CSV file these codes may have an apostrophe before them, so that a spreadsheet shows them as "
        "text. Lotwise takes it off, and other programs may not"
    )
    cases = {
        f"The column {column} is empty for these. Fill it in, or give --site": [] if site else list(siteless),
        in_a_spreadsheet: fragile,
        "An earlier export of these has not been confirmed by an import. If it was loaded, the undo file goes back to "
        "the value before it; if not, do not load it any more": [
            f"{line.name} (run {other.run_id})"
            for line in lines
            for other in shipment.sent_before(line.cell)
            if other.run_id != line.run_id
        ],
        f"The run's old value was set by an edit or a supplement, and is not the one in {erp}. The undo file has "
        f"{erp}'s, and a supplement must go before an import can confirm the change": [
            f"{line.name} ({tidy(line.old_value)} here, {tidy(there)} there)"
            for line in lines
            if line.item in shipment.links
            and not math.isclose(there := shipment.links[line.item].read.get(line.parameter, 0), line.old_value)
        ],
        f"These are rounded for {erp or 'an earlier export'}, and were simulated so": [
            f"{line.name} ({tidy(line.new_value)} to {change.new_value})"
            for line, change in zip(lines, shipment.changes, strict=True)
            if change.new_value != tidy(line.new_value)
        ],
    }
    return [*warnings, *uncoded(cases, "warning")]


def _on_codes(shipment: ExportBatch, erp: str) -> str:
    words = f"This plant did not come from {erp}. Its item codes are taken for keys, and its values for those there."
    if shipment.target.name == "sap":
        words += " Lead times are written as if WEBAZ were 0."
    if shipment.profile != shipment.target.name:
        words += f" It was simulated under the profile {shipment.profile}, so {erp} may size lots in another way."
    return words

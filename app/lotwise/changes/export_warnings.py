"""What a planner should know before loading an export."""

import math
from collections.abc import Sequence

from lotwise.changes.export_lines import Shipment
from lotwise.connectors.exports.fields import Update
from lotwise.connectors.exports.tables import site_lacking
from lotwise.plant.assumptions import findings
from lotwise.plant.links import ERP_NAMES
from lotwise.text import tidy


def warnings_about(shipment: Shipment, updates: Sequence[Update], site: str | None, fragile: list[str]) -> list[str]:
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
    return warnings + [finding.text() for finding in findings(cases)]


def _on_codes(shipment: Shipment, erp: str) -> str:
    words = f"This plant did not come from {erp}. Its item codes are taken for keys, and its values for those there."
    if shipment.target.name == "sap":
        words += " Lead times are written as if WEBAZ were 0."
    if shipment.profile != shipment.target.name:
        words += f" It was simulated under the profile {shipment.profile}, so {erp} may size lots in another way."
    return words

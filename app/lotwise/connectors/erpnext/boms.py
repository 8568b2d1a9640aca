"""Each item's default BOM, as BOM lines and a routing."""

from lotwise.connectors.erpnext.catalogue import Catalogue, Entry
from lotwise.connectors.erpnext.documents import Document
from lotwise.connectors.erpnext.export import Export
from lotwise.connectors.erpnext.workstations import Workstations


def add_boms(export: Export, catalogue: Catalogue, workstations: Workstations) -> None:
    choices: dict[str, tuple[Entry, list[Document]]] = {}
    for bom in export.submitted("BOM"):
        if bom.values.get("is_active") is False:
            export.leave_out("inactive_boms", "Inactive BOMs", bom.name)
        elif entry := catalogue.find(bom.row, "item", "The BOMs"):
            choices.setdefault(entry.code, (entry, []))[1].append(bom)
    for entry, boms in choices.values():
        entry.bom = bom = _default(export, entry, boms)
        entry.is_phantom |= bool(bom.values.get("is_phantom_bom"))
        if not bom.values.get("quantity"):
            export.assume("bom_quantity_missing", "Without a Quantity, a BOM is for one unit", bom.name)
        _add_lines(export, catalogue, entry, bom)
        if bom.values.get("with_operations") is False or entry.values.get("is_sub_contracted_item"):
            if bom.lines("operations"):
                export.leave_out(
                    "erpnext_unused_operations", "Operations that are switched off or subcontracted, in", bom.name
                )
        else:
            _add_routing(export, workstations, entry, bom)
    for entry in catalogue.entries:
        if entry.bom is None and "default_bom" in entry.values:
            export.leave_out(
                "erpnext_default_bom_missing", "Default BOMs that the export does not have", entry.values["default_bom"]
            )


def _default(export: Export, entry: Entry, boms: list[Document]) -> Document:
    """The item's word counts first: a list's export does not show that a BOM is a draft."""
    named = [bom for bom in boms if bom.name == entry.values.get("default_bom")]
    marked = named or [bom for bom in boms if bom.values.get("is_default")]
    chosen = (marked or boms)[0]
    if len(marked) != 1 and (len(boms) > 1 or chosen.values.get("is_default") is False):
        export.assume(
            "erpnext_default_bom_chosen", "Where no one BOM is the default, the first active one is used", chosen.name
        )
    for bom in boms:
        if bom is not chosen:
            export.leave_out("alternative_boms", "BOMs that are not their item's default", bom.name)
    return chosen


def _add_lines(export: Export, catalogue: Catalogue, parent: Entry, bom: Document) -> None:
    base = bom.values.get("quantity") or 1
    for component, line, quantity in catalogue.lines(bom, "The BOM lines"):
        if line.values.get("sourced_by_supplier") or quantity == 0:
            why = "BOM lines that the supplier sources" if quantity else "BOM lines with a quantity of 0"
            export.leave_out("bom_lines_not_planned", why, f"{component.code} in {bom.name}")
            continue
        component.is_phantom |= bool(line.values.get("is_phantom_item"))
        titles = {"component": line.titles["item_code"], "quantity": line.titles.get("qty") or line.titles["stock_qty"]}
        values = {"component": component.code, "quantity": quantity, "base_quantity": base}
        export.draft.add("bom", line, titles, parent=parent.code, **values)
    for line in bom.lines("scrap_items"):
        export.leave_out(
            "by_products", "Scrap items, which a BOM yields", f"{line.values.get('item_code')} in {bom.name}"
        )


def _add_routing(export: Export, workstations: Workstations, entry: Entry, bom: Document) -> None:
    operations = sorted(bom.lines("operations"), key=lambda row: row.values.get("sequence_id", 0))
    sequence = [row.values["sequence_id"] for row in operations if row.values.get("sequence_id")]
    if len(set(sequence)) < len(sequence):
        export.assume(
            "erpnext_parallel_operations", "Operations that share a Sequence ID run one after the other", bom.name
        )
    for step, row in enumerate(operations, start=1):
        values, minutes = row.values, row.values.get("time_in_mins", 0)
        if values.get("is_subcontracted") or (center := workstations.of(row)) is None:
            name = f"{values.get('operation', step)} in {bom.name}"
            export.leave_out(
                "operations_without_work_center", "Operations that are subcontracted or have no workstation", name
            )
            continue
        if "time_in_mins" not in values:
            export.assume("operation_time_missing", "Operations without an Operation Time take no time", bom.name)
        # A work order takes the time once for each BOM quantity times the batch size.
        each = (bom.values.get("quantity") or 1) * (values.get("batch_size") or 1)
        times = {"setup_time": minutes} if values.get("fixed_time") else {"run_time": minutes, "run_quantity": each}
        export.draft.add("routings", row, item=entry.code, step=10 * step, work_center=center, **times)

"""Stores an import: over the plant of that name, if there is one, and with what its planner has set."""

from collections.abc import Iterator
from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.admin.checking import faults_in
from lotwise.admin.confirming import Fates, Sent, confirm
from lotwise.admin.facts import keep_facts
from lotwise.admin.keeping import OWN_TABLES, Keeper
from lotwise.erp.assembly import Extract
from lotwise.erp.findings import Findings
from lotwise.errors import LotwiseError
from lotwise.plant.model import Plant
from lotwise.store.change_log import WHOLE_ROW, Edit, load_edits, save_edits, worth_logging
from lotwise.store.differences import Change, Difference
from lotwise.store.erp_links import save_links
from lotwise.store.kinds import (
    HISTORY_KINDS,
    IMPORTANCE,
    KINDS,
    LIMITS,
    PLANT_KINDS,
    Records,
    history_of,
    plant_of,
    records_of,
)
from lotwise.store.plants import came_from_an_erp, claim_plant, differences_to, only_look_at, store_import
from lotwise.text import count_of, some_of


class ImportOptions(NamedTuple):
    dry_run: bool = False
    replace_limits: bool = False
    replace_edits: bool = False
    of_dump: bool = False
    site: str | None = None
    command: str = "import"


class Imported(NamedTuple):
    """A plant that is new has no differences. `notes` say what became of the planner's work.

    `fates` are those of the changes that were sent to the ERP.
    """

    plant: Plant
    is_new: bool
    differences: list[Difference]
    notes: list[str]
    fates: Fates = {}  # noqa: RUF012 (never changed)


def import_extract(connection: Connection, name: str, extract: Extract, options: ImportOptions) -> Imported:
    with connection.begin():
        if not options.dry_run:
            plant_id, is_new = claim_plant(connection, name, options.command)
            return _import(connection, plant_id, extract, options, is_new=is_new)
        if (found := only_look_at(connection, name)) is None:
            return Imported(extract.plant, True, [], [])
        return _import(connection, found, extract, options, is_new=False)


def _import(connection: Connection, plant_id: int, extract: Extract, options: ImportOptions, is_new: bool) -> Imported:
    records, edits = records_of(extract.plant, extract.history), load_edits(connection, plant_id)
    from_erp = extract.format != "lotwise"
    is_the_erps_word = from_erp or not came_from_an_erp(connection, plant_id)

    keeper = Keeper(connection, plant_id, records, edits)
    _keep_planners_work(keeper, options, from_erp)
    sent = Sent.read(connection, plant_id, records)
    if facts := keep_facts(sent, records):
        keeper.altered.add("items")
    if keeper.altered:
        _settle(records, keeper.altered)

    history = differences_to(connection, plant_id, {kind.name: records[kind.name] for kind in HISTORY_KINDS})
    if not from_erp:
        keeper.settle_fits(extract.before_fitting, same_history=options.of_dump and not any(history))
    differences = differences_to(connection, plant_id, {kind.name: records[kind.name] for kind in PLANT_KINDS})
    differences += history
    overruled = [change for change in _changes_among(differences, edits) if _edit_of(change) not in keeper.kept]
    fates = confirm(connection, sent, dry_run=options.dry_run) if is_the_erps_word else {}

    if not options.dry_run:
        standing, marks = keeper.kept, dict[str, object](import_notes=extract.all_notes + facts)
        if from_erp:
            save_links(connection, plant_id, extract.links)
            marks |= {"erp_format": extract.format, "erp_site": options.site}
        else:
            standing |= {edit for edit in edits if edit.table not in OWN_TABLES} - set(map(_edit_of, overruled))
        if not is_the_erps_word:
            standing |= set(_made_by_hand(differences))
        save_edits(connection, plant_id, standing)
        store_import(connection, plant_id, differences, options.command, is_new=is_new, **marks)

    plant = plant_of(records) if keeper.altered else extract.plant
    notes = keeper.notes + _notes_on(overruled) + facts
    return Imported(plant, is_new, [] if is_new else [each for each in differences if each], notes, fates)


def _keep_planners_work(keeper: Keeper, options: ImportOptions, from_erp: bool) -> None:
    if from_erp and not options.replace_edits:
        keeper.keep_what_the_export_lacks()
    if not options.replace_limits:
        keeper.keep_own_rows(LIMITS)
    if not options.replace_edits:
        keeper.keep_own_rows(IMPORTANCE)


def _notes_on(overruled: list[Change]) -> list[str]:
    names = [f"{KINDS[each.table].label(each.key)} {each.field or ''}".strip() for each in overruled]
    return [f"The import replaces {count_of(len(names), 'edit')} made in Lotwise: {some_of(names)}."] if names else []


def _settle(records: Records, altered: set[str]) -> None:
    """What was kept must agree with the rest, and be fitted to if it is history."""
    linked = "bom" in altered  # the BOM was checked as it was read, and is long
    try:
        Findings(faults_in(records if linked else records | {"bom": []})).raise_faults()
    except LotwiseError as error:
        raise LotwiseError(
            f"What was set in Lotwise does not fit the import. {error}\n"
            "Change it, or import with --replace-limits or --replace-edits."
        ) from None
    if altered & {kind.name for kind in HISTORY_KINDS}:
        from lotwise.plant.fitting import with_fits

        history = history_of(records)
        records |= records_of(with_fits(plant_of(records), history)[0], history)


def _changes_among(differences: list[Difference], edits: set[Edit]) -> Iterator[Change]:
    tables = {edit.table for edit in edits} - OWN_TABLES.keys()
    for difference in differences:
        if difference.kind.name in tables:
            changes = (change for change in worth_logging(difference) if change.action != "added")
            yield from (change for change in changes if _edit_of(change) in edits)


def _made_by_hand(differences: list[Difference]) -> Iterator[Edit]:
    """A plant folder over an ERP's plant is a planner's work, such as a dump with the costs filled in."""
    for difference in differences:
        if difference.kind.name not in OWN_TABLES:
            yield from (_edit_of(change) for change in worth_logging(difference) if change.action != "removed")


def _edit_of(change: Change) -> Edit:
    return Edit(change.table, change.key, change.field or WHOLE_ROW)

"""Stores an import: over the plant of that name, if there is one, and with what its planner has set."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from sqlalchemy import Connection

from lotwise.connectors.assembly import Extract
from lotwise.errors import LotwiseError
from lotwise.masterdata.actuals import keep_facts
from lotwise.masterdata.confirmation import Fates, Sent, confirm
from lotwise.masterdata.damage import removals
from lotwise.masterdata.merge import Keeper
from lotwise.masterdata.merge_edits import OWN_TABLES
from lotwise.masterdata.succession import Succession
from lotwise.masterdata.validation import faults_in
from lotwise.plant.fitting import with_fits
from lotwise.plant.model import PARAMETERS, History, Plant
from lotwise.store.change_log import WHOLE_ROW, Edit, load_edits, save_edits, worth_logging
from lotwise.store.differences import RowChange, TableDifference
from lotwise.store.entities import (
    ENTITIES,
    HISTORY_ENTITIES,
    ITEMS,
    PLANT_ENTITIES,
    SALES,
    SETTINGS,
    STOCK_OUTS,
    WORK_CENTERS,
    Records,
    Values,
    history_of,
    plant_of,
    records_of,
)
from lotwise.store.erp_links import save_links
from lotwise.store.imports import last_imported_rows
from lotwise.store.plants import claim_plant, differences_to, only_look_at, store_import
from lotwise.store.reading import count_rows
from lotwise.tabular.findings import Findings, tidied
from lotwise.text import count_of, some_of

_HISTORY = {kind.name for kind in HISTORY_ENTITIES}
_ORDERS = {"open_orders", "forecasts", "opening_lots", "weekly_demand", *_HISTORY}


class NightlyGuards(NamedTuple):
    """What an import with nobody watching asks for. `max_age` is in seconds. `check` raises if the plant is unfit."""

    max_age: float | None
    check: Callable[[Plant], None]


class ImportOptions(NamedTuple):
    dry_run: bool = False
    replace_limits: bool = False
    replace_edits: bool = False
    replace_history: bool = False
    allow_removals: bool = False
    of_dump: bool = False
    site: str | None = None
    night: NightlyGuards | None = None

    @property
    def command(self) -> str:
        return "nightly import" if self.night else "import"

    @property
    def replaced(self) -> set[str]:
        """The kinds of which nothing that is stored is to stay."""
        others = {kind.name for kind in PLANT_ENTITIES} - {"limits"}
        asked = ((self.replace_limits, {"limits"}), (self.replace_edits, others), (self.replace_history, _HISTORY))
        return {name for is_asked, names in asked if is_asked for name in names}


class Imported(NamedTuple):
    """A plant that is new has no differences. `notes` say what was assumed, and what became of the planner's work.

    `fates` are those of the changes that were sent to the ERP.
    """

    plant: Plant
    history: History
    is_new: bool
    differences: list[TableDifference]
    notes: list[str]
    fates: Fates = {}  # noqa: RUF012 (never changed)

    @classmethod
    def alone(cls, extract: Extract) -> "Imported":
        return cls(extract.plant, extract.history, True, [], extract.notes)


def has_sales(connection: Connection, name: str) -> bool:
    with connection.begin():
        plant_id = only_look_at(connection, name)
        return plant_id is not None and count_rows(connection, plant_id, SALES) > 0


def import_extract(connection: Connection, name: str, extract: Extract, options: ImportOptions) -> Imported:
    """Store all of it, or nothing if it looks damaged."""
    with connection.begin():
        if not options.dry_run:
            plant_id, is_new = claim_plant(connection, name, options.command)
            return _Import(connection, plant_id, extract, options, is_new).run()
        if (found := only_look_at(connection, name)) is None:
            return Imported.alone(extract)
        return _Import(connection, found, extract, options, is_new=False).run()


class _Import:
    def __init__(
        self, connection: Connection, plant_id: int, extract: Extract, options: ImportOptions, is_new: bool
    ) -> None:
        self._connection, self._plant_id, self._is_new = connection, plant_id, is_new
        self._extract, self._options = extract, options
        self._as_read = records_of(extract.stated, extract.history)
        self._records = dict(self._as_read)
        self._edits = load_edits(connection, plant_id)
        self._succession = Succession(
            connection, plant_id, extract, of_dump=options.of_dump, is_new=is_new, is_night=bool(options.night)
        )
        # A planner who has worked on a dump means all that it says.
        self._is_an_edit = self._succession.by_hand and self._succession.is_changed and not options.night
        self._keeper = Keeper(connection, plant_id, self._records, options.replaced)

    def run(self) -> Imported:
        connection, options, records, keeper = self._connection, self._options, self._records, self._keeper
        history = self._keep_what_is_stored()
        unfitted, whole_history = dict(records), history_of(records)
        fitted, on_fits = with_fits(_sound_plant(records, keeper.altered), whole_history)
        records |= {name: ENTITIES[name].rows_of(fitted) for name in ("items", "demand")}
        sent = Sent.read(connection, self._plant_id, records, keeper.returning.get("items", ()))
        facts = keep_facts(sent, records)
        if self._extract.format == "lotwise":
            stock_outs = differences_to(connection, self._plant_id, {STOCK_OUTS.name: records[STOCK_OUTS.name]})
            has_changed = any(history + stock_outs) or keeper.has_other_history
            keeper.settle_fits(unfitted, same_history=options.of_dump and not has_changed)

        differences = differences_to(connection, self._plant_id, _master_data(records)) + history
        plant = _sound_plant(records, {"items"} if facts else set())
        self._refuse_damage(differences)
        if options.night:
            options.night.check(plant)
        overruled = [each for each in _changes_among(differences, self._edits) if _edit_of(each) not in keeper.standing]
        fates = confirm(connection, sent, dry_run=options.dry_run) if self._succession.is_the_erps_word else {}
        assumed = self._extract.assumed + tidied(on_fits)
        if not options.dry_run:
            self._store(differences, overruled, assumed + self._extract.notes_on_left_out + facts)
        notes = assumed + keeper.notes + _notes_on(overruled) + facts
        shown = [] if self._is_new else [each for each in differences if each]
        return Imported(plant, whole_history, self._is_new, shown, notes, fates)

    def _keep_what_is_stored(self) -> list[TableDifference]:
        """Return the differences in the history."""
        replaced = self._options.replaced | (_HISTORY if self._options.replace_edits else set())
        edits = {edit for edit in self._edits if edit.table not in replaced}
        to_keep = {edit for edit in edits if edit.table in OWN_TABLES} if self._is_an_edit else edits
        self._keeper.keep_edits(to_keep, by_hand=self._succession.by_hand)
        return self._keeper.keep_history(to_keep, has_order_dates=self._extract.has_order_dates)

    def _refuse_damage(self, differences: list[TableDifference]) -> None:
        options, succession = self._options, self._succession
        losses = [*succession.losses(), *self._keeper.losses]
        for difference in differences:
            if difference.removed and difference.kind not in (SETTINGS, *HISTORY_ENTITIES):
                losses += removals(difference, self._unasked_removals(difference))
        if losses and not options.allow_removals:
            advice = "If that is right, import it by hand with --allow-removals."
            raise _refusal("The export is far smaller than what is stored, and may be damaged.", losses, advice)
        if night := options.night:
            alters_orders = any(each for each in differences if each.kind.name in _ORDERS)
            if doubts := [*succession.doubts(night.max_age, alters_orders=alters_orders), *self._keeper.gaps]:
                raise _refusal("The export may be damaged.", doubts, "If it is right, import it once by hand.")
            if neglect := succession.neglect(night.max_age):
                raise LotwiseError(neglect)

    def _unasked_removals(self, difference: TableDifference) -> list[Values]:
        """Return the removed rows, but for those that follow from a fit, wait for their item, or were asked to go."""
        kind, gone = difference.kind, [stored.values for stored in difference.removed]
        if kind.name in OWN_TABLES and kind.name in self._options.replaced:
            return []
        is_replaced, has_codes = kind.name in self._options.replaced, kind in (ITEMS, WORK_CENTERS)
        edited = (edit for edit in self._edits if edit.table == kind.name and (is_replaced or not has_codes))
        spared = {edit.key for edit in edited if edit.field == WHOLE_ROW or not has_codes}
        spared.update(() if has_codes else map(kind.key_of, self._keeper.dormant[kind.name]))
        return [values for values in gone if kind.key_of(values) not in spared and not kind.named(values).get("fitted")]

    def _store(self, differences: list[TableDifference], overruled: list[RowChange], notes: list[str]) -> None:
        connection, plant_id, extract, options = self._connection, self._plant_id, self._extract, self._options
        standing, marks = self._keeper.standing, dict[str, object](import_notes=notes)
        if extract.format != "lotwise":
            save_links(connection, plant_id, extract.links)
            marks |= {"erp_format": extract.format, "erp_site": options.site}
        if self._is_an_edit:
            earlier = {edit for edit in self._edits if edit.table not in {*OWN_TABLES, *options.replaced}}
            standing |= earlier - set(map(_edit_of, overruled)) | set(self._made_by_hand(differences))
        save_edits(connection, plant_id, standing)
        self._keeper.save_dormant(options.replaced)
        self._succession.save(_master_data(self._as_read))
        store_import(connection, plant_id, differences, options.command, is_new=self._is_new, **marks)

    def _made_by_hand(self, differences: list[TableDifference]) -> Iterator[Edit]:
        """Yield the edits that a dump stands for. It may be days old, so orders and parameters stay the source's."""
        source = last_imported_rows(self._connection, self._plant_id, False, ["items"]) or {"items": []}
        rows = [ITEMS.named(values) for values in source["items"]]
        carried = {name for name in (*PARAMETERS, "on_hand") if any(row[name] for row in rows)}
        carried |= {"lot_rule"} if "lot_size" in carried else set()
        for difference in differences:
            if difference.kind.name not in OWN_TABLES:
                for change in worth_logging(difference):
                    is_the_sources = change.field in carried or change.table in ("open_orders", *_HISTORY)
                    if change.action != "removed" and not is_the_sources:
                        yield _edit_of(change)


def _master_data(records: Records) -> Records:
    return {kind.name: records[kind.name] for kind in PLANT_ENTITIES}


def _sound_plant(records: Records, altered: set[str]) -> Plant:
    """Return the plant, if what was kept of the `altered` kinds agrees with the rest."""
    if altered:
        # The BOM was checked as it was read, and is long.
        faults = faults_in(records if "bom" in altered else records | {"bom": []})
        try:
            Findings(faults).raise_faults()
        except LotwiseError as error:
            raise LotwiseError(
                f"What was set in Lotwise does not fit the import. {error}\n"
                "Change it, or import with --replace-limits or --replace-edits."
            ) from None
    return plant_of(records)


def _refusal(what: str, signs: list[str], advice: str) -> LotwiseError:
    return LotwiseError("\n  ".join([f"{what} Nothing was stored.", *tidied(signs)]) + f"\n{advice}")


def _notes_on(overruled: list[RowChange]) -> list[str]:
    names = [f"{ENTITIES[each.table].label(each.key)} {each.field or ''}".strip() for each in overruled]
    return [f"The import replaces {count_of(len(names), 'edit')} made in Lotwise: {some_of(names)}."] if names else []


def _changes_among(differences: list[TableDifference], edits: set[Edit]) -> Iterator[RowChange]:
    tables = {edit.table for edit in edits} - OWN_TABLES.keys()
    for difference in differences:
        if difference.kind.name in tables:
            changes = (change for change in worth_logging(difference) if change.action != "added")
            yield from (change for change in changes if _edit_of(change) in edits)


def _edit_of(change: RowChange) -> Edit:
    return Edit(change.table, change.key, change.field or WHOLE_ROW)

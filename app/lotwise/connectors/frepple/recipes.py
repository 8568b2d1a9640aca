"""Flattens frePPLe's trees of operations into recipes, and picks each item's preferred source."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field

from lotwise.connectors.frepple.export import FreppleExport, FreppleSite, minutes, priority
from lotwise.plant.model import BomLine
from lotwise.plant.structure import BomCycleError, parents_first
from lotwise.tabular.table import Row

_NEGLIGIBLE = 1e-9

_UNUSED = "Sources with a priority of 0, or not in effect on the current date"


@dataclass
class Flow:
    """An item's quantity that an operation produces for `each` unit, and `once` an order. Consumption is negative."""

    origin: Row
    each: float = 0.0
    once: float = 0.0

    @property
    def produces(self) -> bool:
        return self.each > _NEGLIGIBLE or (abs(self.each) <= _NEGLIGIBLE and self.once > 0)

    @property
    def consumes(self) -> bool:
        return self.each < -_NEGLIGIBLE or (abs(self.each) <= _NEGLIGIBLE and self.once < 0)


@dataclass
class Recipe:
    """A recipe says how an item is made. It is one tree of operations, flattened.

    `operations` has the top one first, and `steps` those that take time, each with the resources that it loads. `times`
    has, for an operation that another waits for, how many of its units one of the top operation needs.
    """

    operations: list[Row] = field(default_factory=list)
    steps: list[tuple[Row, list[Row]]] = field(default_factory=list)
    flows: dict[str, Flow] = field(default_factory=dict)
    times: dict[str, float] = field(default_factory=dict)
    item: str | None = None
    is_kit: bool = False  # It only ships the item's components, as the delivery operation of its sales orders.

    @property
    def top(self) -> Row:
        return self.operations[0]

    @property
    def main(self) -> Row:
        """Return the operation that sizes the orders: the top one, or the alternate that it prefers."""
        return next((row for row in self.operations if row.values.get("type") not in ("alternate", "split")), self.top)

    @property
    def has_components(self) -> bool:
        return any(flow.consumes for flow in self.flows.values())

    @property
    def name(self) -> str:
        return str(self.top.values["name"])

    @property
    def output(self) -> Flow:
        """Return the item's flow. An operation that names its item makes one unit, unless a material says otherwise."""
        return self.flows.get(self.item or "", Flow(self.top, 1.0))

    def sizes(self, column: str) -> list[float]:
        own = (row for row in self.operations if row.values["name"] not in self.times)
        return [row.values[column] for row in own if row.values.get(column)]


class Recipes:
    def __init__(self, export: FreppleExport) -> None:
        self._export = export
        self._members = export.by("operation", "owner")
        self._materials = export.by("operationmaterial", "operation")
        self._loads = export.by("operationresource", "operation")
        self._delivers = _delivered_items(export)
        self._blockers = export.by("operationdependency", "operation")
        tops = [row for row in export.rows["operation"] if "owner" not in row.values]
        self.named = {row.values["name"]: self._recipe(row) for row in tops}
        for recipe in [recipe for recipe in self.named.values() if recipe.item]:
            self._join_blockers(recipe)

    def _join_blockers(self, recipe: Recipe) -> None:
        """Make earlier steps of each operation that the recipe waits for, and that makes no item."""
        seen = {operation.values["name"] for operation in recipe.operations}
        for operation in recipe.operations:  # which grows meanwhile
            name = operation.values["name"]
            for row in self._blockers.get(name, ()):
                blocker = self.named.get(row.values["blockedby"])
                if blocker is None or blocker.item or blocker.name in seen:
                    what = (
                        "Dependencies between a routing's steps, which run one by one, or on another item's operation"
                    )
                    self._export.leave_out("frepple_dependencies", what, f"{name} on {row.values['blockedby']}")
                    continue
                times = recipe.times.get(name, 1.0) * row.values.get("quantity", 1.0)
                seen.add(blocker.name)
                recipe.operations += blocker.operations
                recipe.times |= {each.values["name"]: times for each in blocker.operations}
                recipe.steps[:0] = blocker.steps
                for item, flow in blocker.flows.items():
                    total = recipe.flows.setdefault(item, Flow(flow.origin))
                    total.each += flow.each * times
                    total.once += flow.once
                what = "An operation that blocks another is an earlier step of it"
                self._export.assume("frepple_blocking_operations", what, blocker.name)

    def _recipe(self, top: Row) -> Recipe:
        recipe = Recipe()
        self._walk(top, [], recipe)
        for operation in recipe.operations:
            for row in self._preferred(self._materials.get(operation.values["name"], []), "item"):
                flow = recipe.flows.setdefault(row.values["item"], Flow(row))
                flow.once += (once := row.values.get("quantity_fixed", 0.0))
                flow.each += row.values.get("quantity", 0.0 if once else 1.0)
        # A routing's steps may name what they pass on, so the last one counts.
        named = [row.values["item"] for row in (top, *reversed(recipe.operations)) if "item" in row.values]
        produced = [item for item, flow in recipe.flows.items() if flow.produces]
        recipe.item = next(iter([*named, *produced]), self._delivers.get(recipe.name))
        recipe.is_kit = not (named or produced) and recipe.steps == [(top, [])] and not minutes(top, "duration_per")
        return recipe

    def _walk(self, operation: Row, loads_of_owners: list[Row], recipe: Recipe) -> None:
        name = operation.values["name"]
        kind = operation.values.get("type")
        recipe.operations.append(operation)
        loads = loads_of_owners + list(self._preferred(self._loads.get(name, []), "resource"))
        members = sorted(self._effective(self._members.get(name, []), "name"), key=priority)
        if members and kind in ("alternate", "split"):  # a split's priorities are its shares
            chosen = max(members, key=priority) if kind == "split" else next(filter(priority, members), members[0])
            for other in (member for member in members if member is not chosen):
                what = "All but the largest share of a split" if kind == "split" else "Alternate operations"
                self._export.leave_out("frepple_alternate_operations", what, other.values["name"])
            members = [chosen]
        for member in members:
            self._walk(member, loads, recipe)
        if not members:
            recipe.steps.append((operation, loads))

    def _effective(self, rows: list[Row], subject: str) -> Iterator[Row]:
        for row in rows:
            if self._export.in_effect(row):
                yield row
            else:
                what = "What is not in effect on the current date"
                self._export.leave_out("records_not_in_effect", what, _describe(row, subject))

    def _preferred(self, rows: list[Row], subject: str) -> Iterator[Row]:
        """Yield the preferred row of each name, since materials or loads of one name are alternates."""
        alternates = defaultdict(list)
        for row in self._effective(rows, subject):
            alternates[row.values.get("name", id(row))].append(row)
        for group in alternates.values():
            first, *others = sorted(group, key=lambda row: (not priority(row), priority(row)))
            for other in others:
                what = "Alternate materials and resources"
                self._export.leave_out("frepple_alternates", what, _describe(other, subject))
            yield first


SupplySource = Recipe | Row


def preferred_sources(export: FreppleExport, site: FreppleSite, recipes: Collection[Recipe]) -> dict[str, SupplySource]:
    made = _recipes_by_item(export, site, recipes)
    suppliers = export.by("itemsupplier", "item")
    routes = export.by("itemdistribution", "item")
    groups = export.by("item", "owner")
    sources: dict[str, SupplySource] = {}
    for item in (item for item in export.named["item"] if item not in groups or item in made):
        inbound = [row for row in site.for_item(routes, item) if not site.has(row.values["origin"])]
        bought = [row for row in (*site.for_item(suppliers, item), *inbound) if site.holds(row)]
        candidates: list[SupplySource] = [*made.get(item, ()), *bought]
        if candidates:
            sources[item], *others = sorted(candidates, key=lambda source: priority(row_of(source)))
            for other in others:
                what = "All but an item's preferred source"
                export.leave_out("alternative_sources", what, f"{item} from {_name(other)}")
    for row in export.rows["itemsupplier"]:
        if site.holds(row) and not (priority(row) and export.in_effect(row)):
            export.leave_out("frepple_unused_sources", _UNUSED, f"{row.values['item']} from {_name(row)}")
    for row in export.rows["itemdistribution"]:
        if site.has(row.values["origin"]) or not site.holds(row):
            route = f"{row.values['origin']} to {row.values.get('location', 'anywhere')}"
            export.leave_out("frepple_distribution", "The lead times and lot sizes of distribution", route)
    return sources


def in_bom_order(recipes: Mapping[str, Recipe]) -> list[str]:
    """Return the made items, each before its components."""
    lines = [BomLine(item, part, 1) for item in recipes for part, flow in recipes[item].flows.items() if flow.consumes]
    with suppress(BomCycleError):  # named when the plant is put together
        return [item for item in dict.fromkeys([*parents_first(lines), *recipes]) if item in recipes]
    return list(recipes)


def _describe(row: Row, subject: str) -> str:
    return f"{row.values[subject]} in {row.values.get('operation') or row.values['owner']}"


def _recipes_by_item(export: FreppleExport, site: FreppleSite, recipes: Collection[Recipe]) -> dict[str, list[Recipe]]:
    made = defaultdict(list)
    joined = {name for recipe in recipes for name in recipe.times}
    for recipe in (recipe for recipe in recipes if recipe.name not in joined):
        if not all(map(site.holds, recipe.operations)):
            continue  # its location is listed as left out
        if recipe.item is None or not recipe.output.produces:
            what = "Operations that only move or deliver, and make nothing"
            export.leave_out("frepple_nothing_made", what, recipe.name)
        elif not (priority(recipe.top) and export.in_effect(recipe.top)):
            export.leave_out("frepple_unused_sources", _UNUSED, f"{recipe.item} from {recipe.name}")
        else:
            made[recipe.item].append(recipe)
    return made


def row_of(source: SupplySource) -> Row:
    return source.top if isinstance(source, Recipe) else source


def _name(source: SupplySource) -> str:
    values = row_of(source).values
    return str(values.get("name") or values.get("supplier") or values.get("origin") or "a supplier")


def _delivered_items(export: FreppleExport) -> dict[str, str]:
    """Return the item of each operation that a sales order is delivered by, also one that an earlier pull has read."""
    facts = export.draft.facts
    items = {row.values["operation"]: row.values["item"] for row in export.rows["demand"] if "operation" in row.values}
    items |= {fact[1]: fact[2] for fact in facts if fact[0] == "delivers" and fact[2] in export.named["item"]}
    facts |= {("delivers", str(operation), str(item)) for operation, item in items.items()}
    return items

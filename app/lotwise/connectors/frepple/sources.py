"""The one way in which each item is supplied: frePPLe's preferred operation, supplier or origin."""

from collections import defaultdict
from collections.abc import Collection

from lotwise.connectors.frepple.export import Export, priority
from lotwise.connectors.frepple.recipes import Recipe
from lotwise.connectors.frepple.site import Site
from lotwise.tabular.table import Row

Source = Recipe | Row

_UNUSED = "Sources with a priority of 0, or not in effect on the current date"


def preferred_sources(export: Export, site: Site, recipes: Collection[Recipe]) -> dict[str, Source]:
    made = _recipes_by_item(export, site, recipes)
    suppliers, routes = export.by("itemsupplier", "item"), export.by("itemdistribution", "item")
    groups = {row.values.get("owner") for row in export.rows["item"]}
    sources: dict[str, Source] = {}
    for item in (item for item in export.named["item"] if item not in groups or item in made):
        inbound = [row for row in site.for_item(routes, item) if not site.has(row.values["origin"])]
        bought = [row for row in (*site.for_item(suppliers, item), *inbound) if site.holds(row)]
        candidates: list[Source] = [*made.get(item, ()), *bought]
        if candidates:
            sources[item], *others = sorted(candidates, key=lambda source: priority(_row(source)))
            for other in others:
                export.leave_out(
                    "alternative_sources", "All but an item's preferred source", f"{item} from {_name(other)}"
                )
    for row in export.rows["itemsupplier"]:
        if site.holds(row) and not (priority(row) and export.in_effect(row)):
            export.leave_out("frepple_unused_sources", _UNUSED, f"{row.values['item']} from {_name(row)}")
    for row in export.rows["itemdistribution"]:
        if site.has(row.values["origin"]) or not site.holds(row):
            route = f"{row.values['origin']} to {row.values.get('location', 'anywhere')}"
            export.leave_out("frepple_distribution", "The lead times and lot sizes of distribution", route)
    return sources


def _recipes_by_item(export: Export, site: Site, recipes: Collection[Recipe]) -> dict[str, list[Recipe]]:
    made = defaultdict(list)
    joined = {name for recipe in recipes for name in recipe.times}
    for recipe in (recipe for recipe in recipes if recipe.name not in joined):
        if not all(map(site.holds, recipe.operations)):
            continue  # its location is listed as left out
        if recipe.item is None or not recipe.output.produces:
            export.leave_out(
                "frepple_nothing_made", "Operations that only move or deliver, and make nothing", recipe.name
            )
        elif not (priority(recipe.top) and export.in_effect(recipe.top)):
            export.leave_out("frepple_unused_sources", _UNUSED, f"{recipe.item} from {recipe.name}")
        else:
            made[recipe.item].append(recipe)
    return made


def _row(source: Source) -> Row:
    return source.top if isinstance(source, Recipe) else source


def _name(source: Source) -> str:
    values = _row(source).values
    return str(values.get("name") or values.get("supplier") or values.get("origin") or "a supplier")

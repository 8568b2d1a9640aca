"""Which of frePPLe's locations make up the plant."""

from collections.abc import Iterable, Mapping

from lotwise.connectors.frepple.export import Export, priority
from lotwise.errors import LotwiseError
from lotwise.notices import option
from lotwise.tabular.table import Row
from lotwise.text import some_of


class Site:
    """The location that `--site` names, with those that it owns; or else all of them."""

    def __init__(self, export: Export) -> None:
        self._export = export
        self._routes = export.by("itemdistribution", "item")
        self._served: dict[tuple[str, str | None], bool] = {}
        everywhere = list(export.named["location"])
        self.chosen = export.draft.site is not None
        self._locations = set(self._within(export.draft.site) if export.draft.site else everywhere)
        owners = {row.values.get("owner") for row in export.rows["location"]}
        places = [name for name in everywhere if name not in owners]
        inside = [name for name in places if name in self._locations]
        self.only_location = inside[0] if len(inside) == 1 else None
        for name in inside if len(inside) > 1 else ():
            export.assume(
                "sites_merged", f"These locations are merged into one stock; {option('site')} picks one", name
            )
        for name in (name for name in places if name not in self._locations):
            export.leave_out("other_sites", "The stock and operations of other locations", name)

    def has(self, location: str | None) -> bool:
        return location is None or location in self._locations

    def holds(self, row: Row) -> bool:
        return self.has(row.values.get("location"))

    def serves(self, item: str, location: str | None) -> bool:
        """Whether the preferred distribution routes lead from here to the location."""
        if (item, location) not in self._served:
            origin, passed = location, set()
            while not self.has(origin) and origin not in passed:
                passed.add(origin)
                routes = [row for row in self.for_item(self._routes, item) if self._ends_at(row, origin)]
                origin = min(routes, key=priority).values["origin"] if routes else origin
            self._served[item, location] = self.has(origin)
        return self._served[item, location]

    def for_item(self, by_item: Mapping[str, list[Row]], item: str) -> Iterable[Row]:
        """The rows in use for an item, or for a group that it is in. A priority of 0 takes one out of use."""
        rows = (row for name in self._export.lineage("item", item) for row in by_item.get(name, ()))
        return (row for row in rows if priority(row) and self._export.in_effect(row))

    def _ends_at(self, route: Row, location: str | None) -> bool:
        ends = (None, *self._export.lineage("location", location))
        return route.values.get("location") in ends and route.values["origin"] != location

    def _within(self, site: str) -> list[str]:
        names = list(self._export.named["location"])
        if (top := site if site in names else {name.lower(): name for name in names}.get(site.lower())) is None:
            raise LotwiseError(f"There is no location {site!r}. The export has {some_of(names, 20) or 'none'}.")
        return [name for name in names if top in self._export.lineage("location", name)]

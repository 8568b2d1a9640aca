"""Resources as work centres, and operations as the steps on them."""

import math
from collections import Counter
from collections.abc import Iterator
from statistics import fmean
from typing import NamedTuple

from lotwise.connectors.frepple.calendars import Calendars, Hours
from lotwise.connectors.frepple.export import Export, minutes, priority
from lotwise.connectors.frepple.tables import TIME_BUCKETS
from lotwise.plant.model import MAX_MACHINES
from lotwise.tabular.table import Row

_NO_QUEUE = 1000  # machines


class Center(NamedTuple):
    origin: Row
    name: str
    size: float
    hours: Hours
    efficiency: float = 1.0
    cost_rate: float = 0.0
    kind: str = "default"
    assumed: tuple[str, ...] = ()


class Work(NamedTuple):
    """Minutes for each order, and for each unit of the operation."""

    origin: Row
    center: str
    once: float
    each: float
    minutes_a_day: float


class Shop:
    def __init__(self, export: Export, calendars: Calendars) -> None:
        self._export, self._calendars = export, calendars
        self._members = export.by("resource", "owner")
        skills = (row for row in export.rows["resourceskill"] if priority(row) and export.in_effect(row))
        self._skills = {(row.values["resource"], row.values["skill"]) for row in skills}
        self._centers: dict[tuple[str, str | None], Center] = {}
        self._used: dict[str, tuple[Center, set[float]]] = {}

    def work(self, operation: Row, loads: list[Row]) -> Work:
        """A step has one work centre, so of several resources it gets the one with the least room."""
        name = operation.values["name"]
        once = minutes(operation, "duration")
        each = minutes(operation, "duration_per") if operation.values.get("type") != "fixed_time" else 0.0
        usable = [load for load in loads if self._center(load).kind != "buckets" and any(_sizes(load))]
        chosen = min(usable, key=self._room, default=None)
        for load in (load for load in loads if load is not chosen):
            by_quantity = self._center(load).kind == "buckets"
            what = "Capacity in quantity buckets" if by_quantity else "An operation's second resource"
            self._export.leave_out("frepple_further_resources", what, f"{load.values['resource']} in {name}")
        center, taken = (self._center(chosen), _sizes(chosen)[1]) if chosen else (self._open_floor(operation), 1.0)
        if chosen and center.kind in TIME_BUCKETS:
            self._export.assume(
                "frepple_time_buckets",
                "On a resource with time buckets, an operation takes the hours that it loads",
                name,
            )
            once, each, taken = _sizes(chosen)[0] * 60, taken * 60, 1.0
        if not self.hours_of(operation) <= center.hours:
            if center.hours:
                self._export.leave_out(
                    "frepple_operation_calendar", "An operation's own calendar, beside its resource's", name
                )
            else:
                center = center._replace(hours=self.hours_of(operation))
        center, sizes = self._used.setdefault(center.name, (center, set()))
        sizes.add(taken or 1.0)
        daily = self._calendars.minutes_a_day(center.hours)
        return Work(operation, center.name, once / center.efficiency, each / center.efficiency, daily)

    def hours_of(self, row: Row) -> Hours:
        """An operation's or a resource's own calendar, and its location's."""
        location = self._export.named["location"].get(row.values.get("location", ""), row)
        return frozenset(each.values["available"] for each in (row, location) if "available" in each.values)

    def add_work_centers(self) -> None:
        loaded = {name for name, _ in self._centers}
        for name in self._export.named["resource"]:
            if name not in self._members and loaded.isdisjoint(self._export.lineage("resource", name)):
                self._export.leave_out("unused_work_centers", "Resources that no operation in use loads", name)
        for name, (center, sizes) in self._used.items():
            for what in center.assumed:
                self._export.assume("frepple_resource_group", what, name)
            if len(sizes) > 1 and center.size < math.inf:
                self._export.assume(
                    "frepple_unequal_loads",
                    "Where operations take unequal parts of a resource, each takes the smallest",
                    name,
                )
            if center.size == math.inf:
                self._export.assume(
                    "frepple_unlimited_capacity",
                    f"Where frePPLe sets no limit, a work centre has {_NO_QUEUE:,} machines",
                    name,
                )
            if not center.size:
                self._export.assume("machines_missing", "A resource without capacity counts as one machine", name)
            machines = _NO_QUEUE if center.size == math.inf else int(center.size / min(sizes) + 1e-9)
            self._export.draft.add(
                "work_centers",
                center.origin,
                {"work_center": "name", "machines": "maximum", "cost_rate": "cost"},
                work_center=name,
                machines=min(max(1, machines), MAX_MACHINES),
                cost_rate=center.cost_rate * min(sizes),
                calendar=self._calendars.name_of(center.hours),
            )

    def _room(self, load: Row) -> tuple[bool, bool, float]:
        center = self._center(load)
        return center.size == math.inf, center.kind in TIME_BUCKETS, center.size / (_sizes(load)[1] or 1)

    def _open_floor(self, operation: Row) -> Center:
        hours = self.hours_of(operation)
        self._export.assume(
            "frepple_no_resource", "Operations without a resource wait for no machine", operation.values["name"]
        )
        name = f"no resource ({', '.join(sorted(hours))[:150]})" if hours else "no resource"
        return Center(operation, name, math.inf, hours)

    def _center(self, load: Row) -> Center:
        key = load.values["resource"], load.values.get("skill")
        if key not in self._centers:
            self._centers[key] = self._pool(self._export.named["resource"][key[0]], key[1])
        return self._centers[key]

    def _pool(self, resource: Row, skill: str | None) -> Center:
        """A group is its members, or those of them that have the skill."""
        name, everyone = resource.values["name"], list(self._leaves(resource))
        skilled = [row for row in everyone if (row.values["name"], skill) in self._skills] or everyone
        members = [self._single(row) for row in skilled]
        hours = Counter(member.hours or self.hours_of(resource) for member in members)
        assumed = []
        if len(skilled) < len(everyone):
            name = f"{name} ({skill})"
            assumed.append("A group's members with a skill are a work centre of their own, whatever else they do")
        if len(hours) > 1:
            assumed.append("A group works the hours of most of its members, or of the first")
        return Center(
            resource,
            name,
            sum(member.size for member in members),
            hours.most_common(1)[0][0],
            fmean(member.efficiency for member in members),
            fmean(member.cost_rate for member in members),
            members[0].kind,
            tuple(assumed),
        )

    def _leaves(self, resource: Row) -> Iterator[Row]:
        if resource.values["name"] not in self._members:
            yield resource
        for member in self._members.get(resource.values["name"], ()):
            yield from self._leaves(member)

    def _single(self, resource: Row) -> Center:
        values, hours = resource.values, self.hours_of(resource)
        kind, size, efficiency = values.get("type", "default"), values.get("maximum", 1.0), values.get("efficiency")
        if kind == "infinite" or values.get("constrained") is False:
            size = math.inf
        elif kind != "buckets" and (calendar := values.get("maximum_calendar")):
            size, hours = self._calendars.usual_value(calendar, while_open=True), hours | {calendar}
        if calendar := values.get("efficiency_calendar"):
            efficiency = self._calendars.usual_value(calendar, while_open=True)
        return Center(resource, values["name"], size, hours, (efficiency or 100) / 100, values.get("cost", 0.0), kind)


def _sizes(load: Row) -> tuple[float, float]:
    return load.values.get("quantity_fixed", 0.0), load.values.get("quantity", 1.0)

"""The commands that edit master data. A group is built only when it is called, which keeps the others quick."""

from typing import Any

from typer import Typer
from typer.core import TyperGroup
from typer.main import get_group

# A group's name, the table that it edits, and its help.
GROUPS = {
    "plant": ("settings", "Plants and their settings; copies for a what-if."),
    "item": ("items", "Items: their costs, stock and MRP parameters."),
    "bom": ("bom", "Bills of materials, their tree and where-used."),
    "routing": ("routings", "The steps in which an item is made."),
    "work-center": ("work_centers", "Work centres: machines, breakdowns and dispatch rules."),
    "changeover": ("changeovers", "Setup times that depend on what a machine ran before."),
    "maintenance": ("planned_maintenance", "Planned maintenance, by the clock or by units."),
    "calendar": ("calendars", "Shifts and days off."),
    "demand": ("demand", "What customers order of an item."),
    "forecast": ("forecasts", "The ERP's dated forecast."),
    "open-order": ("open_orders", "Customer and supply orders that are still open."),
    "priority": ("lot_priorities", "The shares of an item's lots that go first."),
    "opening-lot": ("opening_lots", "Lots that are in the shop today."),
    "weekly-demand": ("weekly_demand", "What a release plan must deliver each week."),
    "weekly-cost": ("weekly_costs", "The costs and the price by which a release plan is judged."),
    "limit": ("limits", "Bounds and locks that no search leaves."),
    "range": ("ranges", "Where a search begins."),
    "importance": ("importance", "The products whose cycle time `analyze` must know."),
    "sale": ("sales", "Sales history, to which demand is fitted."),
    "receipt": ("receipts", "Purchase history, to which supply times are fitted."),
}


class _BuiltWhenCalled(TyperGroup):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        from lotwise.cli.master_data.commands import commands_for

        self.commands = get_group(commands_for(str(self.name), GROUPS[str(self.name)][0])).commands
        return super().parse_args(ctx, args)


def add_groups(app: Typer) -> None:
    for name, (_, words) in GROUPS.items():
        app.add_typer(Typer(cls=_BuiltWhenCalled, help=words, no_args_is_help=True), name=name)

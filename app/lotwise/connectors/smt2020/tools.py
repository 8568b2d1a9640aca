"""Tool families as work centres, with the breakdowns and the maintenance that are attached to them."""

from lotwise.connectors.smt2020.dataset import Dataset
from lotwise.connectors.smt2020.tables import ATTACHMENTS, BREAKDOWNS, MAINTENANCE
from lotwise.connectors.smt2020.times import Minutes
from lotwise.tabular.table import Row

_OF_A_TASK = {"task": "PMCALNAME", "duration": "MTTR", "every_minutes": "MTBPM", "every_units": "MTBPM"}


def add_tools(dataset: Dataset) -> None:
    breakdowns, tasks = dataset.named(BREAKDOWNS, "DOWNCALNAME"), dataset.named(MAINTENANCE, "PMCALNAME")
    for family, tool in dataset.tools.items():
        failures: dict[str, Minutes] = {}
        for name, attachment in _calendars(dataset, tool, "down").items():
            if failures:
                dataset.refuse(attachment, "CALNAME", f"{family} has a calendar of breakdowns already, and takes one")
            failures = {
                "time_between_failures": dataset.minutes(breakdowns[name], "MTTF", "MTTFUNITS", "MTTFDIST"),
                "repair_time": dataset.minutes(breakdowns[name], "MTTR", "MTTRUNITS", "MTTRDIST"),
            }
        dataset.draft.add(
            "work_centers",
            tool,
            {"work_center": "STNFAM", "machines": "STNQTY"},
            work_center=family,
            machines=tool.values["STNQTY"],
            dispatch="least_setup" if "rank_rsetup" in ranks_of(tool) else "fifo",
            **{column: minutes.distribution() for column, minutes in failures.items()},
        )
        for name in _calendars(dataset, tool, "pm"):
            _add_task(dataset, family, tasks[name])


def ranks_of(tool: Row) -> set[str]:
    """By which it picks the next lot."""
    return {rank.strip().lower() for rank in tool.values.get("FWLRANK", "").split(";")} - {""}


def _calendars(dataset: Dataset, tool: Row, kind: str) -> dict[str, Row]:
    """Those of the family itself and those of its area, each with the row that attaches it."""
    return {
        row.values["CALNAME"]: row
        for row in dataset[ATTACHMENTS]
        if row.values["CALTYPE"] == kind and tool.values.get(row.values["RESTYPE"].upper()) == row.values["RESNAME"]
    }


def _add_task(dataset: Dataset, family: str, task: Row) -> None:
    if task.values["MTBPMUNITS"] == "pieces":
        every = {"every_units": task.values["MTBPM"]}
    else:
        every = {"every_minutes": dataset.minutes(task, "MTBPM", "MTBPMUNITS").mean}
    name, duration = task.values["PMCALNAME"], dataset.minutes(task, "MTTR", "MTTRUNITS", "MTTRDIST").distribution()
    dataset.draft.add(
        "planned_maintenance", task, _OF_A_TASK, work_center=family, task=name, duration=duration, **every
    )

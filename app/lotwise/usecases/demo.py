"""The demo takes an example plant as far as a night would: to a report, and a workbook for each planner."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp

from lotwise.files import Output
from lotwise.report.file_kinds import REPORT
from lotwise.report.workbook import REVIEW
from lotwise.simulation.replicator import compile_engine
from lotwise.store.database import connect
from lotwise.usecases.base import use_case
from lotwise.usecases.changes import review
from lotwise.usecases.plants import import_plant, load_plant
from lotwise.usecases.requests import DemoRequest
from lotwise.usecases.runs import TuneResult, write_report
from lotwise.usecases.tuning import tune

DEMO_PLANT = "lotwise-demo"
_EXAMPLE = "example:pumps"
_PLANNERS = ("P01", "P02", "P03")


@use_case(DemoRequest)
def demo(request: DemoRequest) -> TuneResult:
    """Store an example plant, tune it on this machine, and write its report and its planners' workbooks."""
    folder = Path() if os.access(".", os.W_OK) else Path(mkdtemp(prefix="lotwise-"))
    report = Output(folder / f"{DEMO_PLANT}.html", REPORT, request.force)
    workbooks = {name: Output(folder / f"{DEMO_PLANT}-{name}.xlsx", REVIEW, request.force) for name in _PLANNERS}
    for output in (report, *workbooks.values()):
        output.check()
    with ThreadPoolExecutor(1) as pool:
        starting = pool.submit(_start_database)
        compile_engine(load_plant(_EXAMPLE).data, "compiled")
        starting.result()
    import_plant(
        _EXAMPLE,
        plant=DEMO_PLANT,
        allow_removals=True,
        replace_edits=True,
        replace_history=True,
        replace_limits=True,
        user=request.user,
    )
    listener = request.listener
    listener.activity(f"{DEMO_PLANT} is a pump works with three planners and a year of history. Tuning it now.")
    result = tune(
        DEMO_PLANT, min_service=0.98, choose_lot_rules=False, budget=2000, seed=request.seed, listener=listener
    )
    write_report(result, out=report.path, force=request.force, listener=listener)
    written = workbooks if result.verdict == "change" else {}
    for name, output in written.items():
        review(result, out=output.path, planner=name, force=request.force)
    return replace(result, report=report.path.resolve(), workbooks=[each.path.resolve() for each in written.values()])


def _start_database() -> None:
    with connect():
        pass

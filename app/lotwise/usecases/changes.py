"""The use cases that take a run's changes to the ERP: approve, reject, the outgoing set, and export."""

from collections import Counter
from pathlib import Path
from typing import cast

from msgspec import Struct
from msgspec.structs import asdict
from sqlalchemy import Connection

from lotwise.changes.approval import Answer, Selection, decide, finished_run, run_with_changes
from lotwise.changes.evidence import RunEvidence
from lotwise.changes.export import Exported, export_run
from lotwise.changes.outgoing import gain_in_words, held_back, recheck, warnings_on
from lotwise.errors import LotwiseError, OptionError
from lotwise.files import drafting
from lotwise.notices import Notice, option
from lotwise.plant.model import PARAMETERS, Parameter
from lotwise.plant.policy import Change
from lotwise.report.release_file import place_for, write_releases
from lotwise.store.database import connect
from lotwise.store.evidence import Trial
from lotwise.store.release_plans import load_release_plan
from lotwise.store.runs import Run
from lotwise.usecases.base import Result, use_case, wrong
from lotwise.usecases.requests import ApproveRequest, ExportRequest, RejectRequest, StoredPlantRequest
from lotwise.usecases.runs import number_of


class AnswerResult(Result, Struct, frozen=True, kw_only=True):
    """The `changes` that got the answer `status`, and the `counts` of all the run's changes by status.

    `simulated` is the trial of the plant's outgoing set, which `summary` puts into words.
    """

    run: int
    plant: str
    status: Answer
    changes: list[Change]
    counts: dict[str, int]
    simulated: Trial | None
    summary: str | None
    notes: list[Notice]
    warnings: list[Notice]
    notices: list[Notice]


class OutgoingChange(Struct, frozen=True):
    run: int
    item: str
    parameter: Parameter
    old_value: float
    new_value: float
    status: str
    forced: bool


class OutgoingResult(Result, Struct, frozen=True):
    """A plant's approved and unconfirmed changes, and their trial, which `summary` puts into words."""

    plant: str
    changes: list[OutgoingChange] = []
    simulated: Trial | None = None
    summary: str | None = None
    warnings: list[Notice] = []
    notices: list[Notice] = []


class ExportResult(Result, Exported, frozen=True):
    """The result of an export of changes has the fields of `Exported`."""


class PlanExportResult(Result, Struct, frozen=True):
    run: int
    plant: str
    to: str
    path: Path
    rows: int
    notices: list[Notice] = []


@use_case(ApproveRequest)
def approve(request: ApproveRequest) -> AnswerResult:
    """Approve a run's changes for export, and simulate all that is to go out."""
    if request.top and (request.item or request.parameter):
        raise OptionError("top", f"it does not go with {option('item')} or {option('parameter')}")
    return _answer("approved", request, request.top)


@use_case(RejectRequest)
def reject(request: RejectRequest) -> AnswerResult:
    """Reject a run's changes, and simulate what is still approved."""
    return _answer("rejected", request, None)


@use_case(StoredPlantRequest)
def outgoing(request: StoredPlantRequest) -> OutgoingResult:
    """Return a plant's approved and unconfirmed changes, of all runs, and simulate them together if that is due."""
    with connect(user=request.user) as connection:
        found = recheck(connection, request.plant)
    if found is None:
        return OutgoingResult(request.plant)
    outgoing_set, trial = found
    changes = [
        OutgoingChange(
            run=line.run_id,
            item=line.item,
            parameter=line.parameter,
            old_value=line.change.old_value,
            new_value=line.change.new_value,
            status=line.status,
            forced=line.forced_at is not None,
        )
        for line in outgoing_set.lines
    ]
    summary = "\n".join([gain_in_words(outgoing_set, trial), *held_back(trial)])
    return OutgoingResult(request.plant, changes, trial, summary, warnings_on(trial), warnings_on(trial))


@use_case(ExportRequest)
def export(request: ExportRequest) -> ExportResult | PlanExportResult:
    """Write a run's approved changes for the ERP, and the files that undo them. Of a release run, write its plan."""
    run_id = number_of(request.run)
    with connect(user=request.user) as connection:
        if (run := finished_run(connection, run_id)).kind == "release":
            return _export_plan(connection, run, request)
        run = run_with_changes(connection, run_id)
        exported = export_run(connection, run, request.to, Path(request.out), request.site, force=request.force)
    return ExportResult(**asdict(exported))


def _answer(answer: Answer, request: RejectRequest, top: int | None) -> AnswerResult:
    parameters = list(request.parameter or ())
    for name in parameters:
        if name not in PARAMETERS:
            raise wrong("parameter", name, f"one of {', '.join(PARAMETERS)}")
    with connect(user=request.user) as connection:
        run = run_with_changes(connection, number_of(request.run))
        best = RunEvidence(connection, run, request.listener.activity).effects()[:top] if top else []
        items = list(request.item or ())
        selection = Selection(items, cast(list[Parameter], parameters), request.rest, [each.item for each in best])
        decided = decide(connection, run, answer, selection, request.note)
        request.listener.notify(decided.notices)
        found = None
        warnings = []
        if not request.later:
            request.listener.activity("The answer is stored. Checking the outgoing set ...")
            try:
                found = recheck(connection, run.plant)
            except LotwiseError as error:  # The answer stands, and the export will try again.
                message = f"The approved set could not be simulated. {error}"
                warnings.append(Notice("outgoing_set_not_simulated", message, "warning"))
    warnings += warnings_on(found[1]) if found else []
    return AnswerResult(
        run=run.run_id,
        plant=run.plant,
        status=answer,
        changes=[line.change for line in decided.moved],
        counts=dict(Counter(line.status for line in decided.lines)),
        simulated=found[1] if found else None,
        summary=gain_in_words(*found) if found else None,
        notes=decided.notices,
        warnings=warnings,
        notices=decided.notices + warnings,
    )


def _export_plan(connection: Connection, run: Run, request: ExportRequest) -> PlanExportResult:
    path = place_for(run.run_id, request.to, Path(request.out), force=request.force)
    releases = load_release_plan(connection, run.run_id).releases
    with drafting(path) as draft:
        write_releases(draft, run, releases, as_workbook=request.to == "xlsx")
    return PlanExportResult(run.run_id, run.plant, request.to, path.resolve(), len(releases))

"""The use cases that repeat a paper's experiment, and draw our figures beside the published ones."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

from msgspec import Struct

from lotwise.errors import LotwiseError
from lotwise.files import Output, file_at
from lotwise.notices import Notice, option
from lotwise.report.file_kinds import CHART
from lotwise.report.study_chart import draw_study
from lotwise.usecases.base import Result, use_case
from lotwise.usecases.options import seconds_of
from lotwise.usecases.plants import load_plant, source_of
from lotwise.usecases.requests import GraspStudyRequest, ReleaseStudyRequest, StudyRequest


class StudyResult(Result, Struct, frozen=True):
    """The study's own figures, and its `chart`. One that could not be written is a fault among the notices."""

    study: Any
    chart: Path | None
    notices: list[Notice]

    def to_dict(self) -> dict[str, Any]:
        document = Result.to_dict(self)
        return {**document.pop("study"), **document}


@use_case(StudyRequest)
def study_sbm(request: StudyRequest) -> StudyResult:
    """Measure the budget that SBM saves on PS1 and PS2, and how strict it can be."""
    return _run("sbm", request)


@use_case(StudyRequest)
def study_simheuristic(request: StudyRequest) -> StudyResult:
    """Run STR, ERR and BSBR on PS1, with and without annealing and SBM."""
    return _run("simheuristic", request)


@use_case(GraspStudyRequest)
def study_grasp(request: GraspStudyRequest) -> StudyResult:
    """Run GRASP on a shop: serial, parallel, and with a surrogate."""
    return _run("grasp", request, request.days, request.replications, request.random_solutions)


@use_case(StudyRequest)
def study_output_analysis(request: StudyRequest) -> StudyResult:
    """Measure the days that a run saves by stopping itself, on an invented steel plant."""
    return _run("output-analysis", request)


@use_case(ReleaseStudyRequest)
def study_release_planning(request: ReleaseStudyRequest) -> StudyResult:
    """Plan a fab's weekly releases by RVNS and by ACF, and compare them."""
    time_limit = seconds_of(request.time_limit)
    source = source_of(request.plant or load_plant("example:minifab"))
    name = source.name if request.plant else "The Mini-Fab"
    return _run("release-planning", request, name, source.data, request.draws, request.budget, time_limit)


def _run(name: str, request: StudyRequest, *arguments: object) -> StudyResult:
    module = import_module(f"lotwise.studies.{name.replace('-', '_')}")
    output = _chart_file(name, request)
    study = module.run_study(
        request.quick, request.seed, lambda stage: request.listener.activity(f"Simulating: {stage}"), *arguments
    )
    if output is None:
        message = f"This folder can't be written to, so there is no chart. {option('chart')} names another place."
        return StudyResult(study, None, [Notice("no_chart", message)])
    try:
        with output.drafting() as draft:
            draw_study(module.panels(study), draft)
    except LotwiseError as error:  # The figures took minutes, and must not be lost.
        return StudyResult(study, None, [Notice("chart_not_written", str(error), "fault")])
    return StudyResult(study, output.path, [])


def _chart_file(name: str, request: StudyRequest) -> Output | None:
    if not request.chart and not os.access(Path(), os.W_OK):
        return None
    path = file_at(Path(request.chart or "."), f"lotwise-study-{name}.svg")
    if path.suffix.lower() != ".svg":
        raise LotwiseError(f"{option('chart')} is {path}, but the chart is an SVG file. Give a name that ends in .svg.")
    output = Output(path, CHART, request.force)
    output.check()
    return output

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from lotwise.cli.options import Decimal, Json, PlantName, PolicyFile, Seed, as_wrong_usage
from lotwise.cli.output import print_json, print_notes
from lotwise.cli.output_options import Force, stored_all_the_same
from lotwise.runs.option_values import confidence_of, precision_of, warmup_of
from lotwise.steady_state.options import MAX_DAYS, AnalysisOptions, Measure, RuleName
from lotwise.tabular.notation import Notation

_USUAL = AnalysisOptions()
_MEASURES: dict[str, Measure] = {
    **dict.fromkeys(("cycle-time", "cycle_time"), "cycle_time"),
    **dict.fromkeys(("utilisation", "utilization"), "utilisation"),
    "cost": "cost",
}
_SECONDS_BETWEEN_LINES = 5


def _days_option(meaning: str) -> Any:
    return Option(min=1, max=MAX_DAYS, metavar="N", help=meaning)


def analyze(
    name: PlantName,
    precision: Annotated[str, Option(metavar="SHARE", help="Half an interval, as a share of its mean.")] = "5%",
    confidence: Annotated[str, Option(metavar="SHARE", help="Of each interval.")] = "95%",
    at: Annotated[
        str | None, Option(metavar="WORK_CENTER", help="Take cycle times at this bottleneck, not through the factory.")
    ] = None,
    measures: Annotated[
        list[str] | None,
        Option(
            "--measure", metavar="cycle-time|utilisation|cost", help="What must be precise; cycle-time. Repeatable."
        ),
    ] = None,
    rule: Annotated[
        RuleName, Option(case_sensitive=False, help="paper stops sooner, and its intervals miss more often.")
    ] = _USUAL.rule,
    days: Annotated[int | None, _days_option("The planned length; 3,650. It may stop before, or go on.")] = None,
    max_days: Annotated[int | None, _days_option("The hard limit; what takes a minute or two.")] = None,
    extend: Annotated[bool, Option(help="Go on past the planned length, if need be.")] = True,
    warmup: Annotated[str, Option(metavar="N|auto", help="Days at the start that are not measured.")] = "auto",
    policy: PolicyFile = None,
    decimal: Decimal = None,
    seed: Seed = _USUAL.seed,
    histograms: Annotated[
        list[str] | None, Option("--histogram", metavar="ITEM", help="Whose to print; the first important ones'.")
    ] = None,
    every_item: Annotated[bool, Option("--all", help="List every product, however many there are.")] = False,
    out: Annotated[Path | None, Option(metavar="FILE", help="Also write the results as one HTML file.")] = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Make one long run, which stops itself when cycle times are known well enough."""
    from msgspec.structs import replace

    from lotwise.cli.analysis_tables import document, print_analysis, require_watched
    from lotwise.connectors.policy_file import read_policy
    from lotwise.files import Output, file_at
    from lotwise.plant.check import check
    from lotwise.plant.policy import Policy
    from lotwise.report.file_kinds import ANALYSIS
    from lotwise.steady_state.analysis import SteadyStateRun
    from lotwise.store.analyses import save_analysis
    from lotwise.store.database import connect
    from lotwise.store.plants import load_plant

    with as_wrong_usage():
        shares, given = (precision_of(precision), confidence_of(confidence)), warmup_of(warmup)
    if max_days and not extend:
        raise BadParameter("it has no use with --no-extend", param_hint="--max-days")
    limit = max_days if extend else days or _USUAL.days
    planned, warmup_days = days or min(_USUAL.days, limit or MAX_DAYS), None if given == "auto" else given
    options = AnalysisOptions(*shares, rule, _measures(measures), at, planned, limit, warmup_days, seed)
    with connect() as connection:
        checked = check(load_plant(connection, name))
    plant = checked.plant
    parameters, notes = read_policy(policy, plant, Notation(decimal)) if policy else (Policy.of(plant), [])
    watch = SteadyStateRun(checked, parameters, options)
    require_watched(histograms or [], watch.subjects.products)
    notes += checked.notices
    print_notes(notes + watch.subjects.notes)
    output = Output(file_at(out, "lotwise-analysis.html"), ANALYSIS, force) if out else None
    if output:
        output.check()
    found = watch.analyze(_progress(options.days, watch.lengths.limit))
    with connect() as connection:
        analysis = save_analysis(
            connection, name, replace(found, notes=(*notes, *found.notes)), policy.name if policy else None
        )
    if output:
        from lotwise.report.writing import write_analysis

        with stored_all_the_same(f"The results are in analytics.analyses, as analysis {analysis.analysis_id}."):
            write_analysis(name, plant, analysis, output)
    if as_json:
        print_json(document(name, analysis) | ({"report": str(output.path.resolve())} if output else {}))
        return
    print_analysis(name, analysis, plant.settings.currency, histograms, every_item)
    if output:
        print(f"\nThe report is in {output.path.resolve()}")


def _measures(given: list[str] | None) -> tuple[Measure, ...]:
    names = [name.strip().lower() for text in given or ["cycle-time"] for name in text.split(",")]
    if unknown := [name for name in names if name not in _MEASURES]:
        raise BadParameter(f"{unknown[0]!r} is not cycle-time, utilisation or cost", param_hint="--measure")
    return tuple(dict.fromkeys(_MEASURES[name] for name in names))


def _progress(planned: int, limit: int) -> Callable[[int], None]:
    said_at, is_extended = time.monotonic(), False

    def tell(day: int) -> None:
        nonlocal said_at, is_extended
        if day > planned and not is_extended:
            words, is_extended = (
                f"The planned {planned:,} days are not enough. Going on, to day {limit:,} at most.",
                True,
            )
        elif time.monotonic() > said_at + _SECONDS_BETWEEN_LINES:
            words = f"Day {day:,}"
        else:
            return
        print(words, file=sys.stderr)
        said_at = time.monotonic()

    return tell

"""The options that `tune` and `schedule add` share."""

from collections.abc import Callable
from typing import Annotated, ParamSpec

from typer import Option

from lotwise.cli.options import as_wrong_usage, count_option
from lotwise.cli.output import print_notes
from lotwise.runs import asking, option_values
from lotwise.search.options import Method, SearchOptions, Surrogate

DEFAULT_SEARCH = SearchOptions()

_Given = ParamSpec("_Given")

SearchMethod = Annotated[
    Method, Option(case_sensitive=False, help="auto needs no settings; the rest are for comparison.")
]
Anneal = Annotated[bool | None, Option("--anneal/--no-anneal", help="Let str, err or bsbr step uphill.")]
Sbm = Annotated[
    str | None,
    Option(
        metavar="s1|s2|s3|s4|off|LOWER,UPPER",
        help="Stop poor candidates early; your own percentiles as 5%,40%. s1 for auto, else off.",
    ),
]
Budget = Annotated[int, count_option("budget", "Replications for the whole search.")]
FreshReplications = Annotated[
    int | None, count_option("fresh_replications", "For the verdict; else 20 to 100, or more where needed.")
]
BatchSize = Annotated[int, count_option("batch_size", "Candidates tried side by side; 1 is as in the papers.")]
TimeLimit = Annotated[
    str | None, Option(metavar="TIME", help="Deliver the best result by then: 90s, 45m, 1h30m. A number is seconds.")
]
WarmStart = Annotated[bool, Option(help="Begin from the winner of the plant's last run.")]
ChooseLotRules = Annotated[
    bool | None,
    Option("--choose-lot-rules/--no-choose-lot-rules", help="auto picks the lot rules, unless told not to."),
]
SurrogateModel = Annotated[
    Surrogate | None, Option(case_sensitive=False, help="The model that screens grasp's neighbours; auto ranks all.")
]
Screen = Annotated[int | None, count_option("screen", "Neighbourhoods that the surrogate screens at a time; 10.")]
Serial = Annotated[bool, Option("--serial", help="One replication at a time, as in the GRASP paper's slowest case.")]


def _printing_notes(build: Callable[_Given, tuple[SearchOptions, list[str]]]) -> Callable[_Given, SearchOptions]:
    def options_alone(*given: _Given.args, **named: _Given.kwargs) -> SearchOptions:
        options, notes = build(*given, **named)
        print_notes(notes)
        return options

    return options_alone


search_options = as_wrong_usage()(_printing_notes(asking.search_options))
limit_in_seconds = as_wrong_usage()(option_values.limit_in_seconds)

"""The options that `tune` and `schedule add` share."""

import re
from typing import Annotated

from typer import BadParameter, Option

from lotwise.cli.output import print_notes
from lotwise.search.options import SBM_SETTINGS, Method, SearchOptions, Surrogate
from lotwise.simulation.options import MOST_REPLICATIONS

DEFAULT_SEARCH = SearchOptions()

_SECONDS_IN = {"d": 86_400, "h": 3600, "m": 60, "s": 1}
_UNITS = "days?|d|hours?|h|minutes?|min|m|seconds?|sec|s"
_LONGEST_LIMIT_DAYS = 30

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
Budget = Annotated[int, Option(min=1, metavar="N", help="Replications for the whole search.")]
FreshReplications = Annotated[
    int | None,
    Option(min=2, max=MOST_REPLICATIONS, metavar="N", help="For the verdict; --replications, and 20 at least."),
]
BatchSize = Annotated[
    int, Option(min=1, max=1000, metavar="N", help="Candidates tried side by side; 1 is as in the papers.")
]
TimeLimit = Annotated[
    str | None, Option(metavar="TIME", help="Deliver the best result by then: 90s, 45m, 1h30m. A number is seconds.")
]
WarmStart = Annotated[bool, Option(help="Begin from the winner of the plant's last run.")]
ChooseLotRules = Annotated[bool, Option("--choose-lot-rules", help="Let auto pick each item's lot rule too.")]
SurrogateModel = Annotated[
    Surrogate | None, Option(case_sensitive=False, help="The model that screens grasp's neighbours; auto ranks all.")
]
Screen = Annotated[
    int | None, Option(min=1, max=1000, metavar="N", help="Neighbourhoods that the surrogate screens at a time; 10.")
]
Serial = Annotated[bool, Option("--serial", help="One replication at a time, as in the GRASP paper's slowest case.")]


def search_options(
    method: Method,
    anneal: bool | None,
    sbm: str | None,
    budget: int,
    batch_size: int,
    replications: int,
    fresh_replications: int | None,
    choose_lot_rules: bool = False,
    surrogate: Surrogate | None = None,
    screen: int | None = None,
    serial: bool = False,
) -> SearchOptions:
    if choose_lot_rules and method != "auto":
        raise BadParameter("it goes with --method auto", param_hint="--choose-lot-rules")
    if (surrogate or screen) and method != "grasp":
        raise BadParameter("it goes with --method grasp", param_hint="--surrogate" if surrogate else "--screen")
    if anneal and method not in ("str", "err", "bsbr"):
        print_notes([f"--anneal has no effect on {method}."])
        anneal = False
    if budget < 2 * replications and method != "formula":
        print_notes([f"A budget of {budget} tries next to nothing: one set takes {replications}."])
    return SearchOptions(
        method=method,
        anneal=bool(anneal),
        sbm=_sbm_bounds(sbm or ("s1" if method == "auto" else "off")),
        budget=budget,
        batch_size=batch_size,
        fresh_replications=fresh_replications or max(replications, DEFAULT_SEARCH.fresh_replications),
        surrogate=surrogate or ("auto" if screen else None),
        screen=screen or DEFAULT_SEARCH.screen,
        serial=serial,
        choose_lot_rules=choose_lot_rules,
    )


def limit_in_seconds(text: str | None) -> float | None:
    if text is None:
        return None
    compact = text.lower().replace(" ", "")
    part = rf"(\d+(?:\.\d+)?)({_UNITS})"
    if re.fullmatch(r"[\d.]+", compact):
        compact += "s"
    if not re.fullmatch(f"(?:{part})+", compact):
        raise BadParameter("give a time such as 90s, 45m or 1h30m", param_hint="--time-limit")
    seconds = sum(float(amount) * _SECONDS_IN[unit[0]] for amount, unit in re.findall(part, compact))
    if not 1 <= seconds <= _LONGEST_LIMIT_DAYS * _SECONDS_IN["d"]:
        raise BadParameter(f"it must lie between 1s and {_LONGEST_LIMIT_DAYS}d", param_hint="--time-limit")
    return seconds


def _sbm_bounds(text: str) -> tuple[float, float] | None:
    if text.lower() in (*SBM_SETTINGS, "off"):
        return SBM_SETTINGS.get(text.lower())
    try:
        lower, upper = (float(part.strip(" %")) / (100 if "%" in part else 1) for part in text.split(","))
    except ValueError:
        raise BadParameter("use s1, s2, s3, s4, off, or two shares such as 5%,40%", param_hint="--sbm") from None
    if not 0 <= lower <= upper <= 1:
        raise BadParameter("the shares must lie between 0 and 100%, the lower one first", param_hint="--sbm")
    return lower, upper

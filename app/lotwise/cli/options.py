"""Arguments and options that several commands share."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any

from msgspec.structs import replace
from typer import Argument, BadParameter, Option

from lotwise.runs.option_values import COUNTS, OptionError, uncertainty_of, warmup_of
from lotwise.simulation import options
from lotwise.simulation.options import EngineName, RunOptions
from lotwise.tabular.notation import DateOrder, DecimalMark

DEFAULT_RUN = RunOptions()
_LAST_YEAR = 9000  # leaves room for the longest run and horizon


def _plannable(day: datetime | None) -> datetime | None:
    if day and not 1900 <= day.year <= _LAST_YEAR:
        raise BadParameter(f"it must lie between the years 1900 and {_LAST_YEAR}")
    return day


def date_option(meaning: str) -> Any:
    return Option(formats=["%Y-%m-%d"], metavar="DATE", callback=_plannable, help=meaning)


def count_option(name: str, meaning: str) -> Any:
    least, most = COUNTS[name]
    return Option(min=least, max=most, metavar="N", help=meaning)


@contextmanager
def as_wrong_usage() -> Iterator[None]:
    try:
        yield
    except OptionError as error:
        raise BadParameter(error.cause, param_hint=error.option) from None


def run_options(
    days: int | None,
    warmup: str | int | None,
    replications: int,
    seed: int,
    engine: EngineName,
    as_of: date | None = None,
    uncertainty: str = "off",
) -> RunOptions:
    with as_wrong_usage():
        given = None if warmup is None else warmup_of(str(warmup))
        under = uncertainty_of(uncertainty)
    return replace(options.run_options(days, given, replications, seed, engine, as_of), uncertainty=under)


PlantName = Annotated[str, Argument(metavar="PLANT", help="The name that the plant was imported under.")]
Json = Annotated[bool, Option("--json", help="Print one JSON document and nothing else.")]
Days = Annotated[
    int | None, count_option("days", "Days in a replication, the warm-up included; chosen from the plant.")
]
Warmup = Annotated[
    str | None, Option(metavar="N|auto", help="Days at the start that are not measured. auto finds them in pilot runs.")
]
Uncertainty = Annotated[
    str,
    Option(
        metavar="auto|off|SHARE",
        help="How far the plant may be from its data: auto goes by the history, off takes it as stated, or give 10%.",
    ),
]
Precision = Annotated[
    str | None, Option(metavar="SHARE", help="Add replications until the 95% interval is that tight, as 2%.")
]
MaxReplications = Annotated[int | None, count_option("max_replications", "Where --precision gives up; 10,000.")]
Replications = Annotated[int, count_option("replications", "Replications of a parameter set.")]
Seed = Annotated[int, count_option("seed", "The same seed gives the same answer.")]
Engine = Annotated[EngineName, Option(help="Both give the same costs; simpy is far slower.")]
Decimal = Annotated[DecimalMark | None, Option(help="The decimal mark, where 1,250 could be read both ways.")]
Dates = Annotated[DateOrder | None, Option(help="The order of a date, where 03/04/2027 could be read both ways.")]
AllChanges = Annotated[bool, Option("--all", help="List every changed item, however many there are.")]
PolicyFile = Annotated[Path | None, Option(metavar="FILE", help="A CSV of item, lot_size, safety_stock and lead_time.")]
Detach = Annotated[bool, Option("--detach", help="Leave the run to the workers, and return at once.")]
RunNumber = Annotated[int, Argument(metavar="RUN", help="The run's number.")]

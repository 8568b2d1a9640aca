"""Reads the options that users write as text, and turns a request into the options that a run is stored with."""

import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from datetime import date, timedelta

from msgspec.structs import replace
from pytimeparse2 import parse as parse_duration

from lotwise.errors import OptionError
from lotwise.notices import Notice, option
from lotwise.plant.uncertainty import MAX_SHARE, UncertaintyOption
from lotwise.search.options import SBM_SETTINGS, Requirements, SearchOptions
from lotwise.simulation import options as simulation
from lotwise.simulation.options import USUAL_MAX_REPLICATIONS, EngineName, RunOptions, Warmup
from lotwise.store.run_options import JobOptions, TuningOptions
from lotwise.usecases.requests import Caps, Floors, ReplicationRequest, TuningJobRequest

_MAX_DURATION = timedelta(days=30)
_MIN_CONFIDENCE = 0.5
_FINEST_PRECISION = 1e-6
_MAX_CHANGE = 10.0
_MAX_CAP = 1e18
# Plants that are drawn under uncertainty differ far more than the years of one plant do.
_FRESH_UNDER_UNCERTAINTY = 100
_BUDGET_FOR_EACH_FRESH = 20
_MAX_FRESH = 400


def run_options(request: ReplicationRequest, engine: EngineName, as_of: date | str | None = None) -> RunOptions:
    warmup = None if request.warmup is None else warmup_of(request.warmup)
    uncertainty = uncertainty_of(request.uncertainty)
    options = simulation.run_options(request.days, warmup, request.replications, request.seed, engine, day_of(as_of))
    return replace(options, uncertainty=uncertainty)


def tuning_options(request: TuningJobRequest) -> tuple[TuningOptions, list[Notice]]:
    """Return the options of a tuning run, and warnings on those that are unlikely to be meant."""
    run = run_options(request, request.engine)
    search = _search_options(request, run)
    job = JobOptions(seconds_of(request.time_limit), request.warm_start, full=request.full)
    notices = []
    if request.anneal and not search.anneal:
        notices.append(without_effect("anneal", request.method))
    if search.budget < 2 * run.replications and request.method != "formula":
        message = f"A budget of {search.budget} tries next to nothing: one set takes {run.replications}."
        notices.append(Notice("budget_too_small", message, "warning", budget=search.budget))
    return TuningOptions(run, search, job, _requirements(request)), notices


def without_effect(name: str, method: str) -> Notice:
    return Notice("option_without_effect", f"{option(name)} has no effect on {method}.", "warning", option=name)


def _search_options(request: TuningJobRequest, run: RunOptions) -> SearchOptions:
    usual = SearchOptions()
    method = request.method
    if request.choose_lot_rules and method != "auto":
        raise OptionError("choose_lot_rules", f"it goes with {option('method', 'auto')}")
    if (request.surrogate or request.screen) and method != "grasp":
        raise OptionError("surrogate" if request.surrogate else "screen", f"it goes with {option('method', 'grasp')}")
    budget = request.budget or usual.budget
    wanted = 0 if run.uncertainty == "off" else min(_FRESH_UNDER_UNCERTAINTY, budget // _BUDGET_FOR_EACH_FRESH)
    precision, max_replications = precision_goal(request.precision, request.max_replications)
    return SearchOptions(
        method=method,
        anneal=bool(request.anneal) and method in ("str", "err", "bsbr"),
        sbm=sbm_bounds(request.sbm or ("s1" if method == "auto" else "off")),
        budget=budget,
        budget_suits_plant=method == "auto" and not request.budget,
        batch_size=request.batch_size,
        fresh_replications=request.fresh_replications or max(run.replications, usual.fresh_replications, wanted),
        surrogate=request.surrogate or ("auto" if request.screen else None),
        screen=request.screen or usual.screen,
        serial=request.serial,
        choose_lot_rules=method == "auto" and request.choose_lot_rules is not False,
        most_fresh_replications=0 if request.fresh_replications else _MAX_FRESH,
        precision=precision,
        max_replications=max_replications,
    )


def _requirements(request: TuningJobRequest) -> Requirements:
    min_service, service_floors = _floors(request.min_service, "min_service")
    min_fill_rate, fill_rate_floors = _floors(request.min_fill_rate, "min_fill_rate")
    is_capped = request.max_change is not None and not is_off(request.max_change)
    cap = share_of(request.max_change, "max_change", _MAX_CHANGE) if is_capped else None
    return Requirements(
        min_service=min_service,
        service_floors=service_floors,
        min_fill_rate=min_fill_rate,
        fill_rate_floors=fill_rate_floors,
        max_stock_value=None
        if request.max_stock_value is None
        else _cap_of(request.max_stock_value, "max_stock_value"),
        max_storage_space=_by_name(request.max_storage_space, "max_storage_space", _cap_of),
        max_change=cap,
        rest_days=request.rest_days,
        max_items=request.max_items,
    )


def _floors(given: Floors | None, option_name: str) -> tuple[float | None, dict[str, float]]:
    """Return the whole plant's floor, and the others by the name of their class or item."""
    floors = _by_name(given, option_name, share_of)
    return floors.pop("", None), floors


def _by_name(given: Floors | Caps | None, option_name: str, read: Callable[[str, str], float]) -> dict[str, float]:
    """Return the values of an option that is given as `[NAME=]VALUE`. The whole plant's has the empty name."""
    values: dict[str, float] = {}
    for text in _texts(given):
        name, _, value = (part.strip() for part in text.rpartition("="))
        if name in values:
            raise OptionError(option_name, f"it is given twice for {name or 'the plant'}")
        values[name] = read(value, option_name)
    return values


def _texts(given: Floors | Caps | None) -> list[str]:
    if isinstance(given, Mapping):
        return [f"{name}={value}" for name, value in given.items()]
    if isinstance(given, Iterable) and not isinstance(given, str | bytes):
        return [text for each in given for text in _texts(each)]
    return [] if given is None else [str(given)]


def _cap_of(value: float | str, name: str) -> float:
    try:
        cap = float(value)
    except ValueError:
        raise OptionError(name, f"{value!r} is no number such as 1200 or 37.5") from None
    if not 0 < cap <= _MAX_CAP:
        raise OptionError(name, f"it must be above 0, and {_MAX_CAP:g} at most")
    return cap


def is_off(value: object) -> bool:
    return str(value).strip().lower() == "off"


def day_of(value: date | str | None) -> date | None:
    return date.fromisoformat(value) if isinstance(value, str) else value


def share_of(value: object, name: str, max_share: float = 1.0) -> float:
    text = str(value)
    try:
        share = round(float(text.strip().removesuffix("%").replace(",", ".")) / (100 if "%" in text else 1), 12)
    except ValueError:
        raise OptionError(name, f"{text!r} is no share such as 0.95 or 95%") from None
    if not 0 <= share <= max_share:
        hint = f". For percent, write {text}%" if "%" not in text and 0 <= share / 100 <= max_share else ""
        raise OptionError(name, f"{text} does not lie between 0 and {max_share:.0%}{hint}")
    return share


def precision_of(value: object) -> float:
    if not _FINEST_PRECISION <= (share := share_of(value, "precision")) < 1:
        raise OptionError("precision", f"it must be {_FINEST_PRECISION:.4%} or more and below 100%, as 2% is")
    return share


def precision_goal(precision: object, max_replications: int | None) -> tuple[float | None, int]:
    """Return the precision, if one was asked for, and the most replications that may be spent on it."""
    if max_replications and precision is None:
        raise OptionError("max_replications", f"it goes with {option('precision')}")
    return None if precision is None else precision_of(precision), max_replications or USUAL_MAX_REPLICATIONS


def confidence_of(value: object) -> float:
    if not _MIN_CONFIDENCE <= (share := share_of(value, "confidence")) < 1:
        raise OptionError("confidence", f"it must be {_MIN_CONFIDENCE:.0%} or more and below 100%, as 95% is")
    return share


def uncertainty_of(value: object) -> UncertaintyOption:
    match word := str(value).strip().lower():
        case "auto":
            return "auto"
        case "off":
            return "off"
    if not re.match(r"[-+±]?[.,\d]", word):
        raise OptionError("uncertainty", f"{str(value)!r} is not auto, off, or a share such as 10%")
    return share_of(word.removeprefix("±"), "uncertainty", MAX_SHARE) or "off"


def warmup_of(value: object) -> Warmup:
    text = str(value)
    if text.strip().lower() == "auto":
        return "auto"
    with suppress(ValueError):
        if int(text) >= 0:
            return int(text)
    raise OptionError("warmup", f"{text!r} is neither auto nor a number of days from 0 up")


def seconds_of(value: object, name: str = "time_limit") -> float | None:
    if value is None:
        return None
    text = str(value.total_seconds() if isinstance(value, timedelta) else value)
    seconds = None if ":" in text else parse_duration(text)  # 1:30 may be hours or minutes.
    if not isinstance(seconds, int | float):
        raise OptionError(name, "give a time such as 90s, 45m or 1h30m")
    if not 1 <= seconds <= _MAX_DURATION.total_seconds():
        raise OptionError(name, f"it must lie between 1s and {_MAX_DURATION.days}d")
    return float(seconds)


def sbm_bounds(value: object) -> tuple[float, float] | None:
    text = ",".join(map(str, value)) if isinstance(value, tuple | list) else str(value)
    if text.lower() in (*SBM_SETTINGS, "off"):
        return SBM_SETTINGS.get(text.lower())
    try:
        lower, upper = (float(part.strip(" %")) / (100 if "%" in part else 1) for part in text.split(","))
    except ValueError:
        raise OptionError("sbm", "use s1, s2, s3, s4, off, or two shares such as 5%,40%") from None
    if not 0 <= lower <= upper <= 1:
        raise OptionError("sbm", "the shares must lie between 0 and 100%, the lower one first")
    return lower, upper

"""From the options as a user gives them to those that a run is stored with."""

from lotwise.runs.option_values import OptionError, sbm_bounds, share_of, tightness_of
from lotwise.search.options import Method, Requirements, SearchOptions, Surrogate
from lotwise.simulation.options import RunOptions

_LARGEST_CHANGE = 10.0
_MAX_STOCK_VALUE = 1e18
# Plants that are drawn differ far more than the years of one plant do.
_FRESH_UNDER_UNCERTAINTY = 100
_BUDGET_FOR_A_FRESH = 20
_MAX_FRESH = 400


def search_options(
    method: Method,
    anneal: bool | None,
    sbm: str | None,
    budget: int,
    batch_size: int,
    run: RunOptions,
    fresh_replications: int | None,
    choose_lot_rules: bool | None = None,
    surrogate: Surrogate | None = None,
    screen: int | None = None,
    serial: bool = False,
    precision: str | None = None,
    max_replications: int | None = None,
) -> tuple[SearchOptions, list[str]]:
    """With notes on what is unlikely to be meant."""
    usual, notes, replications = SearchOptions(), [], run.replications
    wanted = 0 if run.uncertainty == "off" else min(_FRESH_UNDER_UNCERTAINTY, budget // _BUDGET_FOR_A_FRESH)
    if choose_lot_rules and method != "auto":
        raise OptionError("--choose-lot-rules", "it goes with --method auto")
    if (surrogate or screen) and method != "grasp":
        raise OptionError("--surrogate" if surrogate else "--screen", "it goes with --method grasp")
    if anneal and method not in ("str", "err", "bsbr"):
        notes.append(f"--anneal has no effect on {method}.")
        anneal = False
    if budget < 2 * replications and method != "formula":
        notes.append(f"A budget of {budget} tries next to nothing: one set takes {replications}.")
    share, most = tightness_of(precision, max_replications)
    options = SearchOptions(
        method=method,
        anneal=bool(anneal),
        sbm=sbm_bounds(sbm or ("s1" if method == "auto" else "off")),
        budget=budget,
        batch_size=batch_size,
        fresh_replications=fresh_replications or max(replications, usual.fresh_replications, wanted),
        surrogate=surrogate or ("auto" if screen else None),
        screen=screen or usual.screen,
        serial=serial,
        choose_lot_rules=method == "auto" and choose_lot_rules is not False,
        most_fresh_replications=0 if fresh_replications else _MAX_FRESH,
        precision=share,
        max_replications=most,
    )
    return options, notes


def requirements_of(
    min_service: list[str] | None,
    max_stock_value: float | None,
    max_change: str | None,
    rest_days: int,
    max_items: int | None,
) -> Requirements:
    floors: dict[str, float] = {}
    for text in min_service or []:
        name, _, share = (part.strip() for part in text.rpartition("="))
        if name in floors:
            raise OptionError("--min-service", f"it is given twice for {name or 'the plant'}")
        floors[name] = share_of(share, "--min-service")
    if max_stock_value is not None and not 0 < max_stock_value <= _MAX_STOCK_VALUE:
        raise OptionError("--max-stock-value", f"it must be above 0, and {_MAX_STOCK_VALUE:g} at most")
    is_capped = max_change is not None and max_change.lower() != "off"
    cap = share_of(max_change or "", "--max-change", _LARGEST_CHANGE) if is_capped else None
    return Requirements(floors.pop("", None), floors, max_stock_value, cap, rest_days, max_items)

"""Gives a plant its uncertainty: from the history where a value is fitted, and a stated share elsewhere."""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from lotwise.notices import Notice, option
from lotwise.plant.check import Check
from lotwise.plant.distributions import variance_of
from lotwise.plant.fitting.demand import fit_sales
from lotwise.plant.gaps import forecast_levels
from lotwise.plant.model import History, Plant
from lotwise.plant.posterior import OrderShapes, posterior_of
from lotwise.plant.uncertainty import DEFAULT_SHARE, DemandError, SupplyError, Uncertainty, UncertaintyOption
from lotwise.text import count_of, percent

_DIGITS = 3
_MIN_INTERVAL_SCV = 0.05  # even a standing order can change


def needs_history(plant: Plant, uncertainty: UncertaintyOption) -> bool:
    return uncertainty == "auto" and (
        any(each.fitted for each in plant.demand) or any(i.supply_fitted for i in plant.items)
    )


def under_uncertainty(checked: Check, history: History, uncertainty: UncertaintyOption) -> Check:
    """Return the check with its plant's uncertainty, and with that among its assumptions."""
    if not checked.bom_is_sound:
        return checked
    plant = with_uncertainty(checked.plant, history, uncertainty)
    return checked._replace(plant=plant, assumptions=[*checked.assumptions, *_assumptions(plant)])


def with_uncertainty(plant: Plant, history: History, uncertainty: UncertaintyOption) -> Plant:
    """Return the plant, whose gaps must be filled, with the uncertainty that is asked for."""
    if uncertainty == "off":
        return replace(plant, uncertainty=None)
    if uncertainty != "auto":
        return replace(plant, uncertainty=Uncertainty(uncertainty))
    return replace(plant, uncertainty=replace(_of_demand(plant, history), supply=_of_supply(plant, history)))


def _of_demand(plant: Plant, history: History) -> Uncertainty:
    fitted = {each.item: each for each in plant.demand if each.fitted and each.daily_demand}
    named = {sale.item for sale in history.sales}
    if named.isdisjoint(fitted):
        return Uncertainty()
    items = sorted((item for item in plant.items if item.code in named), key=lambda item: item.code)
    known = {item.code for item in items}
    fits = fit_sales(plant, items, [sale for sale in history.sales if sale.item in known])
    rows = [place for place, item in enumerate(items) if item.code in fitted and fits.observed.orders.count[place]]
    if not rows:
        return Uncertainty()
    demand = [fitted[items[place].code] for place in rows]
    size = np.array([each.order_quantity.mean for each in demand])
    size_scv = [variance_of(each.order_quantity) for each in demand] / size**2
    unit_value = np.array([plant.unit_value(items[place]) for place in rows])
    interval_scv = np.array([max(each.interval_cv**2, _MIN_INTERVAL_SCV) for each in demand])
    posterior = posterior_of(fits, np.array(rows), OrderShapes(size, size_scv, interval_scv, unit_value))
    daily, rate_error, size_error = posterior.estimate
    # Where the forecast sets the level, the sales do not correct it, and it is no surer than a stated one.
    on_forecast = forecast_levels(plant)
    is_forecast = np.array([each.item in on_forecast for each in demand])
    level = np.where(is_forecast, 1.0, daily / [each.daily_demand for each in demand])
    rate_error = np.maximum(rate_error, is_forecast * DEFAULT_SHARE**2 / 3)
    columns = np.column_stack([level, rate_error**0.5, size_error**0.5])
    errors = (DemandError(each.item, *row) for each, row in zip(demand, columns.round(_DIGITS).tolist(), strict=True))
    half_life = round(posterior.half_life) if np.isfinite(posterior.half_life) else None
    return Uncertainty(
        demand=tuple(errors),
        item_drift=round(posterior.item_drift, _DIGITS),
        plant_drift=round(posterior.plant_drift, _DIGITS),
        half_life=half_life,
    )


def _of_supply(plant: Plant, history: History) -> tuple[SupplyError, ...]:
    """Return the standard error of each fitted supply time, as a share of its mean.

    Receipts that were ordered on one day often share a cause, so the sample size is the number of days.
    """
    days = Counter(item for item, _ in {(receipt.item, receipt.order_date) for receipt in history.receipts})
    return tuple(
        SupplyError(item.code, round((variance_of(time) / days[item.code]) ** 0.5 / time.mean, _DIGITS))
        for item in plant.items
        if item.supply_fitted and (time := item.supply_time) and time.mean and days[item.code]
    )


def _assumptions(plant: Plant) -> Iterator[Notice]:
    if not (found := plant.uncertainty):
        return
    if found.demand:
        weights = f", and sales count half after {found.half_life} days" if found.half_life else ""
        yield Notice(
            "demand_uncertainty_from_history",
            f"Each replication draws the demand of {count_of(len(found.demand), 'item')} from what their sales leave "
            f"open. By the history, an item's level moves by {found.item_drift:.0%} and the plant's by "
            f"{found.plant_drift:.0%}{weights}.",
            "assumption",
            items=len(found.demand),
            item_drift=found.item_drift,
            plant_drift=found.plant_drift,
            **({"half_life": found.half_life} if found.half_life else {}),
        )
    has_stated_demand = sum(each.daily_demand > 0 for each in plant.demand) > len(found.demand)
    what = "Stated demand and times" if has_stated_demand else "Stated times"
    advice = f"{option('uncertainty', 'off')} takes the plant as stated."
    message = f"{what} may be off by about ±{percent(found.share)}. {advice}"
    yield Notice("stated_values_uncertain", message, "assumption", share=found.share)

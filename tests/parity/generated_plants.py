"""Small plants of every shape. Round numbers are common, so that events often fall on the same instant."""

from datetime import date, time, timedelta

from hypothesis import strategies as st
from msgspec.structs import replace

from lotwise.plant import distributions as d
from lotwise.plant.model import (
    PROFILES,
    WEEKDAYS,
    BomLine,
    Demand,
    Forecast,
    Item,
    OpenOrder,
    Plant,
    Settings,
    Shift,
    Step,
    WorkCenter,
)

TODAY = date(2027, 1, 6)
DAYS_OFF = ("2027-01-01", "2027-01-11", "2027-01-12")
WEEKS = (None, None, "mon tue wed thu fri", "mon tue wed thu fri sat", "tue")
RARELY = st.sampled_from([False, False, False, True])


def around(*means):
    def shapes(mean):
        if mean == 0:
            return st.just(d.Constant(0.0))
        varying = [
            d.Exponential(mean),
            d.Lognormal(mean, mean**2 / 4),
            d.Normal(mean, mean**2),
            d.Gamma(mean, mean**2 / 2),
            d.Uniform(0, 2 * mean),
            d.Triangular(0, mean, 2 * mean),
            d.Empirical((mean / 2, 2 * mean), (2, 1)),
        ]
        return st.just(d.Constant(mean)) | st.sampled_from(varying)

    return st.sampled_from([float(mean) for mean in means]).flatmap(shapes)


def one_of(*values):
    return st.sampled_from(values)


def days_from_today(*days):
    return one_of(*(TODAY + timedelta(day) for day in days))


@st.composite
def calendars(draw, name):
    hours = draw(one_of([(6, 14)], [(0, 0)], [(22, 6)], [(6, 12), (13, 18)], [(0, 12), (8, 20)], []))
    days = draw(one_of(WEEKDAYS[:5], WEEKDAYS, WEEKDAYS[2:3], ("mon", "thu", "2027-01-09")))
    shifts = [Shift(name, day, time(start), time(end)) for day in days for start, end in hours]
    return shifts + [Shift(name, day) for day in DAYS_OFF[: draw(st.integers(0 if hours else 1, 3))]]


@st.composite
def work_centers(draw, code, calendar_names):
    fails = draw(one_of(False, False, True))
    return WorkCenter(
        code,
        machines=draw(st.integers(1, 3)),
        cost_rate=draw(one_of(0.0, 60.0)),
        calendar=draw(one_of(None, *calendar_names)),
        time_between_failures=draw(around(120, 2000)) if fails else None,
        repair_time=draw(around(60, 720)) if fails else None,
        dispatch=draw(one_of("fifo", "edd")),
    )


@st.composite
def demands(draw, code):
    return Demand(
        code,
        draw(one_of(0.5, 4.0, 10.0)),
        draw(around(2, 7)),
        draw(around(0, 2, 9, 80)),
        season=draw(one_of(None, None, (2.0, 0.0, *[1.0] * 10), (0.5, 3.0, *[1.0] * 10))),
        forecast_error=draw(one_of(None, None, 0.0, 0.4)),
        forecast_bias=draw(one_of(0.0, 0.0, 0.25)),
        interval_cv=draw(one_of(1.0, 1.0, 0.0, 0.3)),
        order_days=draw(one_of(*WEEKS)),
        due_days=draw(one_of(*WEEKS)),
    )


@st.composite
def items(draw, code, sources):
    unit = draw(st.sampled_from(["pcs", "pcs", "kg"]))
    lot_rule = draw(one_of("lot_for_lot", "fixed", "fixed", "period", "wagner_whitin", "silver_meal", "up_to", "up_to"))
    sizes = {"fixed": [1.0, 10.0, 40.0] + ([0.3, 12.5] if unit == "kg" else []), "period": [1.0, 7.0]}
    return Item(
        code,
        source=draw(st.sampled_from(sources)),
        unit=unit,
        holding_cost=draw(st.sampled_from([0.5, 2.0])),
        tardiness_cost=draw(st.sampled_from([3.0, 19.0])),
        order_cost=draw(st.sampled_from([None, 25.0])),
        on_hand=draw(one_of(0.0, 0.0, 12.0, -3.0)),
        lot_rule=lot_rule,
        lot_size=draw(one_of(*sizes.get(lot_rule, [None]))),
        safety_stock=draw(st.sampled_from([0.0, 5.0, 30.0])),
        lead_time=draw(st.sampled_from([0, 1, 2, 5, 12])),
        supply_time=draw(st.none() | around(0, 1, 3)),
        min_lot=draw(one_of(None, None, 3.0, 10.0)),
        max_lot=draw(one_of(None, None, 12.0, 50.0)),
        lot_multiple=draw(one_of(None, None, 4.0, 0.25 if unit == "kg" else 6.0)),
        scrap=draw(one_of(0.0, 0.0, 0.1, 0.5)),
        delivery_days=draw(one_of(*WEEKS)),
        planning=draw(one_of("mrp", "mrp", "mrp", "reorder_point", "reorder_point", "make_to_order")),
        reorder_point=draw(one_of(0.0, 8.0, 30.0)),
        max_stock=draw(one_of(30.0, 45.0, 100.0)),
        safety_time=draw(one_of(0, 0, 1, 6)),
        cover_days=draw(one_of(0.0, 0.0, 0.0, 3.0)),
        cover_period=draw(one_of(28, 4)),
        receiving_time=draw(one_of(0, 0, 2)),
        look_ahead=draw(one_of(None, None, 0, 5, 90)),
        firm_needs_only=draw(one_of(False, False, True)),
        preparation_time=draw(one_of(0, 0, 3)),
        fill_ahead=draw(one_of(0, 0, 4)),
        round_down=draw(st.booleans()),
    )


@st.composite
def plants(draw):
    codes = [f"I{number}" for number in range(draw(st.integers(1, 8)))]
    calendar_names = draw(one_of([], ["plant"], ["own"], ["plant", "own"]))
    centers = [draw(work_centers(f"W{number}", calendar_names)) for number in range(draw(st.integers(1, 3)))]
    every_item = [draw(items(codes[0], ["make", "buy"]))]
    every_item += [draw(items(code, ["make", "make", "make", "buy", "phantom", "bulk"])) for code in codes[1:]]
    bom = [
        BomLine(parent, component, draw(one_of(1.0, 2.0, 0.1, 1 / 3)), draw(one_of(1.0, 1.0, 4.0)), draw(RARELY))
        for place, parent in enumerate(codes[:-1])
        for component in draw(st.lists(st.sampled_from(codes[place + 1 :]), max_size=3))
    ]
    routings = [
        Step(code, step, draw(st.sampled_from(centers)).code, draw(around(0, 120, 720)), draw(around(0, 12, 72)))
        for code in codes
        for step in range(draw(st.integers(0, 3)))
    ]
    any_item, quantity = one_of(*codes), one_of(3.0, 20.0)
    open_order = st.builds(
        OpenOrder, any_item, one_of("customer", "supply", "reservation"), quantity, days_from_today(-3, 0, 2, 9, 400)
    )
    forecast = st.builds(Forecast, any_item, days_from_today(-5, 2, 9), quantity)
    return Plant(
        items=tuple(draw(st.permutations(every_item))),
        bom=tuple(bom),
        work_centers=tuple(centers),
        routings=tuple(routings),
        demand=tuple(draw(demands(code)) for code in codes if code == codes[0] or draw(st.booleans())),
        open_orders=tuple(draw(st.lists(open_order, max_size=5))),
        calendars=tuple(shift for name in calendar_names for shift in draw(calendars(name))),
        forecasts=tuple(draw(st.lists(forecast, max_size=2))),
        settings=Settings(
            horizon=draw(one_of(70, 1, 6)),
            profile=draw(one_of(*PROFILES)),
            rescheduling_horizon=draw(one_of(0, 0, 3, 20)),
            forecast_period=draw(one_of(7, 1, 30)),
            demand_fence=draw(one_of(0, 0, 4)),
        ),
    )


@st.composite
def by_supply_periods(draw):
    """Few of the other plants have both Tryton's profile and items that it acts on."""
    plant = draw(plants())
    items = tuple(replace(item, look_ahead=draw(one_of(0, 1, 2, 5, 12))) for item in plant.items)
    return replace(plant, items=items, settings=replace(plant.settings, profile="tryton"))

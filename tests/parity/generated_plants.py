"""Small plants of every shape. Round numbers are common, so that events often fall on the same instant."""

from hypothesis import strategies as st

from lotwise.plant import distributions as d
from lotwise.plant.model import BomLine, Demand, Item, Plant, Settings, Step, WorkCenter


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


@st.composite
def items(draw, code, sources):
    unit = draw(st.sampled_from(["pcs", "pcs", "kg"]))
    lot_size = draw(st.sampled_from([None, 1.0, 10.0, 40.0] + ([0.3, 12.5] if unit == "kg" else [])))
    return Item(
        code,
        source=draw(st.sampled_from(sources)),
        unit=unit,
        holding_cost=draw(st.sampled_from([0.5, 2.0])),
        tardiness_cost=draw(st.sampled_from([3.0, 19.0])),
        order_cost=draw(st.sampled_from([None, 25.0])),
        lot_rule="fixed" if lot_size else "lot_for_lot",
        lot_size=lot_size,
        safety_stock=draw(st.sampled_from([0.0, 5.0, 30.0])),
        lead_time=draw(st.sampled_from([0, 1, 2, 5, 12])),
        supply_time=draw(st.none() | around(0, 1, 3)),
    )


@st.composite
def plants(draw):
    codes = [f"I{number}" for number in range(draw(st.integers(1, 8)))]
    centers = [
        WorkCenter(f"W{number}", draw(st.integers(1, 3)), draw(st.sampled_from([0.0, 60.0])))
        for number in range(draw(st.integers(1, 3)))
    ]
    every_item = [draw(items(codes[0], ["make", "buy"]))]
    every_item += [draw(items(code, ["make", "make", "make", "buy", "bulk"])) for code in codes[1:]]
    bom = [
        BomLine(parent, component, draw(st.sampled_from([1.0, 2.0, 0.1, 1 / 3])))
        for place, parent in enumerate(codes[:-1])
        for component in draw(st.lists(st.sampled_from(codes[place + 1 :]), max_size=3))
    ]
    routings = [
        Step(code, step, draw(st.sampled_from(centers)).code, draw(around(0, 120, 720)), draw(around(0, 12, 72)))
        for code in codes
        for step in range(draw(st.integers(0, 3)))
    ]
    demand = [
        Demand(code, draw(st.sampled_from([0.5, 4.0, 10.0])), draw(around(2, 7)), draw(around(0, 2, 9, 80)))
        for code in codes
        if code == codes[0] or draw(st.booleans())
    ]
    return Plant(
        items=tuple(draw(st.permutations(every_item))),
        bom=tuple(bom),
        work_centers=tuple(centers),
        routings=tuple(routings),
        demand=tuple(demand),
        settings=Settings(horizon=draw(st.sampled_from([70, 1, 6]))),
    )

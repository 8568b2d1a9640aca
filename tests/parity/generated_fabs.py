"""The generated plants, with what a fab has besides."""

from hypothesis import strategies as st
from msgspec.structs import replace

from lotwise.plant.model import Changeover, Maintenance, OpeningLot, Priority
from tests.parity.generated_plants import around, one_of, plants

FAMILIES = ("red", "green", "blue")


@st.composite
def fab_steps(draw, step):
    least, most = draw(one_of((None, None), (None, None), (None, 10.0), (8.0, 12.0), (50.0, 100.0)))
    return replace(
        step,
        setup_family=draw(one_of(None, *FAMILIES)),
        batch_family=draw(one_of(None, "shared")) if most else None,
        batch_min=least,
        batch_max=most,
        move_time=draw(st.none() | around(0, 60, 720)),
        visit_share=draw(one_of(1.0, 1.0, 0.5)),
    )


@st.composite
def tasks(draw, center, name):
    every = draw(one_of((1440.0, None), (4320.0, None), (None, 8.0), (None, 100.0)))
    return Maintenance(center, name, draw(around(60, 360)), *every)


@st.composite
def fabs(draw):
    plant = draw(plants())
    made = {item.code for item in plant.items if item.source == "make"}
    steps = [draw(st.just(step) | fab_steps(step)) for step in plant.routings if step.item in made]
    centers = [replace(each, dispatch=draw(one_of("fifo", "edd", "least_setup"))) for each in plant.work_centers]
    pairs = st.lists(st.tuples(one_of(None, *FAMILIES), one_of(*FAMILIES)), max_size=4, unique=True)
    return replace(
        plant,
        work_centers=tuple(centers),
        routings=tuple(steps),
        changeovers=tuple(
            Changeover(center.code, after, draw(one_of(0.0, 60.0, 720.0)), before)
            for center in centers
            for before, after in draw(pairs)
            if before != after
        ),
        planned_maintenance=tuple(
            draw(tasks(center.code, name)) for center in centers for name in "ab"[: draw(one_of(0, 0, 1, 2))]
        ),
        lot_priorities=tuple(
            Priority(code, priority, share)
            for code in sorted(made)
            for priority, share in draw(one_of([], [], [(5, 1.0)], [(5, 0.3), (9, 0.2)]))
        ),
        opening_lots=tuple(
            OpeningLot(step.item, step.step, draw(one_of(4.0, 10.0)), draw(one_of(0, 0, 7)))
            for step in steps
            for _ in range(draw(one_of(0, 0, 2)))
        ),
    )

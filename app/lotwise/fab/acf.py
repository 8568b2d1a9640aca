"""The allocated clearing function model (Asmundsson et al., 2009) as Sekiya and Mönch state it, equations 1 to 6."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from lotwise.errors import LotwiseError
from lotwise.fab.calibration import Segment
from lotwise.fab.objective import backlog_costs
from lotwise.fab.options import Objective
from lotwise.plant.distributions import Floats
from lotwise.simulation.fab import Fab
from lotwise.simulation.variates import Ints

Terms = list[tuple[float, Ints]]  # A term is a factor, and its variable in each row.

_NOTHING = -1

MAX_OPERATION_WEEKS = 4000


class LinearProgramme:
    """A linear programme that is written a row of weeks at a time, and solved by HiGHS. No variable is negative."""

    def __init__(self) -> None:
        self._costs: list[float] = []
        self._lower: list[float] = []
        self._upper: list[float] = []
        self._entries: list[tuple[Floats, Ints, Ints]] = []

    def variables(self, count: int, cost: float | Floats = 0.0) -> Ints:
        self._costs += np.broadcast_to(cost, count).tolist()
        return np.arange(len(self._costs) - count, len(self._costs))

    @staticmethod
    def before(variables: Ints) -> Ints:
        """Return for each row the variable of the row before. The first row has none."""
        return np.array([_NOTHING, *variables[:-1]])

    def equal(self, terms: Terms, value: float | Floats) -> None:
        self._between(value, terms, value)

    def at_most(self, terms: Terms, value: float | Floats) -> None:
        self._between(-np.inf, terms, value)

    def minimise(self) -> tuple[Floats, float]:
        """Return the variables' optimal values, and their cost."""
        factors, rows, columns = map(np.concatenate, zip(*self._entries, strict=True))
        matrix = sparse.csc_array((factors, (rows, columns)), shape=(len(self._lower), len(self._costs)))
        model = highspy.HighsLp()
        model.num_row_, model.num_col_ = matrix.shape
        model.col_cost_, model.row_lower_, model.row_upper_ = map(np.array, (self._costs, self._lower, self._upper))
        model.col_lower_ = np.zeros(len(self._costs))
        model.col_upper_ = np.full(len(self._costs), np.inf)
        model.a_matrix_.start_ = matrix.indptr
        model.a_matrix_.index_ = matrix.indices
        model.a_matrix_.value_ = matrix.data
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("solver", "ipm")
        highs.passModel(model)
        highs.run()
        if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
            raise LotwiseError(f"HiGHS did not solve the ACF model: {highs.modelStatusToString(status)}.")
        return np.array(highs.getSolution().col_value), highs.getObjectiveValue()

    def _between(self, lower: float | Floats, terms: Terms, upper: float | Floats) -> None:
        rows = len(self._lower) + np.arange(len(terms[0][1]))
        self._lower += np.broadcast_to(lower, len(rows)).tolist()
        self._upper += np.broadcast_to(upper, len(rows)).tolist()
        for factor, variables in terms:
            given = (variables != _NOTHING) & (factor != 0)
            self._entries.append((np.full(given.sum(), float(factor)), rows[given], variables[given]))


class Operation(NamedTuple):
    """A step at a work centre, where a unit takes `minutes`. Without one, it is steps that take `weeks` together."""

    center: int | None
    minutes: float = 0.0
    weeks: float = 0.0
    opening: float = 0.0


class AcfProduct(NamedTuple):
    """A product in the model. Costs are for a unit at a week's end, and that of backlog may differ by week."""

    operations: Sequence[Operation]
    demand: Floats
    wip_cost: float
    inventory_cost: float
    backlog_cost: float | Floats
    on_hand: float = 0.0
    good_share: float = 1.0


class AcfSolution(NamedTuple):
    releases: Floats
    cost: float


def solve_acf(products: Sequence[AcfProduct], functions: Mapping[int, list[Segment]]) -> AcfSolution:
    """Return the cheapest releases. The numbers in the comments are those of the paper's equations."""
    lp = LinearProgramme()
    weeks = len(products[0].demand)
    shares = defaultdict(list)
    releases = []
    first_week = np.arange(weeks) == 0
    for product in products:
        releases.append(arriving := lp.variables(weeks))
        for center, minutes, delay, opening in product.operations:
            leaving = lp.variables(weeks)
            wip = lp.variables(weeks, product.wip_cost)
            lp.equal([(1, wip), (-1, lp.before(wip)), (-1, arriving), (1, leaving)], opening * first_week)  # 2
            if center is None:
                lp.equal([(1, wip), (-delay, leaving)], 0.0)
            else:
                shares[center].append(share := lp.variables(weeks))
                for intercept, slope in functions[center]:  # 4, in which X + W(t - 1) is Y + W(t), by 2
                    lp.at_most([(1 - slope, leaving), (-slope, wip), (-intercept / minutes, share)], 0.0)
            # Work moves on within the period. The paper prints the period before, which is a slip.
            arriving = leaving
        stock = lp.variables(weeks, product.inventory_cost)
        backlog = lp.variables(weeks, product.backlog_cost)
        changes = [(1, lp.before(stock)), (-1, stock), (-1, lp.before(backlog)), (1, backlog)]
        lp.equal([*changes, (product.good_share, arriving)], product.demand - product.on_hand * first_week)  # 3
    for allocated in shares.values():
        lp.equal([(1, share) for share in allocated], 1.0)  # 5
    values, cost = lp.minimise()
    return AcfSolution(np.maximum(values[np.array(releases)], 0.0), cost)


def modelled_centers(fab: Fab) -> list[int]:
    """Return the busiest work centres, as many as keep the model small enough, and at least the bottleneck."""
    steps = np.bincount(fab.layout.steps["work_center"], fab.minutes > 0, len(fab.loads))
    busiest = [center for center in np.argsort(-fab.loads, stable=True).tolist() if steps[center]]
    fitting = np.count_nonzero(steps[busiest].cumsum() * fab.periods <= MAX_OPERATION_WEEKS)
    return busiest[: max(1, int(fitting))]


def products_of(fab: Fab, centers: Sequence[int], weeks_at_steps: Floats, objective: Objective) -> list[AcfProduct]:
    """Return the model's products. Steps in a row at other work centres become one, as slow as in the trial runs."""
    layout = fab.layout
    supplies = layout.opening.supplies
    places = layout.routes["first_step"][supplies["item_number"]] + supplies["place"]
    opening = np.bincount(places, supplies["quantity"], len(layout.steps))
    is_modelled = np.isin(layout.steps["work_center"], centers) & (fab.minutes > 0)
    products = []
    backlog = backlog_costs(fab, objective)
    for row, route in enumerate(layout.routes):
        operations = []
        for modelled, run in groupby(range(route.first_step, route.end_step), key=is_modelled.__getitem__):
            steps = list(run)
            operations += (
                [Operation(int(layout.steps[n].work_center), fab.minutes[n], 0.0, opening[n]) for n in steps]
                if modelled
                else [Operation(None, 0.0, weeks_at_steps[steps].sum(), opening[steps].sum())]
            )
        wip = fab.rates.wip[row]
        inventory = fab.rates.inventory[row]
        products.append(
            AcfProduct(operations, fab.demand[row], wip, inventory, backlog[row], fab.on_hand[row], fab.yields[row])
        )
    return products

"""A linear programme that is written a row of weeks at a time, and solved by HiGHS."""

import highspy
import numpy as np
from scipy import sparse

from lotwise.errors import LotwiseError
from lotwise.plant.distributions import Floats
from lotwise.simulation.scenario import Ints

Terms = list[tuple[float, Ints]]  # A term is a factor, and its variable in each row.

_NOTHING = -1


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
        model.col_lower_, model.col_upper_ = np.zeros(len(self._costs)), np.full(len(self._costs), np.inf)
        model.a_matrix_.start_, model.a_matrix_.index_ = matrix.indptr, matrix.indices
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

"""What any policies would have cost on the plant's own customers."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from lotwise.backtesting.options import BacktestOptions
from lotwise.backtesting.orders import UntestableError, order_book
from lotwise.backtesting.period import period_of
from lotwise.backtesting.replay import Replay
from lotwise.plant.model import Plant, Sale
from lotwise.plant.policy import Policy
from lotwise.simulation.evaluator import Evaluation


class ReplayedPolicies(NamedTuple):
    """`lines` were due in the measured days."""

    first_day: date
    last_day: date
    lines: int
    evaluations: list[Evaluation]
    notes: list[str]

    @property
    def days(self) -> int:
        return (self.last_day - self.first_day).days + 1


def replay_policies(
    plant: Plant, sales: Sequence[Sale], policies: Sequence[Policy], options: BacktestOptions
) -> ReplayedPolicies:
    """The plant has its gaps filled. It raises UntestableError if the sales can't be replayed."""
    book = order_book(plant, sales, takes_totals=True)
    period, on_length = period_of(plant, book, options)
    if not (lines := int(period.has_due(book.orders).sum())):
        raise UntestableError("no sales line is due from {} to {}".format(*period.dates))
    evaluations = Replay(plant, book, period, options).evaluate(policies)
    return ReplayedPolicies(*period.dates, lines, evaluations, book.notes + on_length)

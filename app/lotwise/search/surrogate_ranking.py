"""Which model guesses costs best: Sousa Junior et al., section 2.1 and Table III."""

import time

import numpy as np
from msgspec import Struct
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.search.surrogates import fit, models
from lotwise.stats.intervals import half_width

_HELD_OUT = 0.2
LEAST_POINTS = 4  # two to learn from, and two for an interval


class Accuracy(Struct, frozen=True):
    """On held-out points. An error is the simulated value less the guess; `low` and `high` bound its mean, at 95 %."""

    model: str
    least_error: float
    most_error: float
    mae: float
    mse: float
    r2: float
    train_seconds: float
    predict_seconds: float
    low: float
    high: float


def rank_models(points: Floats, costs: Floats, stream: Generator) -> list[Accuracy]:
    """The lowest mean squared error first. All learn from the same points, and are tested on the same others."""
    from sklearn.metrics import mean_absolute_error, mean_squared_error, r2_score

    held_out, shown = np.split(stream.permutation(len(costs)), [max(2, round(_HELD_OUT * len(costs)))])

    def accuracy(name: str) -> Accuracy:
        started = time.perf_counter()
        guess = fit(name, points[shown], costs[shown])
        trained = time.perf_counter()
        guesses = guess(points[held_out])
        seconds = trained - started, time.perf_counter() - trained
        errors = costs[held_out] - guesses
        mae, mse, r2 = (float(score(costs[held_out], guesses)) for score in scores)
        mean, spread = float(errors.mean()), half_width(errors.tolist())
        extremes = float(errors.min()), float(errors.max())
        return Accuracy(name, *extremes, mae, mse, r2, *seconds, mean - spread, mean + spread)

    scores = mean_absolute_error, mean_squared_error, r2_score
    return sorted(map(accuracy, models()), key=lambda each: each.mse)

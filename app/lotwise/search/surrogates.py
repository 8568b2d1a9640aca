"""The surrogates are the ten models of Sousa Junior et al., Table I, each of which predicts a point's cost."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from msgspec import Struct
from numpy.random import Generator

from lotwise.plant.distributions import Floats
from lotwise.stats.intervals import half_width

Predictor = Callable[[Floats], Floats]

# A cubic in 12 inputs has 455 terms. The other models' time grows with their inputs, and LDA's memory with the square.
MAX_CUBIC_INPUTS = 12
MAX_INPUTS = 200
_MAX_CLASSES = 40

_HELD_OUT = 0.2
MIN_POINTS = 4  # two to learn from, and two for an interval


def models() -> dict[str, Any]:
    """Return unfitted models with the paper's settings. The random ones are seeded, because runs resume by replay."""
    from sklearn import discriminant_analysis, ensemble, linear_model, naive_bayes, pipeline, preprocessing, tree

    return {
        "omp": linear_model.OrthogonalMatchingPursuit(n_nonzero_coefs=3),
        "pr": pipeline.make_pipeline(
            preprocessing.StandardScaler(),
            preprocessing.PolynomialFeatures(degree=3),
            linear_model.LinearRegression(fit_intercept=False),
        ),
        "lda": discriminant_analysis.LinearDiscriminantAnalysis(solver="svd", store_covariance=True),
        # It reads its inputs as counts, and a point's steps can be negative.
        "mnb": pipeline.make_pipeline(preprocessing.MinMaxScaler((0, 100), clip=True), naive_bayes.MultinomialNB()),
        "dtc": tree.DecisionTreeClassifier(random_state=0),
        "dtr": tree.DecisionTreeRegressor(random_state=0),
        "rfc": ensemble.RandomForestClassifier(n_estimators=10, random_state=0),
        "rfr": ensemble.RandomForestRegressor(max_depth=2, random_state=0),
        "etc": ensemble.ExtraTreesClassifier(n_estimators=10, random_state=0),
        "gtbr": ensemble.GradientBoostingRegressor(n_estimators=100, learning_rate=1.0, max_depth=1, random_state=0),
    }


def fit(name: str, points: Floats, costs: Floats) -> Predictor:
    from sklearn.base import is_classifier

    model = models()[name]
    inputs = _best_features(points, costs, MAX_CUBIC_INPUTS if name == "pr" else MAX_INPUTS)
    classes = cost_classes(costs)
    class_costs = np.bincount(classes, costs) / np.bincount(classes)
    # LDA fails unless some class holds two points that differ.
    if not len(inputs) or (name == "lda" and not 1 < len(class_costs) < len(costs)):
        return lambda asked: np.full(len(asked), costs.mean())
    if name == "omp":
        model.set_params(n_nonzero_coefs=min(model.n_nonzero_coefs, len(inputs)))
    with warnings.catch_warnings(action="ignore"):  # about few points or collinear axes, which a user can't fix
        model.fit(points[:, inputs], classes if is_classifier(model) else costs)

    def predict(asked: Floats) -> Floats:
        answers = model.predict(asked[:, inputs])
        return np.asarray(class_costs[answers] if is_classifier(model) else answers)

    return predict


def cost_classes(costs: Floats) -> np.ndarray:
    """Return each cost's class, numbered from 0 without gaps. It is a quotient, which the paper prints as MOD.

    The paper's width of 300,000 suits one objective. Ours follows the costs, but not their dearest tenth, which share
    the last class: an overloaded plant can cost a thousand times as much as a sound one.
    """
    count = min(_MAX_CLASSES, max(1, len(costs) // 3))
    width = (np.quantile(costs, 0.9) - costs.min()) / count or 1.0
    return np.unique(np.minimum((costs - costs.min()) // width, count), return_inverse=True)[1]


def _best_features(points: Floats, costs: Floats, most: int) -> np.ndarray:
    """Return the axes that vary and correlate most with the cost."""
    from sklearn.feature_selection import r_regression

    varying = np.flatnonzero(np.ptp(points, axis=0))
    if len(varying) <= most:
        return varying
    strength = np.abs(r_regression(points, costs)[varying]).round(9)
    return np.sort(varying[np.argsort(-strength, kind="stable")[:most]])


class Accuracy(Struct, frozen=True):
    """A model's errors on held-out points, as in the paper's Table III.

    An error is the simulated value less the prediction. `low` and `high` are the 95 % interval of its mean.
    """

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
    """Return the models' accuracies on one split of the points, the lowest mean squared error first."""
    from sklearn.metrics import mean_absolute_error, mean_squared_error, r2_score

    held_out, training = np.split(stream.permutation(len(costs)), [max(2, round(_HELD_OUT * len(costs)))])

    def accuracy(name: str) -> Accuracy:
        started = time.perf_counter()
        predict = fit(name, points[training], costs[training])
        trained = time.perf_counter()
        predictions = predict(points[held_out])
        predicted = time.perf_counter()
        errors = costs[held_out] - predictions
        mean = float(errors.mean())
        spread = half_width(errors.tolist())
        return Accuracy(
            model=name,
            least_error=float(errors.min()),
            most_error=float(errors.max()),
            mae=float(mean_absolute_error(costs[held_out], predictions)),
            mse=float(mean_squared_error(costs[held_out], predictions)),
            r2=float(r2_score(costs[held_out], predictions)),
            train_seconds=trained - started,
            predict_seconds=predicted - trained,
            low=mean - spread,
            high=mean + spread,
        )

    return sorted(map(accuracy, models()), key=lambda each: each.mse)

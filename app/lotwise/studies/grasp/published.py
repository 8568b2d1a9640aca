"""The paper's Tables III and IV."""

from msgspec import Struct


class Published(Struct, frozen=True):
    solution: tuple[int, int, int]
    objective: int
    score: float
    seconds: int
    time_score: float
    final_score: float


SERIAL, PARALLEL, RANDOM = "serial", "parallel", "random search"
SCREENS = {f"surrogate x{screen}": screen for screen in (1, 10, 100, 1000)}

TABLE_IV = {
    SERIAL: Published((1455, 57, 7500), 10_162_864, 0.943, 43_399, 0.051, 0.048),
    PARALLEL: Published((1475, 69, 5400), 10_578_676, 0.981, 5_925, 0.370, 0.363),
    "surrogate x1": Published((1598, 82, 2700), 9_385_339, 0.871, 2_559, 0.857, 0.746),
    "surrogate x10": Published((1927, 85, 4800), 9_695_122, 0.899, 2_193, 1.000, 0.899),
    "surrogate x100": Published((1568, 7, 3000), 10_528_161, 0.977, 3_778, 0.580, 0.567),
    "surrogate x1000": Published((1384, 12, 6000), 10_465_319, 0.971, 30_656, 0.072, 0.069),
    RANDOM: Published((1570, 12, 2100), 10_778_862, 1.000, 964_800, 0.002, 0.002),
}

# In the printed order, the best first.
TABLE_III_R2 = {
    "dtr": 0.99,
    "dtc": 0.99,
    "etc": 0.98,
    "rfc": 0.97,
    "gtbr": 0.99,
    "pr": 0.99,
    "lda": 0.97,
    "mnb": 0.95,
    "rfr": 0.95,
    "omp": 0.81,
}

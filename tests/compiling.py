"""Compiles the engine before the tests begin. Otherwise each of their processes would, at the same time."""

from concurrent.futures import ProcessPoolExecutor

import lotwise


def fed_by_mrp():
    lotwise.simulate(lotwise.load_plant("example:ps1"), replications=1)


def fed_by_a_release_plan():
    lotwise.plan_releases(lotwise.load_plant("example:minifab"), method="demand", replications=2)


if __name__ == "__main__":
    with ProcessPoolExecutor(2) as pool:
        for compiling in [pool.submit(fed_by_mrp), pool.submit(fed_by_a_release_plan)]:
            compiling.result()

"""The compiled engine against the SimPy engine: PS1, 1800 days, one core, the same replications."""

import math
import time
from statistics import median

from lotwise.erp.folder import locate, read_folder
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import price
from lotwise.simulation.replicator import load_engine
from lotwise.simulation.scenario import draw_scenario

TARGET = 100
REPLICATIONS = 30


def main() -> None:
    plant = read_folder(locate("example:ps1")).plant
    layout, policy = Layout(plant, days=1800, warmup=100), Policy.of(plant)
    engines = {"compiled": load_engine("compiled"), "simpy": load_engine("simpy")}
    seconds: dict[str, list[float]] = {name: [] for name in ("drawing", *engines)}
    # The three take turns, so that a busy moment slows them alike. The median passes over compiling.
    for replication in range(1, REPLICATIONS + 1):
        started = time.perf_counter()
        scenario = draw_scenario(layout, 1, replication)
        seconds["drawing"].append(time.perf_counter() - started)
        costs = []
        for name, engine in engines.items():
            started = time.perf_counter()
            costs.append(price(layout, engine(layout, policy, scenario)).total_cost)
            seconds[name].append(time.perf_counter() - started)
        if not math.isclose(costs[0], costs[1]):
            raise SystemExit(f"The engines disagree on replication {replication}: {costs}")

    drawing, compiled, simpy = (median(times) * 1000 for times in seconds.values())
    print(f"One replication: SimPy {simpy:.0f} ms, compiled {compiled:.2f} ms, drawing its numbers {drawing:.2f} ms")
    print(f"The compiled engine is {simpy / compiled:.0f} times as fast (target {TARGET})")
    print(f"With the drawing counted on both sides: {(simpy + drawing) / (compiled + drawing):.0f} times")


if __name__ == "__main__":
    main()

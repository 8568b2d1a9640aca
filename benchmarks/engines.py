"""The compiled engine against the SimPy engine: one core, the same replications."""

import math
import time
from statistics import median

from benchmarks.auto import DAYS, PLANTS
from lotwise.cli.output import print_table
from lotwise.connectors.folder import locate, read_folder
from lotwise.plant.policy import Policy
from lotwise.simulation.layout import Layout
from lotwise.simulation.outcome import price
from lotwise.simulation.replicator import load_engine
from lotwise.simulation.scenario import draw_scenario

CASES = {"ps1": (30, 200), "mid200": (11, 50)}  # Each has its replications and its target.


def milliseconds(name: str, replications: int) -> list[float]:
    """Time the drawing and each engine. They take turns, so that a busy moment slows them alike."""
    plant = read_folder(locate(str(PLANTS[name]))).plant
    layout = Layout(plant, days=DAYS[name], warmup=100)
    policy = Policy.of(plant)
    engines = {"compiled": load_engine("compiled"), "simpy": load_engine("simpy")}
    seconds: dict[str, list[float]] = {part: [] for part in ("drawing", *engines)}
    for replication in range(1, replications + 1):
        started = time.perf_counter()
        scenario = draw_scenario(layout, 1, replication)
        seconds["drawing"].append(time.perf_counter() - started)
        costs = []
        for part, engine in engines.items():
            started = time.perf_counter()
            costs.append(price(layout, engine(layout, policy, scenario)).total_cost)
            seconds[part].append(time.perf_counter() - started)
        if not math.isclose(costs[0], costs[1]):
            raise SystemExit(f"The engines disagree on replication {replication} of {name}: {costs}")
    return [1000 * median(times) for times in seconds.values()]  # The median passes over compiling.


def main() -> None:
    rows = []
    for name, (replications, target) in CASES.items():
        drawing, compiled, simpy = milliseconds(name, replications)
        ratios = f"{simpy / compiled:.0f}", target, f"{drawing:.2f}", f"{(simpy + drawing) / (compiled + drawing):.0f}"
        rows.append([name, DAYS[name], f"{simpy:,.0f}", f"{compiled:.2f}", *ratios])
    header = ["Plant", "Days", "SimPy, ms", "Compiled, ms", "Ratio", "Target", "Drawing, ms", "Ratio with drawing"]
    print_table(header, rows)


if __name__ == "__main__":
    main()

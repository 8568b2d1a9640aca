"""A replicator takes one replication of one policy from its random numbers to its costs."""

from collections.abc import Callable
from datetime import date
from functools import partial
from importlib import import_module
from typing import Protocol, cast

from lotwise.jit import Records
from lotwise.plant.model import Plant
from lotwise.plant.policy import Policy
from lotwise.simulation.fab import Fab, Lots, Trace, WeeklyReleases, spread_evenly
from lotwise.simulation.layout import Layout
from lotwise.simulation.options import EngineName, RunOptions
from lotwise.simulation.outcome import Details, Outcome, Tallies, price
from lotwise.simulation.plant_sampling import PlantSampler
from lotwise.simulation.scenario import Scenario, ScenarioCache, draw_scenario

# This is far above MAX_REPLICATIONS, where a search's replications end. From here on, an outcome has its details.
FIRST_FRESH_REPLICATION = 1_000_001
# This many replications after a run's first ones also have details, so that a search can see how long lots take.
TIMED_REPLICATIONS = 5
MAX_KEPT_BYTES = 750_000_000
_ENGINE_MODULES = {"compiled": "lotwise.simulation.compiled.engine", "simpy": "lotwise.simulation.reference.engine"}

Plan = Policy | WeeklyReleases


class Engine(Protocol):
    """What the module of each engine defines."""

    def simulate_policy(self, layout: Layout, policy: Policy, scenario: Scenario) -> Tallies: ...

    def simulate_releases(self, layout: Layout, starts: Records, weeks: int, scenario: Scenario) -> Trace: ...


class Replicator:
    """A callable that simulates one replication of a policy. It keeps up to `max_bytes` of drawn scenarios."""

    def __init__(self, plant: Plant, options: RunOptions, max_bytes: int = 0) -> None:
        self._fab = None if options.extra_weeks is None else Fab(plant, options)
        self._layout = self._fab.layout if self._fab else Layout(plant, options.days, options.warmup, options.as_of)
        self._engine = engine_named(options.engine)
        self._options = options
        sampler = PlantSampler(self._layout, plant.uncertainty) if plant.uncertainty else None
        draw = partial(draw_scenario, self._layout, options.seed, sampler=sampler)
        self.scenarios = ScenarioCache(draw, options.replications, max_bytes)

    def __call__(self, policy: Plan, replication: int) -> Outcome:
        scenario = self.scenarios.get(replication)
        if isinstance(policy, WeeklyReleases):
            assert self._fab
            return self._fab.outcome(trace_of(self._fab, policy.lots, scenario))
        tallies = self._engine.simulate_policy(self._layout, policy, scenario)
        is_timed = self._options.by_item and 0 < replication - self._options.replications <= TIMED_REPLICATIONS
        if replication < FIRST_FRESH_REPLICATION and not is_timed:
            return price(self._layout, tallies.items, self._options.by_item)
        return price(self._layout, tallies.items, by_item=True).with_details(Details.of(self._layout, tallies))


def engine_named(name: EngineName) -> Engine:
    return cast(Engine, import_module(_ENGINE_MODULES[name]))


def load_engine(name: EngineName) -> Callable[[Layout, Policy, Scenario], Records]:
    """Return a function that simulates one replication, and returns the items' tallies."""
    engine = engine_named(name)
    return lambda layout, policy, scenario: engine.simulate_policy(layout, policy, scenario).items


def trace_of(fab: Fab, lots: Lots, scenario: Scenario) -> Trace:
    """Simulate a release plan for as many weeks as it has."""
    starts = spread_evenly(lots, fab.lot_sizes)
    return engine_named(fab.options.engine).simulate_releases(fab.layout, starts, lots.shape[1], scenario)


def compile_engine(plant: Plant, name: EngineName, as_of: date | None = None) -> None:
    """Compile the engine on any plant, so that no timing and no time limit includes that."""
    Replicator(plant, RunOptions(days=1, warmup=0, engine=name, as_of=as_of))(Policy.of(plant), 0)

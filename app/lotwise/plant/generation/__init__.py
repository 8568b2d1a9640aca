"""Generates synthetic plants of any size, for benchmarks and tests."""

from lotwise.errors import LotwiseError
from lotwise.plant.generation import stages
from lotwise.plant.generation.shapes import MAX_ITEMS, MIN_ITEMS, TRAITS, Shape
from lotwise.plant.model import Plant

__all__ = ["Shape", "generate_plant"]


def generate_plant(items: int, shape: Shape, seed: int) -> Plant:
    """Return a plant of that many items. The same arguments always give the same plant."""
    if not MIN_ITEMS <= items <= MAX_ITEMS:
        raise LotwiseError(f"A generated plant has {MIN_ITEMS} to {MAX_ITEMS:,} items, not {items:,}.")
    traits = TRAITS[shape]
    sampler = stages.Sampler(f"{shape} {seed}")
    families = stages.draw_families(items, traits, sampler)
    plant = stages.bare_plant(families, traits, sampler)
    plant = stages.with_demand(plant, families, traits, sampler)
    plant = stages.with_lots(plant, traits, sampler)
    plant = stages.with_shop(plant, families, traits, sampler)
    plant = stages.with_costs(plant, traits, sampler)
    return stages.with_buffers(plant, traits, sampler)

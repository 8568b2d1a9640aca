"""Made-up plants of any size, for benchmarks and tests. Each stage adds to the plant of the one before."""

from lotwise.errors import LotwiseError
from lotwise.plant.generation.parameters import with_buffers, with_lots
from lotwise.plant.generation.products import bare_plant, draw_families, with_costs, with_demand
from lotwise.plant.generation.sampler import Sampler
from lotwise.plant.generation.shapes import MAX_ITEMS, MIN_ITEMS, TRAITS, Shape
from lotwise.plant.generation.shop import with_shop
from lotwise.plant.model import Plant

__all__ = ["Shape", "generate_plant"]


def generate_plant(items: int, shape: Shape, seed: int) -> Plant:
    if not MIN_ITEMS <= items <= MAX_ITEMS:
        raise LotwiseError(f"A generated plant has {MIN_ITEMS} to {MAX_ITEMS:,} items, not {items:,}.")
    traits, sampler = TRAITS[shape], Sampler(f"{shape} {seed}")
    families = draw_families(items, traits, sampler)
    plant = with_demand(bare_plant(families, traits, sampler), families, traits, sampler)
    plant = with_shop(with_lots(plant, traits, sampler), families, traits, sampler)
    return with_buffers(with_costs(plant, traits, sampler), traits, sampler)

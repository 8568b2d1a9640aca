"""Test whether a recommendation holds when the plant is not quite the model."""

import argparse

from benchmarks.uncertainty import generated, spare_parts, stated
from lotwise.search.options import SearchOptions

_PARTS = {
    "levels": stated.levels,
    "unseen": stated.unseen,
    "exact": stated.exact,
    "hold-out": spare_parts.held_out,
    "coverage": generated.coverage,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.uncertainty", description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    parser.add_argument("--budget", type=int, default=SearchOptions().budget)
    parser.add_argument("--seeds", type=int, default=3)
    asked = parser.parse_args()
    for name in asked.parts:
        _PARTS[name](asked.budget, range(1, asked.seeds + 1))


if __name__ == "__main__":
    main()

"""Each run's result is kept as a line of JSON, so that no run is made twice."""

from pathlib import Path
from typing import NamedTuple

import msgspec
from msgspec import Struct


class Run(NamedTuple):
    plant: str
    method: str
    seed: int
    budget: int

    @classmethod
    def today(cls, plant: str) -> "Run":
        return cls(plant, "today", 0, 0)


class Result(Struct, frozen=True):
    """`costs` has one for each fresh replication. `spent` and `seconds` are the search's."""

    run: Run
    items: int
    spent: int
    seconds: float
    service_level: float
    costs: list[float]


def load_results(path: Path) -> dict[Run, Result]:
    """Return the last result of each run."""
    results = msgspec.json.Decoder(Result).decode_lines(path.read_bytes() if path.exists() else b"")
    return {result.run: result for result in results}


def save_result(path: Path, result: Result) -> None:
    with path.open("ab") as file:  # in one write, so that several processes can share the file
        file.write(msgspec.json.encode(result) + b"\n")

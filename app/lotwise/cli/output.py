"""Prints JSON and tables to standard output, and spells the values in them."""

import re
import sys
from collections.abc import Iterable, Mapping, Sequence, Sized
from datetime import datetime
from typing import TYPE_CHECKING
from zoneinfo import ZoneInfo

import msgspec
from rich.cells import cell_len

from lotwise.text import count_of, money

if TYPE_CHECKING:
    from lotwise.simulation.evaluator import Summary

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_NUMERIC = re.compile(r"[-+]?\d[\d,.]*%?( ± [\d,.]+)?|")
_COSTS = {
    "inventory": "Inventory",
    "ordering": "Ordering",
    "cash": "Cash costs",
    "tardiness": "Tardiness",
    "total": "Total",
}


class _Title(str):
    """A title that is told by its identity, so that no column of a user's query is taken for it."""


SITE = _Title("Site")


def print_json(document: object) -> None:
    encoded = msgspec.json.Encoder(enc_hook=str, decimal_format="number").encode(document)
    # Unbuffered, a write to a filling disk is cut short in silence, and only the next one fails.
    sys.stdout.buffer.writelines([msgspec.json.format(encoded), b"\n"])


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print plain columns that are never wrapped or cut, so that they read the same in a pipe or a cron mail.

    A plant of one site has nothing in the column SITE, which is then left out.
    """
    body = [[_CONTROL.sub(" ", "" if cell is None else str(cell)) for cell in row] for row in rows]
    cells = ([row[place] for row in body] for place in range(len(header)))
    columns = [_aligned(title, its) for title, its in zip(header, cells, strict=True) if title is not SITE or any(its)]
    print("\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True)))


def print_costs(summaries: Mapping[str, "Summary"], currency: str | None) -> None:
    costs = [summary.cost for summary in summaries.values()]
    rows = [[label, *(money(getattr(cost, part)) for cost in costs)] for part, label in _COSTS.items()]
    rows.append(["95% interval, ±", *("" if cost.half_width is None else money(cost.half_width) for cost in costs)])
    rows.append(["Service level", *(f"{summary.service_level:.1%}" for summary in summaries.values())])
    rates = [summary.fill_rate for summary in summaries.values()]
    if any(rate is not None for rate in rates):
        rows.append(["Fill rate", *("" if rate is None else f"{rate:.1%}" for rate in rates)])
    print_table([in_currency("Cost per day", currency), *summaries], rows)


def print_rest(listed: Sized, max_rows: int | None) -> None:
    if max_rows and len(listed) > max_rows:
        print(f"and {count_of(len(listed) - max_rows, 'other')}: --all lists them.")


def moment(time: datetime | None, time_zone: str | None = None) -> str:
    """Return the time in this machine's zone, unless another is named."""
    return f"{time.astimezone(ZoneInfo(time_zone) if time_zone else None):%Y-%m-%d %H:%M}" if time else ""


def in_currency(title: str, currency: str | None) -> str:
    return f"{title}, {currency}" if currency else title


def proven_saving(verdict: str | None, saving_mean: float | None) -> str | None:
    return money(saving_mean or 0) if verdict == "change" else None


def spent_in_words(replications: int, budget: int | None) -> str:
    return f"{replications:,} of {budget:,}" if budget else f"{replications:,}"


def _aligned(title: str, cells: list[str]) -> list[str]:
    lengths = {cell: cell_len(cell) for cell in {title, *cells}}  # most of a long column's cells repeat
    width = max(lengths.values())
    to_the_right = title.lower() not in ("item", "site") and all(map(_NUMERIC.fullmatch, set(cells)))
    pad = str.rjust if to_the_right else str.ljust
    padded = {cell: pad(cell, len(cell) + width - length) for cell, length in lengths.items()}
    return [padded[title], "-" * width, *(padded[cell] for cell in cells)]

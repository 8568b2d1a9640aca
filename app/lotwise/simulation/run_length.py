"""A run's warm-up is lengthened until it can fill the plant's supply chain."""

import math

from msgspec.structs import replace

from lotwise.notices import Notice
from lotwise.plant.gaps import sold_items
from lotwise.plant.model import MAX_PLANNED_DAYS, Plant
from lotwise.plant.structure import cumulative_lead_times
from lotwise.simulation.options import RunOptions


def longest_lead_time(plant: Plant) -> int:
    """Return the longest cumulative lead time of a sold item."""
    days = cumulative_lead_times(plant)
    return math.ceil(max((days.get(code, 0.0) for code in sold_items(plant)), default=0.0))


def settle_length(options: RunOptions, plant: Plant) -> tuple[RunOptions, list[Notice]]:
    """Return the options with a warm-up that suits this plant, and notices about it.

    An empty plant takes one cumulative lead time to deliver, and about another to clear the backlog of the first.
    """
    longest = longest_lead_time(plant)
    wanted = 2 * min(longest, MAX_PLANNED_DAYS)
    settled = replace(options, grows=None)
    if options.as_of or wanted <= max(options.warmup, RunOptions().warmup):
        return settled, []
    if options.grows == "both":
        settled = replace(settled, warmup=wanted, days=options.days + wanted - options.warmup)
    elif options.grows == "warmup":  # At least half of the days are measured.
        settled = replace(settled, warmup=max(options.warmup, min(wanted, options.days // 2)))
    cause = f"The longest cumulative lead time is {longest:,} days"
    code = "warmup_lengthened"
    message = f"{cause}, so the warm-up is {wanted:,} of {settled.days:,} days."
    if settled.warmup < wanted:
        code = "warmup_too_short"
        message = f"{cause}. The warm-up of {settled.warmup:,} days is short of the {wanted:,} that it needs."
    notice = Notice(
        code, message, "assumption", lead_time=longest, warmup=settled.warmup, needed=wanted, days=settled.days
    )
    return settled, [notice]

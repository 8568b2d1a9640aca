"""Reads a cell that holds a date and a time of day."""

import re
from datetime import datetime, time

from lotwise.tabular.cells import Date, TimeOfDay
from lotwise.tabular.notation import Notation

_TIME_OF_DAY = re.compile(r"[t ](\d\d?:\d\d(?::\d\d)?)(?:[.,]\d+)?( *[ap]m)?")


class Moment(Date):
    def parse(self, text: str, notation: Notation) -> datetime:
        clock = _TIME_OF_DAY.search(text.lower())
        at = TimeOfDay().parse(clock[1] + (clock[2] or ""), notation) if clock else time()
        return datetime.combine(super().parse(text, notation), at)

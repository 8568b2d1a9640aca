"""Reads who plans an item and who supplies it. No result depends on either, so no such cell refuses an import."""

from lotwise.tabular.cells import MAX_CODE_LENGTH, Cell, Code
from lotwise.tabular.columns import is_error
from lotwise.tabular.notation import Notation


class Owner(Cell):
    """A planner's or a supplier's code or name, on one line. What can't be one, such as #N/A, counts as empty."""

    blanks = frozenset({"", "-", "null", "\\n"})
    takes_errors = True

    def parse(self, text: str, notation: Notation) -> str | None:
        name = " ".join(text.split())[:MAX_CODE_LENGTH].rstrip()
        try:
            return None if is_error(text) else Code().parse(name, notation) or None
        except ValueError:
            return None

"""Declares the cells that say who plans an item and who supplies it. No result depends on either."""

from lotwise.tabular.cells import Code
from lotwise.tabular.notation import Notation
from lotwise.tabular.spelling import Incidental

OWNERS = ("planner", "supplier")


class Owner(Code):
    """A planner's or a supplier's code or name."""

    is_incidental = True


class ErpOwner(Owner):
    """An owner in an ERP's export, which may spell out that there is none."""

    blanks = frozenset({"", "null", "\\n", "false"})

    def parse(self, text: str, notation: Notation) -> str:
        return Incidental(super().parse(" ".join(text.split()), notation))

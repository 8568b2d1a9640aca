"""An export may hold several plants or companies, and an import takes one."""

from collections.abc import Collection

from lotwise.connectors.common.remarks import Remarks
from lotwise.errors import LotwiseError
from lotwise.text import some_of


def chosen_site(remarks: Remarks, asked: str | None, sites: Collection[str], source: str, kind: str) -> str:
    """`kind` is what the ERP calls its sites, in the plural."""
    names = sorted(sites)
    if asked is None and len(names) > 1:
        raise LotwiseError(f"{source} holds several {kind}: {some_of(names, 20)}. Choose one with --site.")
    chosen = next((name for name in names if asked is None or name.casefold() == asked.casefold()), None)
    if chosen is None:
        raise LotwiseError(f"{source} has nothing of {asked!r}. Its {kind} are {some_of(names, 20)}.")
    for name in names:
        if name != chosen:
            remarks.leave_out(f"Other {kind}", name)
    return chosen

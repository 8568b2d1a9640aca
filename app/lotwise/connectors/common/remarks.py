"""What an importer assumes or leaves out, gathered name by name and said once for each kind."""

from collections import defaultdict

from lotwise.connectors.draft import Draft

COMPONENTS_TAKEN = "Open manufacturing orders count as having taken their components from stock"


class Remarks:
    def __init__(self) -> None:
        self._assumed: defaultdict[str, dict[str, None]] = defaultdict(dict)
        self._left_out: defaultdict[str, dict[str, None]] = defaultdict(dict)

    def assume(self, what: str, name: str) -> None:
        self._assumed[what][name] = None

    def leave_out(self, what: str, name: str) -> None:
        self._left_out[what][name] = None

    def hand_to(self, draft: Draft) -> None:
        for what, names in self._assumed.items():
            draft.assume(what, list(names))
        for what, names in self._left_out.items():
            draft.leave_out(what, list(names))

"""Tells which stock of a made-to-order item can be used, as frePPLe plans each of its batches by itself."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from lotwise.connectors.frepple.export import FreppleExport, FreppleSite, is_to_ship
from lotwise.connectors.frepple.recipes import Recipe, in_bom_order
from lotwise.tabular.table import Row


class Batches:
    """`shared` are the made-to-order items of which one batch serves several sales orders, or a forecast."""

    def __init__(self, export: FreppleExport, site: FreppleSite, recipes: Mapping[str, Recipe]) -> None:
        self._export = export
        self.to_order = {
            name for name, row in export.named["item"].items() if row.values.get("type") == "make to order"
        }
        self._needs: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
        sales = [row for row in export.rows["demand"] if row.values["item"] in self.to_order]
        uses = _uses(export, sales)
        self.shared = self.to_order & {item for (item, batch), count in uses.items() if not batch or count > 1}
        self.shared |= self.to_order & {row.values.get("item") for row in export.draft.rows["forecasts"]}
        for row in sales:
            if (
                "batch" in row.values
                and is_to_ship(row)
                and site.serves(row.values["item"], row.values.get("location"))
            ):
                self._needs[row.values["item"]][row.values["batch"]] += row.values["quantity"]
        buffers = export.by("buffer", "item")
        self.on_hand: dict[str, float] = {}
        for item in filter(self.to_order.__contains__, dict.fromkeys([*in_bom_order(recipes), *export.named["item"]])):
            stocks = filter(site.holds, buffers.get(item, ()))
            self.on_hand[item] = sum(self.claim(row, item, max(0.0, row.values.get("onhand", 0.0))) for row in stocks)
            if item in recipes:
                self._pass_down(item, recipes[item])

    def claim(self, row: Row, item: str, quantity: float) -> float:
        """Return how much of a stock or a supply its batch calls for. What has no batch serves any."""
        if item not in self.to_order or (batch := row.values.get("batch")) is None:
            return quantity
        usable = min(quantity, max(0.0, self._needs[item][batch]))
        self._needs[item][batch] -= usable
        if usable < quantity:
            what = "Stock and supplies of a batch, beyond what the sales orders of that batch need"
            self._export.leave_out("frepple_other_batches", what, f"{item} ({batch})")
        return usable

    def _pass_down(self, item: str, recipe: Recipe) -> None:
        for part, flow in recipe.flows.items():
            if flow.consumes and part in self.to_order:
                if item in self.shared:
                    self.shared.add(part)
                for batch, need in self._needs[item].items():
                    units = need / recipe.output.each if recipe.output.each else 1.0
                    self._needs[part][batch] -= (flow.each * units + flow.once) * (need > 0)


def _uses(export: FreppleExport, sales: list[Row]) -> Counter[tuple[str, str]]:
    """Count the sales orders of each item and batch, with those that an earlier pull has read."""
    facts = export.draft.facts
    read = {row.values.get("name") for row in export.rows["demand"]}
    facts -= {fact for fact in facts if fact[0] == "batch" and fact[1] in read}
    uses = Counter((fact[2], fact[3]) for fact in facts if fact[0] == "batch")
    for row in sales:
        use = str(row.values["item"]), str(row.values.get("batch", ""))
        uses[use] += 1
        if not is_to_ship(row):  # Each pull reads the open ones again.
            facts.add(("batch", str(row.values.get("name")), *use))
    return uses

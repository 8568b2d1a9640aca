"""Lists how each ERP sizes lots, since the same numbers mean different orders in each (docs/background/model.md)."""

from typing import NamedTuple, get_args

from lotwise.errors import LotwiseError
from lotwise.plant.model import Item, LotRule, Plant


class Profile(NamedTuple):
    lot_rules: tuple[LotRule, ...] = get_args(LotRule)  # those that the ERP has
    separate_fixed_lots: bool = False  # short by 20 with lots of 12: two orders, not one of 24
    lot_size_is_minimum: bool = False  # the same: one order of 20
    minimum_last: bool = False  # need 5, minimum 10, multiple 4: 10, not 12
    scrap_on_top: bool = False  # 10 % scrap on 200: start 220, not 223
    counts_working_days: bool = True  # in lead times; else the plant should have no calendar named plant
    records_release_dates: bool = True  # of production orders; else it records their first start

    def started_per_good(self, item: Item) -> float:
        return 1 + item.scrap if self.scrap_on_top else 1 / (1 - item.scrap)


PROFILES = {
    "standard": Profile(),
    "sap": Profile(separate_fixed_lots=True, scrap_on_top=True),
    "odoo": Profile(
        ("lot_for_lot", "fixed"), minimum_last=True, counts_working_days=False, records_release_dates=False
    ),
    "erpnext": Profile(
        ("lot_for_lot", "fixed"), lot_size_is_minimum=True, counts_working_days=False, records_release_dates=False
    ),
    "frepple": Profile(("lot_for_lot", "fixed", "period"), records_release_dates=False),
    "business_central": Profile(("lot_for_lot", "fixed", "period"), scrap_on_top=True),
}


def profile_of(plant: Plant) -> Profile:
    if (name := plant.settings.profile) not in PROFILES:
        raise LotwiseError(f"There is no profile {name!r}. The profiles are {', '.join(PROFILES)}.")
    return PROFILES[name]

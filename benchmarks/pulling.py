"""`lotwise pull` of a large plant from each ERP's stand-in, and the next night's: the real command, into PostgreSQL."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from functools import cache
from pkgutil import resolve_name
from typing import Any

import numpy as np

from benchmarks.command import fresh_install

STAND_INS = {
    "odoo-19": "odoo_api:Odoo19",
    "odoo-17": "odoo_api:Odoo17",
    "erpnext": "erpnext_api:ErpNextServer",
    "frepple": "frepple_api:FreppleServer",
}
ITEMS = 20_000
SALES = 500_000
DAYS = 700
_DAYS_TO_SHIP = 3


@cache
def _erp(name: str, items: int) -> Any:
    return resolve_name(f"tests.erps.{STAND_INS[name]}")([f"{number:08}" for number in range(items)]).__enter__()


def _sell(name: str, items: int, lines: int, days_ago: range) -> tuple[list[str], str]:
    """Enter so many orders on each of those days. Return the options of `connection add`, and the secret."""
    erp = _erp(name, items)
    popularity = 1 / np.arange(10, items + 10)
    for ago in days_ago:
        random = np.random.default_rng(ago)
        day = date.today() - timedelta(ago)
        sold = random.choice(items, lines, p=popularity / popularity.sum())
        for item, quantity in zip(sold.tolist(), random.geometric(0.1, lines).tolist(), strict=True):
            erp.sell(erp.keys[item], quantity, day, shipped=ago > _DAYS_TO_SHIP)
    erp.requests.clear()
    return ["--erp", erp.name, "--url", erp.url, *erp.options], erp.secret


def measure(name: str, share: int) -> None:
    items = ITEMS // share
    daily = -(-SALES // share // DAYS)
    # The stand-in has a process of its own, or the command would inherit its peak of memory.
    with ProcessPoolExecutor(1) as server, fresh_install() as lotwise:
        options, os.environ["ERP_SECRET"] = server.submit(_sell, name, items, daily, range(DAYS, 0, -1)).result()
        lotwise("connection", "add", "large", *options, "--secret-env", "ERP_SECRET")
        first, first_usage = lotwise.measured("pull", "large")
        server.submit(_sell, name, items, daily, range(1)).result()
        second, second_usage = lotwise.measured("pull", "large")
    expected = [(items, daily * DAYS, True), (items, daily * (DAYS + 1), False)]
    if [(each["rows"]["items"], each["rows"]["sales"], each["full"]) for each in (first, second)] != expected:
        raise SystemExit(f"The pulls stored {first['rows']} and {second['rows']}, and should have stored {expected}.")
    cells = [
        f"{usage.seconds:.0f} s, {usage.gigabytes:.2f} GB, {result['requests']:,} calls"
        for result, usage in ((first, first_usage), (second, second_usage))
    ]
    print(f"| {name} | {' | '.join(cells)} | {second_usage.seconds / first_usage.seconds:.2f} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--erp", choices=STAND_INS, action="append")
    parser.add_argument("--share", type=int, default=1, help="Divide the plant's size by this.")
    arguments = parser.parse_args()
    print("| Stand-in | First pull | Next night | Ratio of times |\n| --- | ---: | ---: | ---: |")
    for name in arguments.erp or STAND_INS:
        measure(name, arguments.share)


if __name__ == "__main__":
    main()

"""Does the saving survive a real ERP? Tryton runs a plant for half a year, under today's parameters and under ours.

Each trial draws a new history, which Lotwise pulls and tunes on, and new customers, whom Lotwise never sees before.
"""

import argparse
import os
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from statistics import fmean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import lotwise
from benchmarks.tryton import pumps
from benchmarks.tryton.operation import Day, Operation
from benchmarks.tryton.server import ADMIN, DATABASE, PASSWORD, running
from benchmarks.tryton.works import Order, Works
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.pulling import pull_plant
from lotwise.connectors.registry import open_api
from lotwise.mrp.orders import plan_as_of
from lotwise.plant.model import History, Plant, Sale
from lotwise.plant.policy import Policy, with_changes
from lotwise.simulation.evaluator import Summary, evaluate, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.store.database import connect
from lotwise.store.plants import load_snapshot

HISTORY_DAYS = 365
SETTLING_DAYS = 60  # in which the stock of the old parameters runs down
DAYS = 182
REPLICATIONS = 2000
_SECRET_ENV = "TRYTON_PASSWORD"
_DAILY_RATE = 0.25 / 365


class Figures(NamedTuple):
    stock_value: float
    service: float


class Operated(NamedTuple):
    """What came out in Tryton, and on how many of the mornings `lotwise mrp` had other orders than Tryton's."""

    figures: Figures
    cash_cost: float
    requests: int
    mornings_apart: int


class Said(NamedTuple):
    """Lotwise's mean for half a year, and the range that holds 95 % of half years."""

    mean: Figures
    low: Figures
    high: Figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=4)
    trials = parser.parse_args().trials
    os.environ |= {_SECRET_ENV: PASSWORD, "LOTWISE_DATABASE_URL": "", "LOTWISE_BROKER_URL": ""}
    print("| Trial | Parameters | Stock: said | replayed | in Tryton | Service: said | replayed | in Tryton |")
    print("| --- | --- |" + " ---: |" * 6)
    with TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o755)  # Under root, the database runs as another user.
        os.environ["LOTWISE_HOME"] = str(Path(scratch, "home"))
        try:
            results = [_trial(Path(scratch, str(seed)), seed) for seed in range(1, trials + 1)]
        finally:
            lotwise.stop_database()
    for name, side in zip(("Today's", "Ours"), zip(*results, strict=True), strict=True):
        said = Figures(*np.mean([each.mean for each, _ in side], axis=0))
        real = Figures(*np.mean([each.figures for _, each in side], axis=0))
        print(
            f"{name}, on average: a stock of {real.stock_value:,.0f} (said {said.stock_value:,.0f}), a service of "
            f"{real.service:.1%} (said {said.service:.1%}), and {fmean(each.cash_cost for _, each in side):.2f} a day "
            "for holding and ordering."
        )
    sides = [each for result in results for each in result]
    pairs = (zip(said.low, real.figures, said.high, strict=True) for said, real in sides)
    inside = sum(low <= value <= high for pair in pairs for low, value, high in pair)
    print(f"{inside} of {2 * len(sides)} figures lie within Lotwise's range.")
    mornings = len(sides) * (SETTLING_DAYS + DAYS)
    alike = mornings - sum(real.mornings_apart for _, real in sides)
    requests = sum(real.requests for _, real in sides)
    print(f"`lotwise mrp` gave Tryton's orders on {alike:,} of {mornings:,} mornings, which had {requests:,} requests.")


def _trial(folder: Path, seed: int) -> list[tuple[Said, Operated]]:
    name = f"pumps-{seed}"
    random = np.random.default_rng(seed)
    folders = [folder / "today", folder / "ours"]
    with running(folders[0]) as tryton:
        pumps.enter(Works(tryton), HISTORY_DAYS, random)
        first = tryton.today
    with running(folders[1], first, copy_of=folders[0]) as tryton:
        lotwise.add_connection(
            name, erp="tryton", url=tryton.url, database=DATABASE, user=ADMIN, secret_env=_SECRET_ENV
        )
        lotwise.pull(name)
        for product in pumps.PRODUCTS:
            lotwise.set_row(name, "items", {"item": product.code}, {"order_cost": pumps.ORDER_COST})
        source = lotwise.load_plant(name=name)
        run = lotwise.tune(name)
        lotwise.approve(run)
        changes = lotwise.push(run).changes
    with connect() as connection, connection.begin():
        plant = load_snapshot(connection, run.snapshot or "")
    policies = Policy.of(plant), with_changes(plant, changes)
    said = [_said(plant, policy) for policy in policies]

    orders = list(pumps.customers(first, SETTLING_DAYS + DAYS, random))
    with ProcessPoolExecutor(2) as pool:
        operated = list(pool.map(partial(_operate, first=first, orders=orders, seed=seed), folders))
    # A back-test replays the past, so these days are moved there.
    back = timedelta(SETTLING_DAYS + DAYS)
    notice = {product.code: timedelta(product.notice) for product in pumps.PRODUCTS}
    sales = [Sale(code, day - back, quantity, day - back + notice[code]) for day, code, quantity in orders]
    past = replace(source.with_data(source.data), history=History(sales))
    replay = lotwise.backtest(past, run, first_day=first - timedelta(DAYS), replications=200)
    assert isinstance(replay, lotwise.ReplayResult)
    rows = zip(("today's", "ours"), said, map(_figures, (replay.current, replay.new)), operated, strict=True)
    for label, (mean, low, high), replayed, (real, *_) in rows:
        stocks = [f"{each.stock_value:,.0f}" for each in (mean, low, high, replayed, real)]
        services = [f"{100 * each.service:.1f}" for each in (mean, low, high, replayed, real)]
        cells = " | ".join("{} ({} to {}) | {} | {}".format(*each) for each in (stocks, services))
        print(f"| {seed} | {label} | {cells} |", flush=True)
    return list(zip(said, operated, strict=True))


def _said(plant: Plant, policy: Policy) -> Said:
    """Simulate half years on fresh replications of the run's own plant, under its uncertainty."""
    usual = RunOptions()
    with local_evaluator(plant, RunOptions(usual.warmup + DAYS, usual.warmup, seed=10**9)) as evaluator:
        evaluation = evaluate(evaluator, policy, range(1, REPLICATIONS + 1))
    each = [(e.inventory_cost / _DAILY_RATE, e.orders_on_time / e.orders_due) for e in evaluation.outcomes.values()]
    low, high = np.quantile(each, [0.025, 0.975], axis=0).tolist()
    return Said(_figures(evaluation.summary()), Figures(*low), Figures(*high))


def _figures(summary: Summary) -> Figures:
    return Figures(summary.cost.inventory / _DAILY_RATE, summary.service_level)


def _operate(folder: Path, first: date, orders: Sequence[Order], seed: int) -> Operated:
    # A product's nth purchase takes the same time under both sets of parameters.
    streams = {product.code: np.random.default_rng([seed, place]) for place, product in enumerate(pumps.PRODUCTS)}
    days: list[Day] = []
    memory = None
    requested = apart = 0
    with running(folder / "operated", first, copy_of=folder) as tryton:
        endpoint = Endpoint(erp="tryton", url=tryton.url, database=DATABASE, user=ADMIN, secret_env=_SECRET_ENV)
        operation = Operation(Works(tryton), pumps.PRODUCTS, lambda code: pumps.days_taken(code, streams[code]))
        for today in (first + timedelta(day) for day in range(SETTLING_DAYS + DAYS)):
            requests = operation.morning(today)
            with open_api(endpoint) as api:
                extract = pull_plant(api, memory)
            memory = extract.memory
            ours = Counter(order[:4] for order in plan_as_of(extract.stated, today).orders)
            apart += ours != Counter(each._replace(start=max(each.start, today)) for each in requests.values())
            requested += len(requests)
            days.append(operation.rest_of_day(requests, [order for order in orders if order.day == today]))
    stock_value, due, on_time, placed = np.mean(days[SETTLING_DAYS:], axis=0).tolist()
    cash_cost = stock_value * _DAILY_RATE + placed * pumps.ORDER_COST
    return Operated(Figures(stock_value, on_time / due), cash_cost, requested, apart)


if __name__ == "__main__":
    main()

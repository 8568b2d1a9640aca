"""Plants and shortcuts that several test files use."""

import re
from pathlib import Path

from msgspec.structs import replace
from sqlalchemy import func, select

from lotwise.connectors.folder import locate, read_folder
from lotwise.plant.policy import Policy
from lotwise.search.budgeted_evaluator import BudgetedEvaluator
from lotwise.search.methods import solve
from lotwise.search.options import Requirements, SearchOptions
from lotwise.search.problem import Problem
from lotwise.simulation.evaluator import evaluate, local_evaluator
from lotwise.simulation.options import RunOptions
from lotwise.store.candidates import MAX_SMALL_PLANT_ITEMS
from lotwise.store.database import connect, without_password

TESTS = Path(__file__).parent
ROOT = TESTS.parent
PS1 = locate("example:ps1")
SHORT = ("--days", 200, "--replications", 5, "--budget", 303)
TINY = ("--days", 200, "--replications", 3, "--budget", 30, "--fresh-replications", 4)
LARGE = ("--days", 100, "--warmup", 30, "--replications", 4, "--budget", 400, "--fresh-replications", 6)
BY_FORMULA = (
    *("--days", 120, "--warmup", 20, "--budget", 20, "--replications", 2),
    *("--method", "formula", "--uncertainty", "off"),
)
MIXED = ("--days", 300, "--replications", 5, "--budget", 500)
YEARLY = ("--cron", "0 2 1 7 *", "--time-zone", "Europe/Vienna")

SMALL_PLANT = {
    "items": """item,source,unit,holding_cost,tardiness_cost,order_cost,lot_size,safety_stock,lead_time,supply_time
007,make,pcs,1,19,,200,5,1,
STEEL,buy,kg,0.1,,20,500.5,100,4,"uniform(low=2, high=5)"
BOX,buy,pcs,0.1,,,,0,2,
GLUE,bulk,,,,,,,,
""",
    "bom": "parent,component,quantity\n007,STEEL,1.5\n007,BOX,1\n007,GLUE,0.1\n",
    "work_centers": "work_center,machines,cost_rate\nPRESS,2,30\n",
    "routings": 'item,step,work_center,setup_time,run_time\n007,10,PRESS,"gamma(mean=60, cv=0.5)",20\n',
    "demand": 'item,daily_demand,order_quantity,customer_lead_time\n007,10,"empirical(2: 3, 8: 1)",3\n',
}
# A works that supplies a depot. It has two suppliers of bolts, an old press for the peaks, and glue that expires.
TWO_SITES = {
    "items": """item,site,source,from_site,unit,unit_cost,tardiness_cost,order_cost,lot_size,safety_stock,lead_time,\
shelf_life,planner
PUMP,Graz,make,,pcs,100,2,20,300,200,3,,P1
BOLT,Graz,buy,,pcs,1,,30,100,0,5,,P1
GLUE,Graz,buy,,kg,20,,10,900,0,4,60,P1
PUMP,Lyon,transfer,Graz,pcs,110,5,15,200,0,1,,P2
GLUE,Lyon,transfer,Graz,kg,22,2,5,100,0,3,,P2
""",
    "bom": "parent,site,component,quantity\nPUMP,Graz,BOLT,4\nPUMP,Graz,GLUE,0.5\n",
    "work_centers": "work_center,site\nPRESS,Graz\nOLD,Graz\n",
    "routings": "item,step,work_center,setup_time,run_time,alternative\nPUMP,10,PRESS,60,10,\nPUMP,10,OLD,80,20,1\n",
    "suppliers": "item,supplier,quota,lead_time\nBOLT,ACME,60%,\nBOLT,ZINK,40%,8\n",
    "price_breaks": "item,min_quantity,price,supplier\nBOLT,1000,0.8,ACME\n",
    "demand": "item,site,daily_demand,customer_lead_time\nPUMP,Graz,3,2\nPUMP,Lyon,6,0\nGLUE,Lyon,1,0\n",
}
SMALL_FAB = {
    "items": "item,source\nA,make\nB,make\nGAS,buy\n",
    "work_centers": "work_center,dispatch\nOVEN,fifo\nLITHO,least_setup\n",
    "routings": """item,step,work_center,run_time,setup_family,batch_family,batch_min,batch_max,move_time,visit_share
A,10,OVEN,200,,hot,2,3,"uniform(5, 9)",
A,20,LITHO,5,red,,,,,0.5
B,10,OVEN,200,,hot,2,3,,
B,20,LITHO,5,blue,,,,,
""",
    "changeovers": "work_center,from_family,to_family,minutes\nLITHO,,red,10\nLITHO,blue,red,12\n",
    "planned_maintenance": """work_center,task,duration,every_minutes,every_units
OVEN,clean,"triangular(30, 60, 90)",100,
LITHO,lamp,30,,500
""",
    "lot_priorities": "item,priority,share\nA,10,0.66667\nA,20,0.33334\n",
    "opening_lots": "item,step,quantity,priority\nA,20,1,10\nA,20,1,\n",
    "weekly_demand": "item,week,quantity\nB,1,30\nB,2,40\n",
    "weekly_costs": "item,wip_cost,price\nB,1.5,180\n",
}
# Four weeks of two products, whose peak in week 3 is more than the oven can do.
PEAKED_FAB = {
    "items": "item,description,source,lot_size\n007,<script>alert(1)</script>,make,2\n=1+1,,make,1\n",
    "work_centers": "work_center\n<b>OVEN\n",
    "routings": 'item,step,work_center,run_time\n007,1,<b>OVEN,"gamma(mean=400, cv=0.3)"\n=1+1,1,<b>OVEN,500\n',
    "weekly_demand": "item,week,quantity\n007,1,6\n007,2,8\n007,3,24\n007,4,6\n=1+1,2,3\n=1+1,3,6\n",
    "weekly_costs": "item,wip_cost,inventory_cost,backlog_cost,price\n007,35,15,50,180\n=1+1,35,15,50,180\n",
}


def write_folder(folder, **tables):
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in tables.items():
        (folder / f"{name}.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def import_large_plant(lotwise, folder, items=MAX_SMALL_PLANT_ITEMS + 1):
    """As the plant `large`, with just too many items to keep every probe. Each has far too much safety stock."""
    tables = {
        "items": "item,holding_cost,tardiness_cost,order_cost,lot_size,safety_stock,lead_time\n"
        + "".join(f"P{number},0.1,5,20,{30 + number},200,2\n" for number in range(items)),
        "demand": "item,daily_demand,customer_lead_time\n" + "".join(f"P{number},3,1\n" for number in range(items)),
    }
    lotwise.json("import", write_folder(folder / "large", **tables), "--plant", "large")


def import_mixed_plant(lotwise, folder):
    """As the plant `mixed`, with just enough items for a run to tune some of them alone."""
    lotwise.json("generate", folder / "mixed", "--items", 120, "--shape", "mixed")
    lotwise.json("import", folder / "mixed", "--plant", "mixed")


def change_three_items(lotwise):
    changed = ["FG00001", "TG00001", "TG00002"]
    for code in changed:
        lotwise.json("item", "set", "mixed", code, "--order-cost", 300)
    return changed


def checkpoint_bytes(lotwise):
    """The size of the files that hold the rows, dead ones included."""
    tables = "'{checkpoint_candidates, checkpoint_replications, tasks}'::regclass[]"
    return lotwise.value(f"SELECT sum(pg_relation_size(name))::int FROM unnest({tables}) AS name")


def code_blocks(page):
    """Of a page in docs: each block's language, and its text."""
    return re.findall(r"(?ms)^ *```([^\n]*)\n(.*?)^ *```$", (ROOT / "docs" / page).read_text(encoding="utf-8"))


def stored(lotwise, run):
    """All that a run leaves in the tables, but for its number and its timings."""
    tables = (
        "candidates",
        "replications",
        "fresh_replications",
        "comparisons",
        "recommendations",
        "requirements",
        "tasks",
        "checkpoint_candidates",
        "checkpoint_replications",
    )
    query = """SELECT to_jsonb(t) - 'run_id' - 'current_seconds' - 'winner_seconds' AS row
               FROM {} t WHERE run_id = {} ORDER BY 1"""
    return {table: lotwise.json("sql", query.format(table, run)) for table in tables}


def codes(document):
    """The codes of the notices in a command's JSON."""
    return {notice["code"] for notice in document["notices"]}


def noticed(document, code):
    """The values of the one notice of this code in a command's JSON."""
    (values,) = (notice["values"] for notice in document["notices"] if notice["code"] == code)
    return values


def plan_in(document):
    """What a release run found, without when and where it ran."""
    found = ("cost", "profit", "compared", "releases", "products", "utilisation", "replications", "candidates")
    return {key: document[key] for key in found}


def log_in(url, kind, name=None):
    """The URL of a new login, which has that one of the database's roles."""
    login = f"{name or kind}_of_{url.database}"
    with connect(url) as connection, connection.begin():
        role = connection.scalar(select(func.role_name(kind)))
        connection.exec_driver_sql(f'CREATE ROLE {login} LOGIN IN ROLE "{role}"')
    return without_password(url.set(username=login))


def let_years_pass(lotwise, years):
    """For YEARLY schedules. The database's clock can't be set, so their past moves back."""
    # In two steps, so that no night lands on one that has yet to move.
    earlier = f"""WITH moved AS (UPDATE nights SET due_at = due_at - interval '{years} years' + interval '1 second')
                  UPDATE schedules SET created_at = created_at - interval '{years} years'"""
    lotwise.json("sql", "--write", earlier)
    lotwise.json("sql", "--write", "UPDATE nights SET due_at = date_trunc('minute', due_at)")


def example(name):
    return read_folder(locate(f"example:{name}")).plant


def winner_of(plant, method="auto", budget=400, seed=1, days=200, learned=None, options=None, **requirements):
    """The policy that a search ends with, and all the candidates that it tried."""
    run, tried = RunOptions(days, days // 4, replications=6, seed=seed, by_item=True), []
    search = SearchOptions(method, budget=budget, **options or {})
    with local_evaluator(plant, run, keep_draws=True) as evaluator:
        problem = Problem(plant, run, search, Requirements(**requirements), learned)
        return solve(problem, BudgetedEvaluator(evaluator, budget, tried.extend)).policy, tried


def with_policy(plant, policy):
    """As after the planner has taken it over."""
    rows = dict(zip((item.code for item in plant.planned_items), policy.values.tolist(), strict=True))

    def taken(item, lot_size, safety_stock, lead_time, *_):
        return replace(item, lot_size=lot_size or None, safety_stock=safety_stock, lead_time=int(lead_time))

    return replace(plant, items=tuple(taken(i, *rows[i.code]) if i.code in rows else i for i in plant.items))


def summary_of(plant, policy=None, **options):
    options = RunOptions(**options)
    with local_evaluator(plant, options) as evaluator:
        return evaluate(evaluator, policy or Policy.of(plant), range(1, options.replications + 1)).summary()

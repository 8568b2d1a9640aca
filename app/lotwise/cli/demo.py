import os
from pathlib import Path
from tempfile import mkdtemp

from lotwise.cli.options import DEFAULT_RUN, Json, Seed
from lotwise.cli.output import print_notes
from lotwise.cli.output_options import Force
from lotwise.cli.reporting import save_report
from lotwise.cli.tuning_options import DEFAULT_SEARCH, search_options
from lotwise.files import Output
from lotwise.report.file_kinds import REPORT
from lotwise.simulation.options import RunOptions
from lotwise.store.run_options import TuningOptions

DEMO_PLANT = "lotwise-demo"


def demo(seed: Seed = DEFAULT_RUN.seed, force: Force = False, as_json: Json = False) -> None:
    """Load an example plant, tune it on this machine, print the recommendation, and write its report."""
    from lotwise.cli.following import run_here
    from lotwise.cli.results import print_run
    from lotwise.connectors.folder import locate, read_folder
    from lotwise.store.database import connect
    from lotwise.store.plants import save_plant

    folder = Path() if os.access(".", os.W_OK) else Path(mkdtemp(prefix="lotwise-"))
    output = Output(folder / f"{DEMO_PLANT}.html", REPORT, force)
    output.check()
    with connect() as connection:
        save_plant(connection, DEMO_PLANT, read_folder(locate("example:ps1")).plant, sales=[])
    print_notes([f"{DEMO_PLANT} makes two products and their components on two machines. Tuning it now."])
    run = RunOptions(days=1800, seed=seed, uncertainty="auto")
    search = search_options("auto", None, None, DEFAULT_SEARCH.budget, DEFAULT_SEARCH.batch_size, run, None)
    run_id = run_here(DEMO_PLANT, TuningOptions(run, search), print_notes)
    report = save_report(run_id, output)
    with connect() as connection:
        print_run(connection, run_id, as_json=as_json, every_item=True, report=report, with_notes=False)
    if not as_json:
        print('The results are in the database:  lotwise sql "select * from analytics.recommendations"')
        print("Load a plant of your own:         lotwise import FOLDER --plant NAME")

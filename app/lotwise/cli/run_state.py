from lotwise.store.runs import Run
from lotwise.text import count_of


def print_state(run: Run) -> None:
    is_release = run.kind == "release"
    print(f"Run {run.run_id} of {run.plant}, method {run.method}: {run.status}.{f' {run.error}' if run.error else ''}")
    if run.candidates or not is_release:
        tried = count_of(run.candidates, "release plan" if is_release else "parameter set")
        print(f"It tried {tried} in {count_of(run.replications, 'replication')}.")
    if run.began_from:
        print(f"It began from the winner of run {run.began_from}.")
    if run.out_of_time:
        print("It ran until its time limit." if run.options["budget"] is None else "Its time limit cut it short.")
    if run.status in ("failed", "cancelled") and not run.pruned_at:
        print(f"To go on with it: lotwise run resume {run.run_id}")

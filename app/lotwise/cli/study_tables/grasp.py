from lotwise.cli.output import money, print_table
from lotwise.report.study_chart import PAPER, Bars, Panel
from lotwise.studies.grasp.published import SERIAL
from lotwise.studies.grasp.study import FRESH, Rank, Result, Row
from lotwise.text import count_of


def print_study(result: Result) -> None:
    size = result.size
    print("The models, by their error on held-out solutions (the paper's Table III)\n")
    errors = ["Min", "Max", "MAE", "MSE", "R2", "Train s", "Predict s", "Mean error, 95 %"]
    print_table(["Model", *errors, "Paper's rank", "Paper's R2"], map(_model_cells, result.ranking))

    print(f"\nThe scenarios, with {result.surrogate} as the surrogate (Table IV; the paper's figures in brackets)\n")
    serial = next(row for row in result.rows if row.case == SERIAL)
    found, effort = ["Lot; security %; review s", "Profit a day", "Score"], ["Simulations", "Seconds", "Time saved"]
    print_table(
        ["Scenario", *found, *effort, "Time score", "Final score"],
        (_scenario_cells(row, serial) for row in result.rows),
    )
    print(
        f"\nA simulation is {count_of(size.replications, 'replication')} of {count_of(size.days, 'day')}. "
        f"All but serial use {count_of(result.processes, 'core')}; the paper had 12.\n"
        f"Profits are from {len(FRESH)} fresh replications of {size.fresh_days} days, with their 95 % intervals."
    )


def panels(result: Result) -> list[Panel]:
    rows, cases = result.rows, [row.case for row in result.rows]
    quality = Bars(PAPER, [row.published for row in rows]), Bars("Lotwise", [row.measured for row in rows])
    time = Bars(PAPER, [row.paper.time_score for row in rows]), Bars("Lotwise", [row.time_score for row in rows])
    return [Panel("Profit", "Score", cases, quality), Panel("Time", "Score", cases, time)]


def _model_cells(rank: Rank) -> list[object]:
    ours = rank.measured
    return [
        ours.model,
        *(f"{error:,.0f}" for error in (ours.least_error, ours.most_error, ours.mae, ours.mse)),
        *(f"{figure:.3f}" for figure in (ours.r2, ours.train_seconds, ours.predict_seconds)),
        f"{ours.low:,.0f} to {ours.high:,.0f}",
        rank.published_rank,
        f"{rank.published_r2:.2f}",
    ]


def _scenario_cells(row: Row, serial: Row) -> list[object]:
    paper = row.paper
    saved, published_saved = 1 - row.seconds / serial.seconds, 1 - paper.seconds / serial.paper.seconds
    return [
        row.case,
        "{}; {}; {} ({}; {}; {})".format(*row.solution, *paper.solution),
        f"{money(row.profit)} ± {money(row.half_width)}",
        f"{row.measured:.3f} ({row.published:.3f})",
        f"{row.simulations:,}",
        f"{row.seconds:,.1f} ({paper.seconds:,})",
        f"{saved:.0%} ({published_saved:.0%})" if published_saved > 0 else "",
        f"{row.time_score:.3f} ({paper.time_score:.3f})",
        f"{row.final_score:.3f} ({paper.final_score:.3f})",
    ]

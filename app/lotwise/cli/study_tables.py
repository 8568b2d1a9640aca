"""Each study's result is printed in tables that are laid out as its paper's are."""

from lotwise.cli.output import print_table
from lotwise.studies import sbm, simheuristic
from lotwise.studies.grasp import FRESH, SERIAL, GraspRow, GraspStudy, ModelRank
from lotwise.studies.output_analysis import LIMIT, OutputAnalysisStudy
from lotwise.studies.release_planning import ACF, PAPER_MINUTES, WEEKS, ReleasePlanningRow, ReleasePlanningStudy
from lotwise.studies.sbm import SETTINGS, SbmRow, SbmStudy, Strictness
from lotwise.studies.simheuristic import FRESH_REPLICATIONS, ExtensionGain, SimheuristicRow, SimheuristicStudy
from lotwise.text import count_of, money

_EXTENSIONS = {"sbm": "SBM", "anneal": "annealing"}


def print_sbm(study: SbmStudy) -> None:
    print("Per cent of the budget that SBM saved (Table 3; the paper's figures in brackets)\n")
    lines: dict[tuple[str, int | None], list[SbmRow]] = {}
    for row in sorted(study.rows, key=lambda row: (row.plant, row.sets is None)):
        lines.setdefault((row.plant, row.sets), []).append(row)
    print_table(["Plant", "Sets", *SETTINGS, "Best set lost"], map(_saving_cells, lines.values()))
    print(f"\nThe 95 % intervals are over {study.seeds} seeds. The paper never lost the best set.")

    print("\nHow strict can it be? The same instances, in other orders of their sets and replications too\n")
    losses = ["Saved, %", "Lost", "Worst loss, %", "Lost with own numbers", "Worst loss, %"]
    print_table(
        ["Lower", "Upper", "Judged from", *losses],
        map(_rule_cells, study.stricter_rules(common=True), study.stricter_rules(common=False)),
    )
    print(
        f"\nThe best set has the lowest mean of {sbm.REPLICATIONS} replications. "
        "A loss is what the chosen set costs more."
        "\nLotwise gives all sets the same random numbers. The last two columns show each set with its own."
        f"\n{study.replications:,} replications were simulated. Each rule is replayed on their costs."
    )


def _saving_cells(rows: list[SbmRow]) -> list[object]:
    savings = (f"{row.measured:.1f} ± {row.half_width:.1f} ({row.published:.1f})" for row in rows)
    lost = f"{sum(row.lost for row in rows)} of {sum(row.instances for row in rows)}"
    return [rows[0].plant, rows[0].sets or "average", *savings, lost]


def _rule_cells(ours: Strictness, own: Strictness) -> list[object]:
    rule = f"{ours.lower:.1%}", f"{ours.upper:.0%}", ours.least_replications
    return [*rule, f"{ours.saved:.1f}", *_loss_cells(ours), *_loss_cells(own)]


def _loss_cells(rule: Strictness) -> list[str]:
    return [f"{rule.lost} of {rule.replays}", f"{rule.worst_excess:.1f}" if rule.lost else ""]


def print_simheuristic(study: SimheuristicStudy) -> None:
    print(f"Cost per day on PS1, over {study.days:,} days (Table 4)\n")
    costs = ["Paper", "Lowest mean seen", "On fresh replications"]
    print_table(["Method", "SBM", "Annealing", "Iterations", "Sets tried", *costs], map(_cost_cells, study.rows))
    print("\nBy how much each extension lowers the cost\n")
    print_table(["Method", "Extension", "Paper", "On fresh replications"], map(_gain_cells, study.gains))
    print(
        f"\nA cell is the average of {study.runs} runs, with its 95 % interval. "
        f"An iteration is {simheuristic.REPLICATIONS} replications of the budget."
        "\nThe paper gives the lowest mean seen, without its outliers. Each of our winners "
        f"had {FRESH_REPLICATIONS} fresh replications.\n{study.replications:,} replications were simulated."
    )


def _cost_cells(row: SimheuristicRow) -> list[object]:
    return [
        row.method.upper(),
        *("yes" if flag else "no" for flag in (row.sbm, row.anneal)),
        row.iterations,
        *(f"{figure:,.0f}" for figure in (row.sets, row.published)),
        f"{row.measured:,.0f} ± {row.half_width:,.0f}",
        f"{row.fresh:,.0f} ± {row.fresh_half_width:,.0f}",
    ]


def _gain_cells(gain: ExtensionGain) -> list[object]:
    ours = f"{gain.measured:,.0f} ± {gain.half_width:,.0f}"
    return [gain.method.upper(), _EXTENSIONS[gain.extension], f"{gain.published:,.0f}", ours]


def print_grasp(study: GraspStudy) -> None:
    size = study.size
    print("The models, by their error on held-out solutions (the paper's Table III)\n")
    errors = ["Min", "Max", "MAE", "MSE", "R2", "Train s", "Predict s", "Mean error, 95 %"]
    print_table(["Model", *errors, "Paper's rank", "Paper's R2"], map(_model_cells, study.ranking))

    print(f"\nThe scenarios, with {study.surrogate} as the surrogate (Table IV; the paper's figures in brackets)\n")
    serial = next(row for row in study.rows if row.case == SERIAL)
    found = ["Lot; security %; review s", "Profit a day", "Score"]
    effort = ["Simulations", "Seconds", "Time saved"]
    print_table(
        ["Scenario", *found, *effort, "Time score", "Final score"],
        (_scenario_cells(row, serial) for row in study.rows),
    )
    print(
        f"\nA simulation is {count_of(size.replications, 'replication')} of {count_of(size.days, 'day')}. "
        f"All but serial use {count_of(study.processes, 'core')}; the paper had 12.\n"
        f"Profits are from {len(FRESH)} fresh replications of {size.fresh_days} days, with their 95 % intervals."
    )


def _model_cells(rank: ModelRank) -> list[object]:
    ours = rank.measured
    return [
        ours.model,
        *(f"{error:,.0f}" for error in (ours.least_error, ours.most_error, ours.mae, ours.mse)),
        *(f"{figure:.3f}" for figure in (ours.r2, ours.train_seconds, ours.predict_seconds)),
        f"{ours.low:,.0f} to {ours.high:,.0f}",
        rank.published_rank,
        f"{rank.published_r2:.2f}",
    ]


def _scenario_cells(row: GraspRow, serial: GraspRow) -> list[object]:
    paper = row.paper
    saved = 1 - row.seconds / serial.seconds
    published_saved = 1 - paper.seconds / serial.paper.seconds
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


def print_output_analysis(study: OutputAnalysisStudy) -> None:
    print(f"An invented steel plant, {study.seeds} seeds. The days follow a warm-up of {study.warmup}.\n")
    lengths = [
        [
            row.case,
            f"{row.published:,.0f}" if row.published else "",
            f"{row.measured:,.0f} ± {row.half_width:,.0f}",
            f"{row.widest:.1%}",
            f"{row.covered:.0%}",
            row.at_limit or "",
        ]
        for row in study.rows
        if row.unit == "days"
    ]
    print_table(["Case", "Paper's days", "Days", "Widest interval", "Covered", f"Cut off at {LIMIT:,}"], lengths)
    print("\nAgainst 10 batches of 200\n")
    savings = [
        [row.case, f"over {row.published:.0f}", f"{row.measured:.1f} ± {row.half_width:.1f}"]
        for row in study.rows
        if row.unit == "percent"
    ]
    print_table(["Days", "Paper, %", "Measured, %"], savings)
    print(
        "\nWidths and coverage are those of the 4 important products' 95% intervals. "
        f"Their true means are from a run of {study.reference_days:,} days."
    )


def print_release_planning(study: ReleasePlanningStudy) -> None:
    print(f"{study.plant}, {WEEKS} weeks: means of {count_of(study.draws, 'demand draw')}.\n")
    header = ("BNU", "CV", "Approach", "WIP", "BO", "FGI", "Total cost", "Profit", "Below ACF, %", "Paper, %", "Wins")
    print_table(header, map(_approach_cells, study.rows))
    print(
        "\nBNU is the bottleneck's load and CV the demand's variation, in %. BO is backlog, FGI finished stock."
        f"\nA search has {study.budget:,} replications for the paper's {PAPER_MINUTES} minutes, and a sixth for its 5."
        f"\nThe 95% intervals are of {study.replications} fresh replications of these draws. "
        "Wins are draws that cost less than with ACF."
        "\nThe paper's fab is MIMAC I. Beside auto stands its best result."
    )


def _approach_cells(row: ReleasePlanningRow) -> list[object]:
    published = "" if row.published is None else f"{row.published:.1f}"
    against = [f"{row.measured:.1f} ± {row.half_width:.1f}", published, row.wins]
    return [
        *(f"{100 * share:.0f}" for share in (row.load, row.cv)),
        row.approach,
        *(f"{part:,.0f}" for part in (row.wip, row.backlog, row.inventory)),
        f"{row.total:,.0f} ± {row.total_half_width:,.0f}",
        f"{row.profit:,.0f} ± {row.profit_half_width:,.0f}",
        *(["", "", ""] if row.approach == ACF.name else against),
    ]

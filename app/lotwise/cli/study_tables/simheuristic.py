from lotwise.cli.output import print_table
from lotwise.report.study_chart import Bars, Panel, against_the_paper
from lotwise.studies.simheuristic.design import FRESH_REPLICATIONS, METHODS, REPLICATIONS
from lotwise.studies.simheuristic.study import Gain, Row, Study

_EXTENSIONS = {"sbm": "SBM", "anneal": "annealing"}


def print_study(study: Study) -> None:
    print(f"Cost per day on PS1, over {study.days:,} days (Table 4)\n")
    costs = ["Paper", "Lowest mean seen", "On fresh replications"]
    print_table(["Method", "SBM", "Annealing", "Iterations", "Sets tried", *costs], map(_cost_cells, study.rows))
    print("\nBy how much each extension lowers the cost\n")
    print_table(["Method", "Extension", "Paper", "On fresh replications"], map(_gain_cells, study.gains))
    print(
        f"\nA cell is the average of {study.runs} runs, with its 95 % interval. An iteration is {REPLICATIONS} "
        f"replications of the budget.\nThe paper gives the lowest mean seen, without its outliers. Each of our winners "
        f"had {FRESH_REPLICATIONS} fresh replications.\n{study.replications:,} replications were simulated."
    )


def panels(study: Study) -> list[Panel]:
    return [_costs([row for row in study.rows if row.method == method]) for method in METHODS]


def _costs(rows: list[Row]) -> Panel:
    panel = against_the_paper(rows[0].method.upper(), "Cost per day", rows, ours="Lowest mean seen")
    fresh = Bars("Fresh", [row.fresh for row in rows], [row.fresh_half_width for row in rows])
    return panel._replace(series=[*panel.series, fresh])


def _cost_cells(row: Row) -> list[object]:
    return [
        row.method.upper(),
        *("yes" if flag else "no" for flag in (row.sbm, row.anneal)),
        row.iterations,
        *(f"{figure:,.0f}" for figure in (row.sets, row.published)),
        f"{row.measured:,.0f} ± {row.half_width:,.0f}",
        f"{row.fresh:,.0f} ± {row.fresh_half_width:,.0f}",
    ]


def _gain_cells(gain: Gain) -> list[object]:
    ours = f"{gain.measured:,.0f} ± {gain.half_width:,.0f}"
    return [gain.method.upper(), _EXTENSIONS[gain.extension], f"{gain.published:,.0f}", ours]

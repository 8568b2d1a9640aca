from lotwise.cli.output import print_table
from lotwise.report.study_chart import Panel, against_the_paper
from lotwise.studies.release_planning.design import ACF, PAPER_MINUTES, WEEKS
from lotwise.studies.release_planning.summary import Row, Study
from lotwise.text import count_of

_HEADER = ("BNU", "CV", "Approach", "WIP", "BO", "FGI", "Total cost", "Profit", "Below ACF, %", "Paper, %", "Wins")


def print_study(study: Study) -> None:
    print(f"{study.plant}, {WEEKS} weeks: means of {count_of(study.draws, 'demand draw')}.\n")
    print_table(_HEADER, map(_cells, study.rows))
    print(
        "\nBNU is the bottleneck's load and CV the demand's variation, in %. BO is backlog, FGI finished stock."
        f"\nA search has {study.budget:,} replications for the paper's {PAPER_MINUTES} minutes, and a sixth for its 5."
        f"\nThe 95% intervals are of {study.replications} fresh replications of these draws. "
        "Wins are draws that cost less than with ACF."
        "\nThe paper's fab is MIMAC I. Beside auto stands its best result."
    )


def panels(study: Study) -> list[Panel]:
    scenarios: dict[str, list[Row]] = {}
    for row in study.rows:
        if row.approach != ACF.name:
            scenarios.setdefault(f"Load {row.load:.0%}, CV {row.cv:g}", []).append(row)
    return [
        against_the_paper(title, "% below ACF's cost", rows)._replace(cases=[row.approach for row in rows])
        for title, rows in scenarios.items()
    ]


def _cells(row: Row) -> list[object]:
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

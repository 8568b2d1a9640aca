from lotwise.cli.output import print_table
from lotwise.report.study_chart import Panel, against_the_paper
from lotwise.studies.output_analysis import LIMIT, Study


def print_study(study: Study) -> None:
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


def panels(study: Study) -> list[Panel]:
    return [
        against_the_paper(title, unit, [row for row in study.rows if row.unit == unit])
        for title, unit in (("Run length", "days"), ("Days saved", "percent"))
    ]

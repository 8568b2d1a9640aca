from lotwise.cli.output import print_table
from lotwise.report.study_chart import Bars, Panel, against_the_paper
from lotwise.studies.sbm.design import PLANTS, REPLICATIONS, SETTINGS
from lotwise.studies.sbm.study import Row, Strictness, Study


def print_study(study: Study) -> None:
    print("Per cent of the budget that SBM saved (Table 3; the paper's figures in brackets)\n")
    lines: dict[tuple[str, int | None], list[Row]] = {}
    for row in sorted(study.rows, key=lambda row: (row.plant, row.sets is None)):
        lines.setdefault((row.plant, row.sets), []).append(row)
    print_table(["Plant", "Sets", *SETTINGS, "Best set lost"], map(_saving_cells, lines.values()))
    print(f"\nThe 95 % intervals are over {study.seeds} seeds. The paper never lost the best set.")

    print("\nHow strict can it be? The same instances, in other orders of their sets and replications too\n")
    losses = ["Saved, %", "Lost", "Worst loss, %", "Lost with own numbers", "Worst loss, %"]
    print_table(
        ["Lower", "Upper", "Judged from", *losses],
        map(_rule_cells, _stricter(study, True), _stricter(study, False)),
    )
    print(
        f"\nThe best set has the lowest mean of {REPLICATIONS} replications. A loss is what the chosen set costs more."
        "\nLotwise gives all sets the same random numbers. The last two columns show each set with its own."
        f"\n{study.replications:,} replications were simulated. Each rule is replayed on their costs."
    )


def panels(study: Study) -> list[Panel]:
    common, own = _stricter(study, True), _stricter(study, False)
    rules = [f"{rule.lower:.1%} to {rule.upper:.0%}, from {rule.least_replications}" for rule in common]
    losses = [
        Bars(name, [100 * rule.lost / rule.replays for rule in each])
        for name, each in (("Common random numbers", common), ("Own", own))
    ]
    return [*(_savings(study, plant) for plant in PLANTS), Panel("Best set lost", "% of replays", rules, losses)]


def _savings(study: Study, plant: str) -> Panel:
    rows = sorted((row for row in study.rows if row.plant == plant and row.sets), key=lambda row: row.setting)
    return against_the_paper(plant, "% of the budget saved", rows)


def _stricter(study: Study, common: bool) -> list[Strictness]:
    return [rule for rule in study.strictness if rule.common_random_numbers == common]


def _saving_cells(rows: list[Row]) -> list[object]:
    savings = (f"{row.measured:.1f} ± {row.half_width:.1f} ({row.published:.1f})" for row in rows)
    lost = f"{sum(row.lost for row in rows)} of {sum(row.instances for row in rows)}"
    return [rows[0].plant, rows[0].sets or "average", *savings, lost]


def _rule_cells(ours: Strictness, own: Strictness) -> list[object]:
    rule = f"{ours.lower:.1%}", f"{ours.upper:.0%}", ours.least_replications
    return [*rule, f"{ours.saved:.1f}", *_loss_cells(ours), *_loss_cells(own)]


def _loss_cells(rule: Strictness) -> list[str]:
    return [f"{rule.lost} of {rule.replays}", f"{rule.worst_excess:.1f}" if rule.lost else ""]

from collections import Counter
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, cast

from typer import BadParameter, Option

from lotwise.cli.options import Json, RunNumber
from lotwise.cli.output import print_json, print_notes, print_simulating, print_warnings
from lotwise.errors import LotwiseError
from lotwise.text import count_of

if TYPE_CHECKING:
    from lotwise.changes.approval import Answer
    from lotwise.plant.model import Parameter


class ParameterName(StrEnum):  # Typer takes no list of literals
    lot_size = "lot_size"
    safety_stock = "safety_stock"
    lead_time = "lead_time"


Items = Annotated[list[str] | None, Option("--item", metavar="CODE", help="Only this item's changes. Repeat it.")]
Parameters = Annotated[list[ParameterName] | None, Option("--parameter", help="Only changes of this parameter.")]
Rest = Annotated[bool, Option("--rest", help="Of those that are named, only changes that nobody has answered yet.")]
Note = Annotated[str | None, Option(metavar="TEXT", help="Why, for the trail.")]
Later = Annotated[bool, Option("--later", help="Leave it to the export to simulate the approved set.")]


def approve(
    run: RunNumber,
    item: Items = None,
    parameter: Parameters = None,
    top: Annotated[int | None, Option(min=1, metavar="N", help="Only the N items that bring most.")] = None,
    rest: Rest = False,
    note: Note = None,
    later: Later = False,
    as_json: Json = False,
) -> None:
    """Approve a run's changes for export, and simulate all that is to go out."""
    if top and (item or parameter):
        raise BadParameter("it does not go with --item or --parameter", param_hint="--top")
    _answer("approved", run, item or [], parameter or [], top, rest, note, later, as_json)


def reject(
    run: RunNumber,
    item: Items = None,
    parameter: Parameters = None,
    rest: Rest = False,
    note: Note = None,
    later: Later = False,
    as_json: Json = False,
) -> None:
    """Reject a run's changes, and simulate what is still approved."""
    _answer("rejected", run, item or [], parameter or [], None, rest, note, later, as_json)


def _answer(
    answer: "Answer",
    run_id: int,
    items: list[str],
    parameters: list[ParameterName],
    top: int | None,
    rest: bool,
    note: str | None,
    later: bool,
    as_json: bool,
) -> None:
    from lotwise.changes.approval import Selection, decide, run_with_changes
    from lotwise.changes.evidence import RunEvidence
    from lotwise.changes.outgoing import gain_in_words, recheck, warnings_on
    from lotwise.store.database import connect
    from lotwise.store.decisions import OUTGOING

    with connect() as connection:
        run = run_with_changes(connection, run_id)
        best = [effect.item for effect in RunEvidence(connection, run, print_simulating).effects()[:top]] if top else []
        choice = Selection(items, cast("list[Parameter]", [each.value for each in parameters]), rest, best)
        decided, found = decide(connection, run, answer, choice, note), None
        print_notes(decided.notes)
        counts = Counter(line.status for line in decided.lines)
        if not as_json:
            of_items = count_of(len({line.item for line in decided.moved}), "item")
            print(f"{answer.title()} {count_of(len(decided.moved), 'change')} to {of_items}.")
            print(f"Run {run_id} now has {', '.join(f'{n:,} {status}' for status, n in counts.items())}.", flush=True)
        try:
            found = None if later else recheck(connection, run.plant)
            warnings = warnings_on(found[1]) if found else []
        except LotwiseError as error:  # the answer stands, and the export will try again
            warnings = [f"The approved set could not be simulated. {error}"]
    trial = found[1] if found else None
    if found and not as_json:
        print(gain_in_words(*found), flush=True)
    print_warnings(warnings)
    if as_json:
        moved = [line.change for line in decided.moved]
        said = {"simulated": trial, "warnings": warnings, "notes": decided.notes}
        print_json({"run": run_id, "status": answer, "changes": moved, "counts": counts, **said})
    elif trial and trial.harm:
        print(f"\nNothing goes out while the set does harm. See `lotwise outgoing {run.plant}`.")
    elif any(line.status in OUTGOING for line in decided.lines):
        print(f"\nNext: lotwise export {run_id} --to FORMAT --out PATH")

from lotwise.cli.options import Json, PlantName
from lotwise.cli.output import print_json, print_table, print_warnings


def outgoing(name: PlantName, as_json: Json = False) -> None:
    """Show a plant's approved and unconfirmed changes, of all runs, and simulate them together if need be."""
    from lotwise.changes.outgoing import gain_in_words, held_back, recheck, warnings_on
    from lotwise.store.database import connect

    with connect() as connection:
        found = recheck(connection, name)
    lines, trial = (found[0].lines, found[1]) if found else ([], None)
    warnings = warnings_on(trial) if trial else []
    rows = [
        {"run": line.run_id, "item": line.item, "parameter": line.parameter}
        | {"old_value": line.change.old_value, "new_value": line.change.new_value}
        | {"status": line.status, "forced": line.forced_at is not None}
        for line in lines
    ]
    if as_json:
        print_json({"plant": name, "changes": rows, "simulated": trial, "warnings": warnings})
    elif found:
        shown = ([*list(row.values())[:-2], "forced" if row["forced"] else row["status"]] for row in rows)
        print_table(["Run", "Item", "Parameter", "Old", "New", "Status"], shown)
        print("", gain_in_words(*found), *held_back(found[1]), sep="\n", flush=True)
        print_warnings(found[1].warnings)
    else:
        print(f"{name} has no approved change that is still to reach the ERP.")

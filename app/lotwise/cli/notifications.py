"""The commands that say who is told of a plant's nights."""

from typing import Any

import lotwise
from lotwise.cli.output import moment, print_json, print_table
from lotwise.cli.terminal import Terminal
from lotwise.errors import LotwiseError
from lotwise.plant.scope import Scope


def add(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(added := lotwise.add_recipient(**options)):
        scope = Scope(**added.scope)
        whose = "" if scope.is_whole_plant else f" for {scope.in_words()}"
        events = " and ".join(f"proposals{whose}" if event == "proposals" else "failures" for event in added.on)
        print(f"Recipient {added.recipient}, {added.in_words()}, is told of {events} in {added.plant}.")
        print(f"\nNext: lotwise notify test {added.recipient}")


def list_all(terminal: Terminal, **options: Any) -> None:
    found = lotwise.list_recipients(**options)
    if terminal.as_json:
        print_json([each.to_dict() for each in found])
        return
    rows = [
        (
            each.recipient,
            each.plant,
            each.in_words(),
            ", ".join(each.on),
            Scope(**each.scope).in_words() or "all",
            moment(each.last_sent_at),
        )
        for each in found
    ]
    print_table(["Recipient", "Plant", "Address", "On", "Items", "Last message"], rows)


def test(terminal: Terminal, **options: Any) -> None:
    result = lotwise.test_recipient(**options)
    if terminal.wants_text(result, in_text=result.notices):
        for number in result.sent:
            print(f"Sent a test message to recipient {number}.")
    if not result.ok:
        raise LotwiseError("\n       ".join(result.notices))


def remove(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(removed := lotwise.remove_recipient(**options)):
        print(f"Removed recipient {removed.recipient} of {removed.plant}, {removed.in_words()}.")

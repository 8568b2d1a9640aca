from typing import TYPE_CHECKING

from lotwise.cli.options import Json
from lotwise.cli.output import moment, print_json, print_table, proven_saving, spent_in_words
from lotwise.errors import LotwiseError
from lotwise.text import count_of

if TYPE_CHECKING:
    from lotwise.workers.health import Health


def status(as_json: Json = False) -> None:
    """Show the workers, the queue and the last nights. Exit 1 if something is wrong."""
    from lotwise.store.database import connect
    from lotwise.workers.health import Health, Queue, health

    try:
        with connect() as connection:
            found = health(connection)
    except LotwiseError as error:
        if as_json:
            print_json(Health(False, [str(error)], [], [], Queue(0, 0, None), [], []))
        raise
    if as_json:
        print_json(found)
    else:
        _print_services(found)
        _print_runs(found)
        _print_nights(found)
    if found.problems:
        raise LotwiseError("\n".join(found.problems).replace("\n", "\n       "))
    if not as_json:
        print("\nAll is well.")


def _print_services(found: "Health") -> None:
    from lotwise.workers.broker import uses_workers

    if services := found.schedulers + found.workers:
        rows = [(each.name, each.slots or "", each.version, each.engine_version) for each in services]
        print_table(["Service", "Cores", "Version", "Engine"], rows)
        print()
    if services or uses_workers():
        messages = "" if found.queue.messages is None else f"; {count_of(found.queue.messages, 'message')} in Redis"
        print(f"Queue: {count_of(found.queue.waiting, 'task')} waiting, {found.queue.running} running{messages}.")
    else:
        print("No workers: LOTWISE_BROKER_URL is not set, so runs use this machine's cores.")


def _print_runs(found: "Health") -> None:
    rows = [
        (
            run["run"],
            run["plant"],
            run["status"],
            spent_in_words(run["replications"], run["options"]["budget"]),
            moment(run["deadline"]),
        )
        for run in found.runs
    ]
    if rows:
        print()
        print_table(["Run", "Plant", "Status", "Replications", "Deadline"], rows)


def _print_nights(found: "Health") -> None:
    for schedule in found.schedules:
        zone = schedule.time_zone if schedule.next_at else "UTC"  # or it may be no zone at all
        next_at = moment(schedule.next_at, zone) or "never"
        print(f'\nSchedule {schedule.schedule} of {schedule.plant}, "{schedule.cron}" in {zone}. Next: {next_at}.')
        rows = [
            (
                moment(night.due_at, zone),
                night.run_id,
                night.status,
                night.verdict,
                proven_saving(night.verdict, night.saving_mean),
                f"{count_of(night.missed_before, 'night')} missed before it" if night.missed_before else None,
            )
            for night in schedule.nights
        ]
        if rows:
            print_table(["Night", "Run", "Status", "Verdict", "Saving a day", "Note"], rows)

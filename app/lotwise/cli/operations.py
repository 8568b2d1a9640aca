"""The commands for schedules, and for the status of the services."""

from typing import Any

import lotwise
from lotwise.cli.output import moment, print_json, print_table, proven_saving, spent_in_words
from lotwise.cli.run_results import print_run
from lotwise.cli.terminal import Terminal
from lotwise.errors import LotwiseError
from lotwise.text import count_of
from lotwise.usecases.operations import ScheduleResult, StatusResult
from lotwise.workers.broker import uses_workers


def add_schedule(terminal: Terminal, **options: Any) -> None:
    if terminal.wants_text(added := lotwise.add_schedule(**options)):
        print(
            f"Schedule {added.schedule} tunes {added.plant} next at {moment(added.next_at, added.time_zone)}, "
            f"{added.time_zone} time. A night keeps its search detail for {_retention_in_words(added)}."
        )


def list_schedules(terminal: Terminal, **options: Any) -> None:
    schedules = lotwise.list_schedules(**options)
    if terminal.as_json:
        print_json([each.to_dict() for each in schedules])
        return
    rows = [
        (
            each.schedule,
            each.plant,
            each.cron,
            each.time_zone,
            moment(each.next_at, each.time_zone),
            each.nights[0].status if each.nights else None,
            "by pull" if each.options.get("pull") else each.options.get("folder"),
            "yes" if each.options.get("push") else "no",
            _retention_in_words(each),
        )
        for each in schedules
    ]
    titles = ["Schedule", "Plant", "Cron", "Time zone", "Next", "Last run", "Imports", "Pushes", "Keeps detail for"]
    print_table(titles, rows)


def remove_schedule(terminal: Terminal, **options: Any) -> None:
    removed = lotwise.remove_schedule(**options)
    document = {"schedule": removed.schedule, "plant": removed.plant}
    terminal.show(document, f"Removed schedule {removed.schedule} of {removed.plant}.")


def run_schedules(terminal: Terminal, **options: Any) -> None:
    runs = lotwise.run_schedules(**options)
    if terminal.as_json:
        print_json([run.to_dict() for run in runs])
    else:
        for run in runs:
            print_run(run, terminal)
    failed = [f"Run {run.run} failed: {run.error}" for run in runs if run.status == "failed"]
    if failed := failed + [notice for run in runs for notice in run.notices if notice.code == "push_failed"]:
        raise LotwiseError("\n".join(failed))


def status(terminal: Terminal, **options: Any) -> None:
    result = lotwise.status(**options)
    is_known = not any(problem.level == "fault" for problem in result.problems)
    if terminal.wants_text(result, in_text=result.problems) and is_known:
        _print_services(result)
        _print_runs(result)
        _print_nights(result)
        if result.ok:
            print("\nAll is well.")
    if result.problems:
        raise LotwiseError("\n".join(result.problems).replace("\n", "\n       "))


def _retention_in_words(schedule: ScheduleResult) -> str:
    days = schedule.options.get("retention")
    return "ever" if days is None else count_of(days, "day")


def _print_services(result: StatusResult) -> None:
    if services := result.schedulers + result.workers:
        rows = [(each.name, each.slots or "", each.version, each.engine_version) for each in services]
        print_table(["Service", "Cores", "Version", "Engine"], rows)
        print()
    if services or uses_workers():
        messages = "" if result.queue.messages is None else f"; {count_of(result.queue.messages, 'message')} in Redis"
        print(f"Queue: {count_of(result.queue.waiting, 'task')} waiting, {result.queue.running} running{messages}.")
    else:
        print("No workers: LOTWISE_BROKER_URL is not set, so runs use this machine's cores.")


def _print_runs(result: StatusResult) -> None:
    rows = [
        (
            run.run,
            run.plant,
            run.status,
            spent_in_words(run.replications, run.options["budget"]),
            moment(run.deadline),
        )
        for run in result.runs
    ]
    if rows:
        print()
        print_table(["Run", "Plant", "Status", "Replications", "Deadline"], rows)


def _print_nights(result: StatusResult) -> None:
    for schedule in result.schedules:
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

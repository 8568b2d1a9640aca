from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from lotwise.errors import LotwiseError

if TYPE_CHECKING:
    from lotwise.store.services import Role

Check = Annotated[bool, Option("--check", help="Start nothing; exit 0 if one is alive on this host, else 1.")]


def worker(
    concurrency: Annotated[int, Option(min=1, max=256, metavar="N", help="How many cores to simulate on.")] = 1,
    check: Check = False,
) -> None:
    """Simulate for the scheduler, until stopped."""
    if check:
        return _check("worker")
    from lotwise.workers.worker import serve

    raise Exit(serve(concurrency))


def scheduler(check: Check = False) -> None:
    """Drive the runs on the workers and start the nightly ones, until stopped."""
    if check:
        return _check("scheduler")
    from lotwise.workers.scheduler import serve

    return serve()


def _check(role: "Role") -> None:
    import socket

    from lotwise.store.database import connect
    from lotwise.store.services import alive_services

    with connect() as connection:
        if not any(service.host == socket.gethostname() for service in alive_services(connection, role)):
            raise LotwiseError(f"No {role} is alive on {socket.gethostname()}.")

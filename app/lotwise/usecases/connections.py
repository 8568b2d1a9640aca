"""The use cases that work on a running ERP: its connection, pull and push."""

from datetime import datetime
from pathlib import Path

import msgspec
from msgspec import Struct
from msgspec.structs import asdict

from lotwise.changes.approval import run_with_changes
from lotwise.changes.push import Push, Pushed
from lotwise.connectors.api.base import Lack
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.registry import ERP_NAMES, api_class, open_api
from lotwise.errors import LotwiseError, OptionError
from lotwise.masterdata import pulling
from lotwise.masterdata.pulling import connected, endpoint_of, load_endpoint
from lotwise.notices import Notice
from lotwise.store import connections
from lotwise.store.connections import StoredConnection
from lotwise.store.database import connect
from lotwise.store.locks import sole_use_of_erp
from lotwise.store.schedules import list_schedules
from lotwise.usecases.base import Request, Result, require_printable, use_case
from lotwise.usecases.options import seconds_of
from lotwise.usecases.plants import ImportResult, import_options, import_result
from lotwise.usecases.requests import AddConnectionRequest, PullRequest, PushRequest, StoredPlantRequest
from lotwise.usecases.runs import number_of


class ConnectionResult(Result, Endpoint, frozen=True, kw_only=True):
    """A plant's connection. `pulled_at` is None unless its last import was a pull over it."""

    plant: str
    pulled_at: datetime | None
    notices: list[Notice]


class ConnectionTestResult(Result, Struct, frozen=True, kw_only=True):
    """It is `ok` if a pull would work, or a push for an ERP that is not pulled. `lacks` has what stands in the way."""

    plant: str
    erp: str
    url: str
    version: str | None
    ok: bool
    can_pull: bool
    can_push: bool
    lacks: list[Lack]
    notices: list[Notice]


class PullResult(ImportResult, frozen=True, kw_only=True):
    """An import's result. A pull that is not `full` has read only the history that had changed."""

    full: bool
    requests: int


class PushResult(Result, Pushed, frozen=True):
    """The result of a push has the fields of `Pushed`."""


@use_case(AddConnectionRequest)
def add_connection(request: AddConnectionRequest) -> ConnectionResult:
    """Store where a plant's ERP is, in place of any earlier connection. It sends nothing, and stores no secret."""
    name = request.plant
    require_printable(name, "plant")
    endpoint = _endpoint_in(request)
    notices = []
    try:
        open_api(endpoint).close()
    except OptionError:
        raise
    except LotwiseError as error:
        if endpoint.secret_file and not Path(endpoint.secret_file).exists():  # It may be the secret, given by mistake.
            raise OptionError("secret_file", "there is no such file") from None
        message = f"{error} A pull or a push needs that, wherever it runs."
        notices.append(Notice("connection_not_ready", message, "warning"))
    with connect() as connection, sole_use_of_erp(connection, name), connection.begin():
        before = connections.find_connection(connection, name)
        stored = msgspec.to_builtins(endpoint)
        connections.save_connection(connection, name, stored)
        if before and any(
            before.endpoint.get(key) != stored[key] for key in ("erp", "url", "database", "user", "site")
        ):
            connections.save_memory(connection, name, None)
        return _described(connections.require_connection(connection, name), *notices)


@use_case(Request)
def list_connections(request: Request) -> list[ConnectionResult]:
    """Return the connections of all plants."""
    with connect() as connection, connection.begin():
        return list(map(_described, connections.list_connections(connection)))


@use_case(StoredPlantRequest)
def test_connection(request: StoredPlantRequest) -> ConnectionTestResult:
    """Log in to a plant's ERP, and return each right or module that is missing. It changes nothing there."""
    with connect() as connection:
        endpoint = load_endpoint(connection, request.plant)
    with open_api(endpoint) as api:
        version, lacks = api.test()
    stopped = {lack.needed_for for lack in lacks}
    can_pull = api.can_pull and "pull" not in stopped
    can_push = stopped <= {None}
    return ConnectionTestResult(
        plant=request.plant,
        erp=endpoint.erp,
        url=endpoint.url,
        version=version,
        ok=can_pull if api.can_pull else can_push,
        can_pull=can_pull,
        can_push=can_push,
        lacks=lacks,
        notices=[lack.notice for lack in lacks],
    )


@use_case(StoredPlantRequest)
def remove_connection(request: StoredPlantRequest) -> ConnectionResult:
    """Remove a plant's connection, and return it. The plant stays. One that a schedule uses is refused."""
    name = request.plant
    with connect() as connection, sole_use_of_erp(connection, name):
        for schedule in list_schedules(connection):
            if schedule.plant == name and (schedule.options.get("pull") or schedule.options.get("push")):
                number = schedule.schedule_id
                raise LotwiseError(f"Schedule {number} uses it. Remove that first: `lotwise schedule remove {number}`.")
        with connection.begin():
            stored = connections.require_connection(connection, name)
            connections.remove_connection(connection, name)
    return _described(stored)


@use_case(PullRequest)
def pull(request: PullRequest) -> PullResult:
    """Import a plant from its running ERP, all or nothing, and return what changed."""
    with connect(user=request.user) as connection:
        with connected(connection, request.plant) as api:
            request.listener.activity(f"Reading from {api.label} at {api.endpoint.url} ...")
            options = import_options(request)
            extract, imported = pulling.pull(connection, request.plant, api, options, full=request.full)
        result = import_result(connection, request, extract, imported)
    return PullResult(**asdict(result), full=extract.is_whole, requests=api.http.requests)


@use_case(PushRequest)
def push(request: PushRequest) -> PushResult:
    """Write a run's approved changes into the running ERP, or take them back. One that was cut off is finished."""
    if request.undo and request.force:
        raise OptionError("force", "an undo never overwrites what someone has changed")
    with connect(user=request.user) as connection:
        run = run_with_changes(connection, number_of(request.run))
        with connected(connection, run.plant) as api:
            one = Push(connection, run, api, dry_run=request.dry_run)
            return PushResult(**asdict(one.undo() if request.undo else one.send(force=request.force)))


def _endpoint_in(request: AddConnectionRequest) -> Endpoint:
    endpoint = Endpoint(
        erp=request.erp,
        url=request.url.strip().rstrip("/"),
        database=request.database or None,
        user=request.user or None,
        site=request.site or None,
        secret_env=request.secret_env,
        secret_file=str(Path(request.secret_file).absolute()) if request.secret_file else None,
        ca_file=str(Path(request.ca_file).absolute()) if request.ca_file else None,
        allow_http=request.allow_http,
        timeout=seconds_of(request.timeout, "timeout") or 0.0,
    )
    endpoint.check()
    for name in ("database", "user", "site"):
        if (text := getattr(endpoint, name)) is None and name in api_class(endpoint.erp).needs:
            raise OptionError(name, f"{ERP_NAMES[endpoint.erp]} needs it")
        if text and not text.isprintable():
            raise OptionError(name, "it must be text that can be printed")
    return endpoint


def _described(stored: StoredConnection, *notices: Notice) -> ConnectionResult:
    fields = asdict(endpoint_of(stored))
    return ConnectionResult(**fields, plant=stored.plant, pulled_at=stored.pulled_at, notices=[*notices])

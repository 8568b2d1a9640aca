"""Opens a plant's connection to its ERP, and imports over it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import msgspec
from sqlalchemy import Connection

from lotwise.connectors.api.base import ErpApi
from lotwise.connectors.api.endpoint import Endpoint
from lotwise.connectors.api.pulling import pull_plant
from lotwise.connectors.assembly import Extract
from lotwise.connectors.registry import ERP_NAMES, api_class, open_api
from lotwise.errors import LotwiseError
from lotwise.masterdata.importing import Imported, ImportOptions, has_sales, import_extract
from lotwise.store.connections import StoredConnection, load_memory, require_connection
from lotwise.store.locks import sole_use_of_erp


def endpoint_of(stored: StoredConnection) -> Endpoint:
    try:
        return msgspec.convert(stored.endpoint, Endpoint)
    except msgspec.ValidationError as error:
        raise LotwiseError(f"The connection of {stored.plant} was spoilt in SQL: {error}. Add it again.") from None


def load_endpoint(connection: Connection, name: str) -> Endpoint:
    with connection.begin():
        return endpoint_of(require_connection(connection, name))


@contextmanager
def connected(connection: Connection, name: str, time_is_up: Callable[[], bool] = lambda: False) -> Iterator[ErpApi]:
    """Yield the plant's ERP once no other pull or push is under way. A pull could else store what a push replaces."""
    with sole_use_of_erp(connection, name, time_is_up), open_api(load_endpoint(connection, name), time_is_up) as api:
        yield api


def require_pulling(endpoint: Endpoint) -> None:
    if not api_class(endpoint.erp).can_pull:
        raise LotwiseError(
            f"Lotwise pushes to {ERP_NAMES[endpoint.erp]}, but does not pull from it. "
            "Have a job write its extracts, and import those."
        )


def pull(
    connection: Connection, name: str, api: ErpApi, options: ImportOptions, *, full: bool = False
) -> tuple[Extract, Imported]:
    """Import the plant from its ERP, all or nothing. A `full` pull reads all history again."""
    require_pulling(api.endpoint)
    with connection.begin():
        memory = None if full else load_memory(connection, name)
    adds_to_history = not options.replace_history and has_sales(connection, name)
    extract = pull_plant(api, memory, has_sales=adds_to_history)
    return extract, import_extract(connection, name, extract, options._replace(site=api.endpoint.site))

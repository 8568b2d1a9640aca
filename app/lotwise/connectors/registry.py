"""The formats that Lotwise reads and writes.

`--help` reads this module, so it loads a connector only when that connector is asked for.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from lotwise.errors import LotwiseError

if TYPE_CHECKING:
    from lotwise.connectors.api.base import ErpApi
    from lotwise.connectors.api.endpoint import Endpoint
    from lotwise.connectors.connector import Connector, ErpConnector, ExportFormat


class Registration(NamedTuple):
    """Where a connector's class is. An `ErpConnector` also has the name of its ERP, as messages spell it.

    `api` names the class that talks to the running ERP, in the module `api` of the connector's package.
    """

    path: str
    erp_name: str | None = None
    api: str | None = None


# Formats are detected in this order, except that Lotwise's own comes last.
CONNECTORS = {
    "lotwise": Registration("lotwise.connectors.folder:FolderConnector"),
    "mapping": Registration("lotwise.connectors.mapping:MappingConnector"),
    "sap": Registration("lotwise.connectors.sap:SapConnector", "SAP", "SapApi"),
    "tryton": Registration("lotwise.connectors.tryton:TrytonConnector", "Tryton", "TrytonApi"),
    "odoo": Registration("lotwise.connectors.odoo:OdooConnector", "Odoo", "OdooApi"),
    "erpnext": Registration("lotwise.connectors.erpnext:ErpNextConnector", "ERPNext", "ErpNextApi"),
    "frepple": Registration("lotwise.connectors.frepple:FreppleConnector", "frePPLe", "FreppleApi"),
    "smt2020": Registration("lotwise.connectors.smt2020:Smt2020Connector"),
}
_PLAIN_LISTS = ("csv", "xlsx")

IMPORT_FORMATS: tuple[str, ...] = tuple(CONNECTORS)
ERP_NAMES: dict[str, str] = {name: each.erp_name for name, each in CONNECTORS.items() if each.erp_name}
API_NAMES: tuple[str, ...] = tuple(name for name, each in CONNECTORS.items() if each.api)
EXPORT_FORMAT_NAMES: tuple[str, ...] = (*ERP_NAMES, *_PLAIN_LISTS)


def load_connector(name: str) -> "Connector":
    if name not in CONNECTORS:
        raise LotwiseError(f"There is no format {name!r}. Lotwise reads {', '.join(IMPORT_FORMATS)}.")
    path, erp_name, _ = CONNECTORS[name]
    connector: Connector = resolve_name(path)(name, erp_name or name)
    return connector


def load_erp(name: str | None) -> "ErpConnector | None":
    """Return the connector of that name, or None unless it is one that writes changes back."""
    from lotwise.connectors.connector import ErpConnector

    connector = load_connector(name) if name in CONNECTORS else None
    return connector if isinstance(connector, ErpConnector) else None


def api_class(name: str) -> "type[ErpApi]":
    if name not in API_NAMES:
        raise LotwiseError(f"There is no ERP {name!r}. Lotwise connects to {', '.join(API_NAMES)}.")
    path, _, api = CONNECTORS[name]
    found: type[ErpApi] = resolve_name(f"{path.partition(':')[0]}.api:{api}")
    return found


def open_api(endpoint: "Endpoint", time_is_up: Callable[[], bool] = lambda: False) -> "ErpApi":
    """Return a client of the running ERP, for use in a `with` statement."""
    from lotwise.connectors.api.http import Http

    return api_class(endpoint.erp)(endpoint, Http(endpoint, ERP_NAMES[endpoint.erp], time_is_up))


def load_export_format(name: str) -> "ExportFormat":
    from lotwise.connectors.connector import PlainList

    if name in _PLAIN_LISTS:
        return PlainList(name)
    if erp := load_erp(name):
        return erp
    raise LotwiseError(f"There is no export format {name!r}. Lotwise writes {', '.join(EXPORT_FORMAT_NAMES)}.")

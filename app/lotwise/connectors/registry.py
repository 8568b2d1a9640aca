"""The formats that Lotwise reads and writes.

`--help` reads this module, so it loads a connector only when that connector is asked for.
"""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from lotwise.errors import LotwiseError

if TYPE_CHECKING:
    from lotwise.connectors.connector import Connector, ErpConnector, ExportFormat


class Registration(NamedTuple):
    """Where a connector's class is. An `ErpConnector` also has the name of its ERP, as messages spell it."""

    path: str
    erp_name: str | None = None


# Formats are detected in this order, except that Lotwise's own comes last.
CONNECTORS = {
    "lotwise": Registration("lotwise.connectors.folder:FolderConnector"),
    "mapping": Registration("lotwise.connectors.mapping:MappingConnector"),
    "sap": Registration("lotwise.connectors.sap:SapConnector", "SAP"),
    "odoo": Registration("lotwise.connectors.odoo:OdooConnector", "Odoo"),
    "erpnext": Registration("lotwise.connectors.erpnext:ErpNextConnector", "ERPNext"),
    "frepple": Registration("lotwise.connectors.frepple:FreppleConnector", "frePPLe"),
    "smt2020": Registration("lotwise.connectors.smt2020:Smt2020Connector"),
}
_PLAIN_LISTS = ("csv", "xlsx")

IMPORT_FORMATS: tuple[str, ...] = tuple(CONNECTORS)
ERP_NAMES: dict[str, str] = {name: erp_name for name, (_, erp_name) in CONNECTORS.items() if erp_name}
EXPORT_FORMAT_NAMES: tuple[str, ...] = (*ERP_NAMES, *_PLAIN_LISTS)


def load_connector(name: str) -> "Connector":
    if name not in CONNECTORS:
        raise LotwiseError(f"There is no format {name!r}. Lotwise reads {', '.join(IMPORT_FORMATS)}.")
    path, erp_name = CONNECTORS[name]
    connector: Connector = resolve_name(path)(name, erp_name or name)
    return connector


def load_erp(name: str | None) -> "ErpConnector | None":
    """Return the connector of that name, or None unless it is one that writes changes back."""
    from lotwise.connectors.connector import ErpConnector

    connector = load_connector(name) if name in CONNECTORS else None
    return connector if isinstance(connector, ErpConnector) else None


def load_export_format(name: str) -> "ExportFormat":
    from lotwise.connectors.connector import PlainList

    if name in _PLAIN_LISTS:
        return PlainList(name)
    if erp := load_erp(name):
        return erp
    raise LotwiseError(f"There is no export format {name!r}. Lotwise writes {', '.join(EXPORT_FORMAT_NAMES)}.")

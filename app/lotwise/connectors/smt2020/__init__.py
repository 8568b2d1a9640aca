"""The files of the SMT2020 semiconductor testbed (docs/guides/erp/smt2020.md)."""

from collections.abc import Collection
from pathlib import Path

from lotwise.connectors.connector import Connector, ErpConnector
from lotwise.connectors.draft import Draft
from lotwise.connectors.smt2020.dataset import Dataset, sheet_named
from lotwise.connectors.smt2020.lots import add_lots
from lotwise.connectors.smt2020.omissions import list_omissions
from lotwise.connectors.smt2020.routes import add_changeovers, add_routes
from lotwise.connectors.smt2020.tables import PARTS
from lotwise.connectors.smt2020.tools import add_tools
from lotwise.notices import Notice, option
from lotwise.plant.links import Link, Raw, Record, Role
from lotwise.plant.model import Item, LotRule, Parameter
from lotwise.tabular.sheets import Sheet


class Smt2020Connector(Connector):
    def detect(self, path: Path, sheets: list[Sheet]) -> bool:
        """Any folder may hold a list of parts, but not with these columns."""
        parts = sheet_named(PARTS.name, sheets)
        return parts is not None and PARTS.fits(parts)

    def read(self, path: Path, sheets: list[Sheet], draft: Draft) -> None:
        dataset = Dataset(path, sheets, draft)
        lot_sizes = add_lots(dataset)
        add_tools(dataset)
        add_routes(dataset, lot_sizes)
        add_changeovers(dataset)
        list_omissions(dataset)
        draft.findings.raise_faults()

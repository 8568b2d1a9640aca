"""Reads the files of the SMT2020 semiconductor testbed (docs/guides/erp/smt2020.md)."""

from pathlib import Path

from lotwise.connectors.connector import Connector
from lotwise.connectors.draft import Draft
from lotwise.connectors.smt2020.dataset import Dataset, sheet_named
from lotwise.connectors.smt2020.tables import PARTS
from lotwise.connectors.smt2020.translation import add_changeovers, add_lots, add_routes, add_tools, list_omissions
from lotwise.tabular.sheets import Sheet


class Smt2020Connector(Connector):
    def detect(self, path: Path, sheets: list[Sheet]) -> bool:
        """Look for the list of parts by its columns, since any folder may hold a list of that name."""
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

"""Reads any ERP, by a TOML file that says where each table comes from (docs/guides/mapping.md)."""

from pathlib import Path

from lotwise.connectors.connector import Connector
from lotwise.connectors.draft import Draft
from lotwise.errors import LotwiseError
from lotwise.tabular.sheets import Sheet

_NAME = "mapping.toml"


class MappingConnector(Connector):
    def detect(self, path: Path, sheets: list[Sheet]) -> bool:
        return _mapping_at(path) is not None

    def read(self, path: Path, sheets: list[Sheet], draft: Draft) -> None:
        from lotwise.connectors.mapping.run import MappingRun

        if not (file := _mapping_at(path)):
            raise LotwiseError(f"{path} is neither a .toml file nor a folder with a {_NAME}.")
        MappingRun(file, sheets, draft).run()


def _mapping_at(path: Path) -> Path | None:
    if path.is_dir():
        return next((file for file in path.iterdir() if file.name.lower() == _NAME), None)
    return path if path.suffix.lower() == ".toml" else None

"""The names of the export formats, in the form that cli/exporting.py still asks for."""

from lotwise.connectors.registry import EXPORT_FORMAT_NAMES, load_export_format


class _FormatName(str):
    @property
    def next_step(self) -> str:
        return load_export_format(self).next_step


EXPORT_FORMATS = {name: _FormatName(name) for name in EXPORT_FORMAT_NAMES}

"""A sheet's rows as records. The rows of a record's second and later lines leave its own cells blank."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from lotwise.connectors.draft import Draft
from lotwise.connectors.odoo.recognition import Recognised
from lotwise.connectors.odoo.schema import Tags
from lotwise.tabular.sheets import Sheet
from lotwise.tabular.table import Row, Table

_GROUP_HEADING = re.compile(r".* \((\d+)\)")


def read_records(sheet: Sheet, found: Recognised, draft: Draft) -> list[Row]:
    """A record's values go by the keys of its model's fields. Those of a one2many field are a list of records."""
    columns = found.model.columns(found.titles)
    cells = {title: column.cell for title, column in columns.items()}
    required = {} if columns else {"name": Tags()}  # so that the reader says what is wrong with the header
    name = found.model.names[0] + (".line" if found.holds_order_lines else "")
    rows = draft.read(sheet, Table(name, required, cells, foreign=True, holds=found.model.holds))
    keys: defaultdict[str | None, dict[str, str]] = defaultdict(dict)
    for title, column in columns.items():
        keys[column.lines][column.key] = title
    own = keys.pop(None, {})
    if keys and not own:
        draft.findings.faults.append(f"{sheet.label}: no column says which record the lines belong to.")
        return []
    records = list(_nested(_without_group_headings(rows, draft), own, keys, draft))
    if keys and len(records) == len(rows) and len(joined := _joined(records, keys)) < len(records):
        draft.assume("odoo_rows_joined", "Rows that agree in all but their lines are one record", [sheet.label])
        return joined
    return records


def _nested(rows: list[Row], own: dict[str, str], lines: Mapping[Any, dict[str, str]], draft: Draft) -> Iterator[Row]:
    record, record_titles = None, own | {field: field for field in lines}
    for row in rows:
        if _is_record(values := _part(row, own)):
            yield (record := Row(row.file, row.number, values, record_titles))
        elif record is not None:
            _add_tags(record, values)
        for field, titles in lines.items():
            if not (values := _part(row, titles)):
                continue
            if record is None:
                draft.findings.faults.append(row.fault(next(iter(own.values())), "the first row of a record needs it"))
                return
            if _is_record(values):
                record.values.setdefault(field, []).append(Row(row.file, row.number, values, titles))
            elif field in record.values:
                _add_tags(record.values[field][-1], values)


def _part(row: Row, titles: Mapping[str, str]) -> dict[str, Any]:
    return {key: row.values[title] for key, title in titles.items() if title in row.values}


def _is_record(values: Mapping[str, object]) -> bool:
    return any(not isinstance(value, tuple) for value in values.values())


def _add_tags(record: Row, tags: Mapping[str, tuple[str, ...]]) -> None:
    for key, more in tags.items():
        record.values[key] = record.values.get(key, ()) + more


def _joined(records: list[Row], lines: Mapping[Any, object]) -> list[Row]:
    """Where no row leaves them blank, someone has filled a record's cells down its lines, and may have sorted them."""
    joined: dict[frozenset[tuple[str, Any]], Row] = {}
    for record in records:
        first = joined.setdefault(frozenset(each for each in record.values.items() if each[0] not in lines), record)
        for field in record.values.keys() & lines.keys() if first is not record else ():
            first.values.setdefault(field, []).extend(record.values[field])
    return list(joined.values())


def _without_group_headings(rows: list[Row], draft: Draft) -> list[Row]:
    """The export of a grouped list heads each group with its name, its number of records, and its sums."""
    if not rows or not _heads_group(rows[0]):
        return rows
    draft.leave_out(
        "odoo_group_headings",
        f"{rows[0].file}: these rows head a group",
        [str(row.number) for row in rows if _heads_group(row)],
    )
    return [row for row in rows if not _heads_group(row)]


def _heads_group(row: Row) -> bool:
    texts = [value for value in row.values.values() if isinstance(value, str)]
    return len(texts) == 1 and bool(_GROUP_HEADING.fullmatch(texts[0]))

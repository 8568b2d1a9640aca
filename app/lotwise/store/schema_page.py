"""The views and their columns as the database describes them, and docs/reference/schema.md made from that."""

from itertools import groupby

from msgspec import Struct
from sqlalchemy import Connection, text

_COLUMNS = text("""
    SELECT relname, coalesce(obj_description(pg_class.oid, 'pg_class'), ''),
           attname, format_type(atttypid, atttypmod), coalesce(col_description(attrelid, attnum), '')
    FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
    WHERE relnamespace = 'analytics'::regnamespace AND relkind IN ('v', 'm') AND attnum > 0
    ORDER BY relname, attnum
""")
_HEAD = """# The analytics schema

The views in the schema `analytics`. `make schema` writes this page from their comments, so edit those in `sql/views`.
[The database](database.md) covers access and queries.
"""


class ViewColumn(Struct, frozen=True):
    column: str
    type: str
    comment: str


class View(Struct, frozen=True):
    view: str
    comment: str
    columns: list[ViewColumn]


def describe_views(connection: Connection) -> list[View]:
    with connection.begin():
        by_view = groupby(connection.execute(_COLUMNS), lambda row: row[:2])
        return [View(name, comment, [ViewColumn(*row[2:]) for row in rows]) for (name, comment), rows in by_view]


def schema_page(views: list[View]) -> str:
    lines = [_HEAD, _row("View", "Holds"), _row("---", "---")]
    lines += [_row(f"[{each.view}](#{each.view})", each.comment) for each in views]
    for each in views:
        lines += ["", f"## {each.view}", "", _row("ViewColumn", "Type", "Meaning"), _row("---", "---", "---")]
        lines += [_row(f"`{column.column}`", column.type, column.comment) for column in each.columns]
    return "\n".join(lines)


def _row(*cells: str) -> str:
    plain = (" ".join(cell.split()).replace("|", r"\|").replace("<", r"\<") for cell in cells)
    return f"| {' | '.join(plain)} |"

"""list, show, add, set and remove, alike for every kind of row."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any

from typer import BadParameter, Option, Typer

from lotwise.cli.changes import brief, print_edit, shown
from lotwise.cli.master_data import bom_tree, drawing, plants
from lotwise.cli.master_data.meanings import EXAMPLES
from lotwise.cli.master_data.syntax import Clear, RowCommand, Words, key_and_values, require_key, taking
from lotwise.cli.options import Dates, Decimal, Json, PlantName
from lotwise.cli.output import print_json, print_table
from lotwise.masterdata.editing import Editor, editing
from lotwise.masterdata.lookup import find_rows, require_codes, spell_uses, uses_of
from lotwise.masterdata.validation import parsed, required_of
from lotwise.store.database import connect
from lotwise.store.entities import BOM, ENTITIES, SETTINGS, WEEKLY_DEMAND, Entity, Values, readable
from lotwise.store.plants import at_one_moment
from lotwise.store.reading import matching, read_rows
from lotwise.tabular.notation import Notation
from lotwise.text import count_of


def commands_for(group: str, table: str) -> Typer:
    kind = ENTITIES[table]
    if kind is SETTINGS:
        return plants.app
    app = Typer(rich_markup_mode=None)
    _add_reading(app, kind)
    _add_editing(app, kind, group)
    if kind is BOM:
        app.command()(bom_tree.tree)
        app.command()(bom_tree.where_used)
    if kind is WEEKLY_DEMAND:
        app.command()(drawing.generate)
    return app


def _add_reading(app: Typer, kind: Entity) -> None:
    first, *others = (column.upper() for column in kind.key)
    filters = dict.fromkeys([*kind.key, *(name for name in kind.columns if name in ("source", "work_center"))])

    @app.command("list", help=f"List the {kind.noun}s, or those whose key begins so.", cls=RowCommand)
    @taking(kind, " ".join(f"[{column}]" for column in (first, *others)), filters)
    def list_(
        name: PlantName,
        words: Words,
        limit: Annotated[int | None, Option(min=1, max=10**9, metavar="N", help="Only the first so many.")] = None,
        as_json: Json = False,
        **options: Any,
    ) -> None:
        key, values = key_and_values(kind, words, options)
        if unknown := values.keys() - filters.keys():
            raise BadParameter(f"{kind.noun}s are listed by {', '.join(filters)}, not by {', '.join(unknown)}")
        wanted = parsed(kind, key | values, Notation())
        with connect() as connection, at_one_moment(connection, name) as plant_id:
            require_codes(connection, plant_id, kind, wanted)
            rows = [row.values for row in read_rows(connection, plant_id, kind, *matching(kind, wanted), most=limit)]
        if as_json:
            print_json(list(map(kind.document, rows)))
        else:
            _print_rows(kind, rows)
            print(f"({count_of(len(rows), kind.noun)})")

    @app.command(help=f"Show all the values of one {kind.noun}, or of those whose key begins so.", cls=RowCommand)
    @taking(kind, " ".join([first, *(f"[{column}]" for column in others)]), kind.key)
    def show(name: PlantName, words: Words, as_json: Json = False, **options: Any) -> None:
        key = _key(kind, words, options, Notation())
        is_one = kind.unique and len(key) == len(kind.key)
        with connect() as connection, at_one_moment(connection, name) as plant_id:
            rows = find_rows(connection, plant_id, kind, key)
            uses = uses_of(connection, plant_id, kind, rows) if is_one and not as_json else {}
        documents = [kind.document(row.values) for row in rows]
        if as_json:
            print_json(documents[0] if is_one else documents)
        elif is_one:
            print_table(["Name", "Value"], [(column, shown(value)) for column, value in documents[0].items()])
            if uses:
                print("\nUsed by", *spell_uses(uses), sep="\n  ")
        else:
            print_table(["line", *kind.columns], [(n, *map(shown, row.values())) for n, row in enumerate(documents, 1)])


def _add_editing(app: Typer, kind: Entity, group: str) -> None:
    first, *others = (column.upper() for column in kind.key)
    needed_key = [column for column in kind.key if column in required_of(kind)]
    usage = " ".join(
        [*(each.upper() if each in needed_key else f"[{each.upper()}]" for each in kind.key), "[NAME=VALUE]..."]
    )
    needs = " and ".join(f"--{column.replace('_', '-')}" for column in required_of(kind) if column not in kind.key)
    which_line = Option(min=1, metavar="N", hidden=kind.unique, help="Which of several, as `show` numbers them.")

    def example(verb: str) -> str:
        return f"\n\n\b\nlotwise {group} {verb} PLANT {EXAMPLES[kind.name]}"

    @contextmanager
    def edit(name: str, verb: str, as_json: bool) -> Iterator[Editor]:
        with connect() as connection, editing(connection, name, f"{group} {verb}") as editor:
            yield editor
        print_edit(name, editor.changes, editor.notes, as_json)

    @app.command(help=f"Add one {kind.noun}.{f' It needs {needs}.' if needs else ''}{example('add')}", cls=RowCommand)
    @taking(kind, usage, kind.columns)
    def add(
        name: PlantName,
        words: Words,
        decimal: Decimal = None,
        date_order: Dates = None,
        as_json: Json = False,
        **options: Any,
    ) -> None:
        key, texts = key_and_values(kind, words, options)
        require_key(needed_key, key)
        if twice := key.keys() & texts.keys():
            raise BadParameter(f"{twice.pop()} is given twice")
        values = parsed(kind, key | texts, Notation(decimal, date_order))
        with edit(name, "add", as_json) as editor:
            editor.add(kind, values)

    @app.command("set", help=f"Change the values of one {kind.noun}. The others stay.{example('set')}", cls=RowCommand)
    @taking(kind, usage, kind.columns)
    def set_(
        name: PlantName,
        words: Words,
        clear: Clear = None,
        line: Annotated[int | None, which_line] = None,
        decimal: Decimal = None,
        date_order: Dates = None,
        as_json: Json = False,
        **options: Any,
    ) -> None:
        key, texts = key_and_values(kind, words, options, clear)
        require_key(kind.key if kind.unique else kind.key[:1], key)
        if not texts:
            raise BadParameter("give a value to set, or one to --clear")
        notation = Notation(decimal, date_order)
        which, values = parsed(kind, key, notation), parsed(kind, texts, notation)
        with edit(name, "set", as_json) as editor:
            editor.set(kind, which, values, line)

    has_users = kind.name in ("items", "work_centers", "routings", "calendars")

    @app.command(help=f"Remove one {kind.noun}.{' One that is in use is refused.' * has_users}", cls=RowCommand)
    @taking(kind, " ".join([first, *(f"[{column}]" for column in others)]), kind.key)
    def remove(
        name: PlantName,
        words: Words,
        line: Annotated[int | None, which_line] = None,
        every: Annotated[bool, Option("--all", hidden=not others, help="All whose key begins so.")] = False,
        cascade: Annotated[bool, Option("--cascade", hidden=not has_users, help="Also if it is in use.")] = False,
        date_order: Dates = None,
        as_json: Json = False,
        **options: Any,
    ) -> None:
        key = _key(kind, words, options, Notation(None, date_order))
        with edit(name, "remove", as_json) as editor:
            editor.remove(kind, key, line, every=every, cascade=cascade)


def _key(kind: Entity, words: Words, options: dict[str, Any], notation: Notation) -> dict[str, Any]:
    key, values = key_and_values(kind, words, options)
    require_key(kind.key[:1], key)
    if values:
        raise BadParameter(f"give only the key: {' '.join(kind.key).upper()}")
    return parsed(kind, key, notation)


def _print_rows(kind: Entity, rows: list[Values]) -> None:
    """Without the columns in which every row has the default."""
    needed = (*required_of(kind), "source", "lot_rule", "safety_stock", "lead_time")
    places = {
        column: place
        for place, (column, default) in enumerate(kind.defaults.items())
        if column in needed or any(row[place] != default for row in rows)
    }
    print_table(list(places), ([brief(shown(readable(row[place]))) for place in places.values()] for row in rows))

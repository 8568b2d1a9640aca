import re
import sqlite3
from contextlib import closing
from datetime import date

import pytest
import xlsxwriter

from lotwise.connectors.importing import read_plant
from lotwise.connectors.mapping.statement import only_select
from lotwise.errors import LotwiseError
from lotwise.plant.model import BomLine, Item, Sale
from lotwise.tabular import file_limits
from tests.support import ROOT, write_folder

FILES = {
    "artikel": "Artikelstamm\n\nNr;Art;WBZ;Status;Ausschuss;Farbe\n007;E;0,5;A;5;rot\nB;f;2;a;;\nOLD;?;?;X;?;\n",
    "lager": "B\tL1\t1.000,5\nB\tL2\t2\nOLD\tL1\t9\n",
    "umsatz_2026": "Nr,Datum,Menge\n007,03/04/2026,-2\nOLD,03/04/2026,-1\n",
    "umsatz_2027": "Menge,Nr,Datum\n-3,007,01/02/2027\n",
}
MAPPING = """
date_order = "dmy"
assumptions = ["A day late costs 1.125."]

[settings]
holding_rate = 0.125

[[items]]
file = "Artikel.csv"
where = { Status = "A" }

[items.columns]
item = "Nr"
source = { column = "Art", values = { E = "make", F = "buy" } }
lead_time = { column = "WBZ", factor = 7, round = "up" }
scrap = { column = "Ausschuss", divisor = 100, default = 0.01 }
tardiness_cost = { value = 1.125 }

[[items]]
file = "lager.csv"
header = false
skip_unknown_items = true
columns = { item = 1, on_hand = { column = 3, combine = "sum" } }

[sales]
file = "umsatz_*.csv"
where = { Nr = { not = ["OLD"] } }
columns = { item = "Nr", order_date = "Datum", due_date = "Datum", quantity = { column = "Menge", factor = -1 } }
"""
ON_SQLITE = '[database]\nurl = "sqlite:///erp.db"\n'


@pytest.fixture
def read(tmp_path):
    def read(mapping, **files):
        write_folder(tmp_path, **files)
        (tmp_path / "erp.toml").write_bytes(mapping if isinstance(mapping, bytes) else mapping.encode())
        return read_plant(tmp_path / "erp.toml")

    return read


@pytest.fixture
def erp(tmp_path):
    with closing(sqlite3.connect(tmp_path / "erp.db")) as connection:
        connection.executescript("CREATE TABLE part (nr, cost); INSERT INTO part VALUES ('007', 1.125), (12, NULL);")
    return tmp_path / "erp.db"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_are_filtered_translated_and_joined_and_the_rest_is_listed(read, encoding):
    extract = read(MAPPING.encode(encoding), **FILES, other="a\n")
    assert extract.plant.items == (
        Item("007", source="make", lead_time=4, scrap=0.05, tardiness_cost=1.125),
        Item("B", lead_time=14, scrap=0.01, tardiness_cost=1.125, on_hand=1002.5),
    )
    first, second = date(2026, 4, 3), date(2027, 2, 1)
    assert extract.history.sales == [Sale("007", first, 2, first), Sale("007", second, 3, second)]
    assert (extract.plant.settings.holding_rate, extract.notes[0]) == (0.125, "A day late costs 1.125.")
    assert [(notice.code, notice.values) for notice in extract.left_out] == [
        ("mapping_rows_filtered", {"file": "artikel.csv", "column": "Status", "rows": 1}),
        ("mapping_unknown_items", {"file": "lager.csv", "table": "items", "names": ["OLD"]}),
        ("mapping_rows_filtered", {"file": "umsatz_2026.csv", "column": "Nr", "rows": 1}),
        ("mapping_unused_columns", {"file": "artikel.csv", "names": ["Farbe"]}),
        ("mapping_unused_columns", {"file": "lager.csv", "names": ["column 2"]}),
        ("files_not_read", {"names": ["other.csv"]}),
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("[sales]", "[sale]", "erp.toml: there is no key sale; is it sales?"),
        ("[sales]", "[sales", "erp.toml is not valid TOML: .*line 25"),
        ("lead_time =", "leadtime =", "items no. 1, column leadtime: items has no such column; is it lead_time?"),
        ("factor = 7", "factr = 7", "column lead_time: there is no key factr; is it factor?"),
        ("factor = 7", 'factor = "7 * 2"', "column lead_time, factor: it must be a number"),
        ('"up"', '"ceil"', "column lead_time, round: it must be one of up, down, nearest"),
        ("divisor = 100", "divisor = 0", "column scrap, divisor: it must be a number above 0"),
        ("column = 3", "column = 0", "column on_hand, column: it must be a text or a column's number"),
        ("header = false", 'separator = "ab"', "separator: it must be one character"),
        ('"make"', '"made"', "column source: 'made': it must be one of make, buy"),
        ('item = "Nr"\n', "", "items no. 1: columns lacks item"),
        ("[items.columns]", "", "(?s)items no. 1: item belongs under columns.*"),
        ("holding_rate", "holdingrate", "settings, holdingrate: there is no such setting; is it holding_rate?"),
        ("0.125", "25", "settings, holding_rate: 25: write a share as"),
        ("Artikel.csv", "artikl.csv", "there is no file artikl.csv; is it artikel.csv?"),
        ('"Ausschuss"', '"Auschuss"', "artikel.csv has no column Auschuss; is it Ausschuss?"),
        ("column = 3", "column = 4", "lager.csv has no column 4, only 3"),
        ("header = false", 'encoding = "klingon"', "there is no encoding 'klingon'"),
        ('file = "lager.csv"\nheader = false', 'query = "SELECT 1"', r"a query needs \[database\]"),
        ('"Art", values', '"Art", factor = 2, values', "column source: factor, .* are for numbers"),
        (', F = "buy"', "", r"artikel.csv, row 5 \(B\), column Art: 'f': the mapping does not list it"),
        (', round = "up"', "", r"artikel.csv, row 4 \(007\), column WBZ: '0,5': that makes 3.5, .*round"),
        (', combine = "sum"', "", "lager.csv, row 2, column 1: 'B' is already in row 1"),
        ('where = { Nr = { not = ["OLD"] } }', "", "umsatz_2026.csv, row 3, column Nr: 'OLD' is not among the items"),
        ('date_order = "dmy"', "", "(?s)column Datum: '03/04/2026': it could mean.*"),
    ],
)
def test_a_mistake_gets_one_message_with_its_place(read, old, new, message):
    with pytest.raises(LotwiseError, match=message) as refusal:
        read(MAPPING.replace(old, new), **FILES)
    assert "\n" not in str(refusal.value) or message.startswith("(?s)")


def test_the_manuals_first_example_works(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "articles.xlsx") as book:
        sheet = book.add_worksheet("Articles")
        sheet.write_row(0, 0, ["Article no.", "Status", "Type", "Weeks", "Scrap %", "Planner code", "Main vendor"])
        sheet.write_row(1, 0, ["A", "Active", "M", 1.5, None, "P1", "Acme"])
        sheet.write(1, 4, 0.02, book.add_format({"num_format": "0%"}))
    (tmp_path / "stock.txt").write_text("A\tL1\t4\nA\tL2\t1\n")
    example = re.findall(r"(?s)```toml\n(.*?)```", (ROOT / "docs/guides/mapping.md").read_text())[0]
    extract = read(example, **{"invoices-1": "Article;Date;Qty\nA;03/04/2027;2\nFREIGHT;;\n"})
    assert extract.plant.items == (
        Item("A", source="make", lead_time=11, scrap=0.02, order_cost=25, on_hand=5, planner="P1", supplier="Acme"),
    )
    assert extract.history.sales == [Sale("A", date(2027, 4, 3), 2)]


def test_a_sheet_must_be_named_where_there_are_several(read, tmp_path):
    with xlsxwriter.Workbook(tmp_path / "erp.xlsx") as book:
        book.add_worksheet("Sheet1").write_column(0, 0, ["Nr", "A"])
        book.add_worksheet("Teile").write_column(0, 0, ["Nr", "B"])
    mapping = '[items]\nfile = "erp.xlsx"\ncolumns.item = "Nr"\n'
    assert [read(f'{mapping}sheet = "{name}"').plant.items[0].code for name in ("Sheet1", "teile")] == ["A", "B"]
    with pytest.raises(LotwiseError, match=r"erp\.xlsx needs a sheet; there are Sheet1, Teile"):
        read(mapping)


def test_a_stated_encoding_and_separator_are_used(read):
    mapping = 'items = { file = "a.csv", header = ["item", "description"], encoding = "cp850", separator = "~" }'
    assert read(mapping, a="1~Öl, 5 l\n".encode("cp850")).plant.items == (Item("1", "Öl, 5 l"),)


def test_queries_join_files(read):
    mapping = """
        files.part = { file = "part.csv", text = ["Nr"], numbers = ["Id"] }
        files.line = { file = "line.csv", header = ["up", "down", "n", "until"], numbers = ["up", "down", "n"], dates = ["until"] }
        items.query = "SELECT Nr AS item FROM part"
        bom.query = '''SELECT a.Nr AS parent, b.Nr AS component, n / 2 AS quantity
                       FROM line JOIN part a ON a.Id = up JOIN part b ON b.Id = down WHERE until > '2027-01-01' '''
    """  # noqa: E501
    files = {"part": "Id,Nr\n1,007\n2,B\n", "line": "1;2;5;31.12.2027\n1;2;1.000,5;31.12.2026\n"}
    assert read(mapping, **files).plant.bom == (BomLine("007", "B", 2.5),)
    with pytest.raises(LotwiseError, match=r"^line.csv, row 1, column n: 'five': it is not a number\.$"):
        read(mapping, line=files["line"].replace(";5;", ";five;"))


def test_a_sqlite_database_is_read_and_left_as_it_was(read, erp):
    before = erp.read_bytes()
    extract = read(f"""{ON_SQLITE}[items]\nquery = "SELECT nr item, cost unit_cost, ':a;%' x FROM part; -- all" """)
    assert extract.plant.items == (Item("007", unit_cost=1.125), Item("12"))
    assert [(notice.code, notice.names) for notice in extract.left_out] == [("mapping_unused_columns", ["x"])]
    assert erp.read_bytes() == before


def test_a_query_that_writes_is_refused_by_name(read, erp):
    with pytest.raises(LotwiseError, match=r"^erp.toml, items: a query must be a single SELECT"):
        read(f'{ON_SQLITE}[items]\nquery = "DELETE FROM part"')


def test_a_missing_sqlite_file_is_not_created(read, tmp_path):
    with pytest.raises(LotwiseError, match="there is no SQLite file"):
        read(f'{ON_SQLITE}[items]\nquery = "SELECT 1 AS item"')
    assert not (tmp_path / "erp.db").exists()


def test_an_endless_query_stops_at_the_limit(read, erp, monkeypatch):
    monkeypatch.setattr(file_limits, "MAX_ROWS", 15_000)
    query = "WITH RECURSIVE n (item) AS (SELECT 1 UNION ALL SELECT item + 1 FROM n) SELECT * FROM n"
    with pytest.raises(LotwiseError, match=r"items: the query's result has more rows than the limit of 15,000"):
        read(f'{ON_SQLITE}[items]\nquery = "{query}"')


@pytest.mark.parametrize("dialect", ["postgresql", "mysql", "mssql", "oracle", "sqlite", "hana"])
@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM part",
        "PRAGMA query_only = OFF",
        "SELECT 1; SELECT 2",
        "SELECT 1 DROP TABLE part",
        "SELECT 1DELETE FROM part",
        "SELECT 1.DELETE FROM part",
        "SELECT 1 SHUTDOWN",
        "SELECT 1 BEGIN PRINT 1 DELETE FROM part END",
        "SELECT * INTO copy FROM part",
        "WITH gone AS (DELETE FROM part RETURNING *) SELECT * FROM gone",
        "SELECT * FROM part FOR UPDATE",
        r"SELECT E'\''; COMMIT; SELECT ''''",
        "SELECT 1 /*! INTO OUTFILE x */",
        "SELECT 'open",
        "",
    ],
)
def test_only_a_single_select_passes(query, dialect):
    with pytest.raises(ValueError, match="query"):
        only_select(query, dialect)


@pytest.mark.parametrize(
    ("dialect", "query"),
    [
        ("postgresql", "SELECT $$'$$; COMMIT; SELECT $$'$$"),
        ("postgresql", "SELECT 1 /* /* */ ' */; COMMIT; -- '"),
        ("mssql", "SELECT 1 /* /* */ ' */; COMMIT; -- '"),
        ("mssql", "SELECT [']; COMMIT; SELECT [']"),
        ("mysql", "SELECT 1 --x; COMMIT"),
        ("mysql", "SELECT 1 # '\n; COMMIT; # '"),
        ("oracle", "SELECT q'[']'; COMMIT; SELECT q'[']'"),
    ],
)
def test_a_second_statement_is_found_where_one_database_would_run_it(dialect, query):
    for each in (dialect, "hana"):  # sqlglot does not know HANA, so its queries must pass in every dialect
        with pytest.raises(ValueError, match="query"):
            only_select(query, each)


@pytest.mark.parametrize(
    ("dialect", "query"),
    [
        (
            "sqlite",
            "-- don't delete; read\nSELECT 'it''s; an update', \"set\", [Order No#], `a b`, p.set, last_update FROM p",
        ),
        ("mssql", "/* insert */ (WITH a AS (SELECT [Create Date], N'set' FROM [CRONUS$Item]) SELECT * FROM a)"),
        ("mysql", "SELECT replace(x, 'a', 'b'), truncate(y, 2), `update` FROM p"),
        ("oracle", "--the parts\nSELECT order# FROM parts"),
        ("hana", '-- the parts\nSELECT "MATNR", \'--\' FROM "/BIC/PART"'),
        ("ibm_db_sa", "SELECT order# FROM parts"),
    ],
)
def test_a_select_may_hold_any_text(dialect, query):
    assert only_select(f"{query};\n", dialect) == query


@pytest.mark.parametrize(
    ("database", "message"),
    [
        ('url = "postgresql//ann:s3cret"', "the URL must read"),
        ('url = "postgresql://ann:top@s3cret@/erp"', "with %40 for an @"),
        ('url = "nosuch://ann:s3cret@/erp"', "SQLAlchemy knows no nosuch"),
        ('url = "firebird+nosuch://ann:s3cret@/erp"', "SQLAlchemy knows no firebird"),
        ('url_from_environment = "postgresql://ann:s3cret@/erp"', "must be the name of a variable"),
        ('url_from_environment = "LOTWISE_TEST_UNSET"', "LOTWISE_TEST_UNSET is not set"),
        ('url = ["s3cret"]', "database, url: it must be a text"),
        ("url = postgresql://ann:s3cret@/erp", "not valid TOML"),
    ],
)
def test_a_wrong_url_is_explained_without_its_password(read, database, message):
    with pytest.raises(LotwiseError, match=message) as refusal:
        read(f'[database]\n{database}\n[items]\nquery = "SELECT 1 AS item"')
    assert "s3cret" not in str(refusal.value)

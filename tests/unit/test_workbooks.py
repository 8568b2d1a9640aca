import quopri
import re
import zipfile
from datetime import date, time

import pytest
import xlsxwriter
import xlwt

from lotwise.connectors.importing import read_plant
from lotwise.errors import LotwiseError
from lotwise.plant.model import Item
from lotwise.tabular import file_limits
from lotwise.tabular.sheets import notices_of, sheets_in
from tests.support import write_folder

HEADER = ["item", "scrap", "unit_cost", "unit"]
EXPECTED = (Item("007", scrap=0.055, unit_cost=1.125, unit="kg"), Item("B", unit="kg"))


def write_xlsx(path, finish=lambda book: None, options=None, **sheets):
    """Write a workbook whose cells are each a value, or a value and its number format."""
    with xlsxwriter.Workbook(path, options) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    value, number_format = cell if isinstance(cell, tuple) else (cell, "General")
                    sheet.write(row, column, value, book.add_format({"num_format": number_format}))
        finish(book)
    return path


def rewritten(path, change, part="worksheets/"):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, change(text) if part in name else text)
    return path


def xlsx(path, error):
    def finish(book):
        book.worksheets()[0].merge_range("E4:E5", "kg")
        if error:
            book.worksheets()[0].write_formula("D5", "=NA()", None, "#N/A")

    rows = [["Our items"], [], [None, *HEADER], [None, (7, "000"), (0.055, "0%"), 1.125], [None, "B"]]
    write_xlsx(path, finish, Sheet1=rows)


def xlsx_without_references(path, error):
    rows = [HEADER, [(7, "000"), (0.055, "0%"), 1.125, "kg"], ["B", "-", "-", "kg"]]
    write_xlsx(path, lambda book: error and book.worksheets()[0].write_formula("C3", "=NA()", None, "#N/A"), items=rows)
    rewritten(path, lambda xml: re.sub(r' r="\w+"', "", xml))


def strict_xlsx(path, error):
    xlsx(path, error)
    usual = r"http://schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
    rewritten(path, lambda xml: re.sub(usual, r"http://purl.oclc.org/ooxml/\1", xml), "")


def loosely_styled_xlsx(path, error):
    xlsx(path, error)
    rewritten(path, lambda xml: re.sub("<fill>.*?</fill>", "<fill/>", xml), "styles")


def xls(path, error):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Tabelle1")
    for column, title in enumerate(HEADER):
        sheet.write(0, column, title)
    for column, (value, number_format) in enumerate([(7, "000"), (0.055, "0.0%"), (1.125, "0.00")]):
        sheet.write(1, column, value, xlwt.easyxf(num_format_str=number_format))
    sheet.write_merge(1, 2, 3, 3, "kg")
    sheet.write(2, 0, "B")
    if error:
        sheet.row(2).set_cell_error(2, "#N/A!")
    book.save(path)


def ods(path, error, more=""):
    def cell(kind, shown, attributes=""):
        return f'<table:table-cell office:value-type="{kind}" {attributes}><text:p>{shown}</text:p></table:table-cell>'

    failed = cell("string", "#N/A", 'office:string-value="" calcext:value-type="error"')
    rows = [
        "".join(cell("string", title) for title in HEADER),
        cell("float", "007", 'office:value="7"')
        + cell("percentage", "6%", 'office:value="0.055"')
        + cell("float", "1,13", 'office:value="1.125"')
        + cell("string", "kg", 'table:number-rows-spanned="2"'),
        cell("string", "B") + "<table:table-cell/>" + failed * error,
    ]
    spaces = (
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f'<office:document-content {" ".join(spaces)} xmlns:calcext="calcext"><office:body><office:spreadsheet>'
            f'<table:table table:name="items">{"".join(f"<table:table-row>{row}</table:table-row>" for row in rows)}'
            f"{more}</table:table></office:spreadsheet></office:body></office:document-content>",
        )


def page(error):
    return (
        f"<html><table><tr><td colspan=4>Items</table><table><tr><th>{'<th>'.join(HEADER)}"
        "<tr><td><b>007</b></td><td>5,5%</td><td>1,125&nbsp;</td><td rowspan=2>kg</td></tr></table>"
        f"<table><tr><td>B<td><td>{'#N/A' * error}</table></html>"
    )


def html(path, error):
    path.write_text(page(error), encoding="utf-16")


def mhtml(path, error):
    head = "MIME-Version: 1.0\nContent-Type: multipart/related; boundary=X\n\n--X\nContent-Type: text/html\n"
    body = quopri.encodestring(page(error).encode()).decode()
    path.write_text(f"{head}Content-Transfer-Encoding: quoted-printable\n\n{body}\n--X--\n")


def xml_2003(path, error):
    def cell(kind, value, attributes=""):
        return f'<Cell {attributes}><Data ss:Type="{kind}">{value}</Data></Cell>'

    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    path.write_text(
        f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}><Styles>'
        '<Style ss:ID="code"><NumberFormat ss:Format="000"/></Style>'
        '<Style ss:ID="share"><NumberFormat ss:Format="Percent"/></Style></Styles><Worksheet ss:Name="items"><Table>'
        + f"<Row>{''.join(cell('String', title) for title in HEADER)}</Row><Row>"
        + cell("Number", 7, 'ss:StyleID="code"')
        + cell("Number", 0.055, 'ss:StyleID="share"')
        + cell("Number", 1.125)
        + cell("String", "kg", 'ss:MergeDown="1"')
        + f"</Row><Row>{cell('String', 'B')}"
        + cell("Error", "#N/A", 'ss:Index="3"') * error
        + "</Row></Table></Worksheet></Workbook>"
    )


def tabs(path, error):
    path.write_text("\t".join(HEADER) + f"\n007\t5,5%\t1,125\tkg\nB\t\t{'#N/A' * error}\tkg\n", encoding="utf-16")


@pytest.mark.parametrize(
    "write", [xlsx, xlsx_without_references, strict_xlsx, loosely_styled_xlsx, xls, ods, html, mhtml, xml_2003, tabs]
)
def test_whatever_is_named_xls_reads_as_it_shows_and_an_error_is_not_empty(tmp_path, write):
    write(tmp_path / "items.xls", error=False)
    assert read_plant(tmp_path).plant.items == EXPECTED
    write(tmp_path / "items.xls", error=True)
    with pytest.raises(
        LotwiseError, match=r"^items.xls.*row \d \(B\), column unit_cost: '#N/A': it is a spreadsheet's"
    ):
        read_plant(tmp_path)


@pytest.mark.parametrize("stored", ["", 0])
def test_a_formula_counts_by_its_result_and_is_a_fault_without_one(tmp_path, stored):
    def with_result(result):
        def finish(book):
            book.worksheets()[0].write_formula("B2", "=1+1", None, result)

        return write_xlsx(tmp_path / "p.xlsx", finish, items=[["item", "on_hand", "note"], ["A", None, "=1/0"]])

    assert read_plant(with_result(2)).plant.items[0].on_hand == 2
    with pytest.raises(LotwiseError, match=r"^p.xlsx, sheet items, row 2 .A., column on_hand: .*formula has no result"):
        read_plant(with_result(stored))


def test_a_formula_may_give_an_empty_text(tmp_path):
    path = write_xlsx(tmp_path / "p.xlsx", items=[["item", "unit_cost"], ["A", '=""']])
    rewritten(path, lambda xml: re.sub(r'><f>""</f><v>0</v>', ' t="str"><f>""</f><v></v>', xml))
    assert read_plant(path).plant.items == (Item("A"),)


@pytest.mark.parametrize("cell", [' t="str"><f>""</f>', '><f>""</f>', ' t="b"><f>""</f><v/>'])
def test_a_formula_of_any_type_is_a_fault_without_a_result(tmp_path, cell):
    path = write_xlsx(tmp_path / "p.xlsx", items=[["item", "unit_cost"], ["A", '=""']])
    rewritten(path, lambda xml: xml.replace('><f>""</f><v>0</v>', cell))
    with pytest.raises(LotwiseError, match="formula has no result"):
        read_plant(path)


def test_a_formula_that_a_spreadsheet_has_calculated_may_give_0(tmp_path):
    path = write_xlsx(tmp_path / "p.xlsx", items=[["item", "unit_cost"], ["A", "=1-1"]])
    rewritten(path, lambda xml: xml.replace(' fullCalcOnLoad="1"', ""), "workbook.xml")
    assert read_plant(path).plant.items[0].unit_cost == 0


def test_a_wrong_size_in_a_sheet_hides_no_error(tmp_path):
    xlsx(path := tmp_path / "items.xlsx", error=True)
    rewritten(path, lambda xml: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1"', xml))
    with pytest.raises(LotwiseError, match="'#N/A'"):
        read_plant(path)


@pytest.mark.parametrize("date_1904", [False, True])
def test_dates_times_and_durations(tmp_path, date_1904):
    path = write_xlsx(
        tmp_path / "p.xlsx",
        options={"date_1904": date_1904},
        items=[["item", "lead_time"], [(12345, "00-0000"), (3, "[h]:mm")]],
        work_centers=[["work_center"], [10]],
        routings=[
            ["item", "step", "work_center", "setup_time", "run_time"],
            ["01-2345", 1, 10, (1.25, "h:mm"), (1.5 / 86400, "mm:ss.0")],
        ],
        calendars=[
            ["calendar", "day", "start", "end"],
            ["plant", (date(2027, 3, 4), "m/d/yy"), (0.25, "h:mm"), (1, "h:mm")],
        ],
    )
    plant = read_plant(path).plant
    (item,), (step,), (shift,) = plant.items, plant.routings, plant.calendars
    assert (item.code, item.lead_time, step.setup_time.mean, step.run_time.mean) == ("01-2345", 3, 1800, 0.025)
    assert (shift.day, shift.start, shift.end) == ("2027-03-04", time(6), time(0))


def test_a_number_cell_is_never_ambiguous(tmp_path):
    settings = [["setting", "value"], ["holding_rate", (0.12125, "0%")]]
    path = write_xlsx(
        tmp_path / "p.xlsx", items=[["item", "unit_cost"], [1.125, 1.125], ["B", "2,5"]], settings=settings
    )
    plant = read_plant(path).plant
    assert (plant.items[0], plant.settings.holding_rate) == (Item("1.125", unit_cost=1.125), 0.12125)


def test_hidden_and_unread_sheets_are_named(tmp_path):
    sheets = {"Read me": [["Hello"]], "Items": [["item"], ["A"]], "Sheet3": [], "bom": []}
    extract = read_plant(write_xlsx(tmp_path / "p.xlsx", lambda book: book.worksheets()[1].hide(), **sheets))
    (notice,) = notices_of(sheets_in(tmp_path / "p.xlsx")[-1])
    assert (notice.code, notice.values) == ("hidden_sheet_read", {"file": "p.xlsx, sheet Items"})
    assert extract.notes == [notice]
    assert extract.left_out == ["These are not read: p.xlsx, sheet Read me."]


def test_workbooks_beside_the_csv_files_count_only_where_they_are_meant(tmp_path):
    write_folder(tmp_path, items="item\nA\nB\n")
    write_xlsx(tmp_path / "backup.xlsx", items=[["item"], ["OLD"]], demand=[["item", "daily_demand"], ["OLD", 1]])
    write_xlsx(tmp_path / "report.xlsx", Sales=[["Region", "Revenue"], ["North", 5]])
    write_xlsx(tmp_path / "BOM.xlsx", Notes=[["Hello"]], Export=[["parent", "component", "quantity"], ["A", "B", 2]])
    plant = read_plant(tmp_path).plant
    assert ([item.code for item in plant.items], len(plant.bom), plant.demand) == (["A", "B"], 1, ())


@pytest.mark.parametrize(("cell", "words"), [("XFD2", "more columns"), ("ALL1000000", "more cells")])
def test_a_stray_cell_far_out_is_refused_and_a_mere_format_is_not(tmp_path, cell, words):
    def with_cell(value):
        def finish(book):
            book.worksheets()[0].write(cell, value, book.add_format({"bold": True}))

        return write_xlsx(tmp_path / "p.xlsx", finish, items=[["item"], ["A"]])

    assert read_plant(with_cell(None)).plant.items == (Item("A"),)
    with pytest.raises(LotwiseError, match=f"p.xlsx, sheet items .*{words} than the limit"):
        read_plant(with_cell(1))


def test_a_small_file_that_unpacks_past_a_limit_is_refused(tmp_path, monkeypatch):
    row = '<table:table-row table:number-rows-repeated="999999999"><table:table-cell office:value-type="float"/></table:table-row>'  # noqa: E501
    ods(tmp_path / "p.ods", error=False, more=row)
    with pytest.raises(LotwiseError, match="more rows than the limit"):
        read_plant(tmp_path / "p.ods")
    monkeypatch.setattr(file_limits, "MAX_BYTES", 10**6)
    path = rewritten(write_xlsx(tmp_path / "p.xlsx", items=[["item"], ["A"]]), lambda xml: xml + " " * 10**6)
    with pytest.raises(LotwiseError, match="unpacked, is larger than the limit of 1 MB"):
        read_plant(path)


@pytest.mark.parametrize("write", [xlsx, xls, ods, xml_2003])
def test_a_workbook_that_is_cut_short_is_refused(tmp_path, write):
    write(path := tmp_path / "items.xls", error=False)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(LotwiseError, match=r"^items.xls.*damaged"):
        read_plant(path)


def test_a_binary_workbook_is_told_how_to_be_saved(tmp_path):
    with zipfile.ZipFile(tmp_path / "p.xlsb", "w") as archive:
        archive.writestr("xl/workbook.bin", "")
    with pytest.raises(LotwiseError, match=r"Save it as \.xlsx"):
        read_plant(tmp_path / "p.xlsb")

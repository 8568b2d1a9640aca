"""A table in each kind of file, and damage to the file itself."""

import gzip
import io
import quopri
import re
import zipfile
from contextlib import suppress
from html import escape

import xlsxwriter
import xlwt

from tests.fuzz import values
from tests.fuzz.tables import as_csv

_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp1251", "cp932"]
_FORMATS = ["General"] * 8 + ["000", "00-000", "0%", "yyyy-mm-dd", "[h]:mm:ss", "h:mm", "@", '0.0 "kg"']
_COUNTS = ["0", "-1", "2", "1999", "16384", "3000001", "999999999", "9" * 30, "x", "", "XFD1048576", "A1:XFD1048576"]
_OFFICE = "urn:oasis:names:tc:opendocument:xmlns"
_SPANS = {
    "td": ["colspan", "rowspan"],
    "Cell": ["ss:Index", "ss:MergeDown", "ss:MergeAcross", "ss:Formula"],
    "Row": ["ss:Index"],
    "table:table-cell": ["table:number-columns-repeated", "table:number-rows-spanned", "table:formula"],
    "table:table-row": ["table:number-rows-repeated"],
    "text:s": ["text:c"],
    "c": ["t", "s"],
}


def any_file(dice, grid):
    """Return the suffix and the content of a file that holds the grid."""
    suffix, write = dice.choice(_KINDS)
    content = write(dice, grid)
    if dice.random() < 0.2:
        content = _damaged(dice, content)
    return (".csv.gz", gzip.compress(content)) if dice.random() < 0.05 else (suffix, content)


def _damaged(dice, content):
    content = bytearray(content)
    for _ in range(dice.choice([1, 2, 8])):
        start = dice.randint(0, len(content))
        new = dice.choice([dice.randbytes(1), b"\0", b"\xff\xff\xff\x7f", b"\xff\xff", b'"', b"\n"])
        content[start : start + dice.choice([len(new)] * 6 + [0, 10**6])] = new
    return bytes(content)


def _tampered(dice, markup):
    for _ in range(dice.choice([0, 1, 1, 2])):
        pattern, new = dice.choice(
            [
                (r'(?<==")[^"]*(?=")', dice.choice([dice.choice(_COUNTS), values.awkward(dice)])),
                (r"(?<=>)[^<]+(?=<)", dice.choice([values.awkward(dice), "&#0;", "&#xD800;", "_x0000_", "_xD800_"])),
                (r"<[^>]*>", dice.choice(["", "<![x[", "<!", "<?", "<tr>", "<table>"])),
                *(
                    (f"(?<=<{tag})(?=[ >/])", f' {dice.choice(names)}="{dice.choice(_COUNTS)}"')
                    for tag, names in _SPANS.items()
                    if f"<{tag}" in markup
                ),
            ]
        )
        if places := list(re.finditer(pattern, markup)):
            start, end = dice.choice(places).span()
            markup = markup[:start] + new + markup[end:]
    return markup


def _encoded(text, encoding="utf-8"):
    return text.encode(encoding, "surrogatepass")


def _typed(text):
    with suppress(ValueError):
        return float(text)
    return _encoded(text).decode(errors="replace")[:30_000]


def _text(dice, grid):
    separator = dice.choice(",;\t|")
    above = dice.choice([[], [], [["Items"], []], [[f"sep={separator}"]], [["sep=é"]]])
    below = dice.choice([[], [], [["Total", *grid[-1][1:]]], [["(3 rows affected)"]], [grid[0]]])
    return as_csv(above + grid + below, separator, dice.choice(_ENCODINGS))


def _sap_list(dice, grid):
    header, *lines = (f"|{'|'.join(cell.ljust(8) for cell in row)}|" for row in grid)
    return _encoded("\n".join(["04.01.2027  List  1", "-" * 40, header, "-" * 40, *lines, "|*  |3|"]))


def _zipped(dice, parts):
    content, victim = io.BytesIO(), dice.choice([*parts, *(name for name in parts if "sheet1" in name)])
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in parts.items():
            archive.writestr(zipfile.ZipInfo(name), _encoded(_tampered(dice, text) if name == victim else text))
    return content.getvalue()


def _xlsx(dice, grid):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        sheet, formats = book.add_worksheet(), [book.add_format({"num_format": each}) for each in _FORMATS]
        sheet.merge_range(len(grid), 0, len(grid) + 1, 0, "")
        for number, row in enumerate(grid):
            for place, text in enumerate(row):
                sheet.write(number, place, _typed(text), dice.choice(formats) if dice.random() < 0.1 else None)
    with zipfile.ZipFile(content) as archive:
        needed = (name for name in archive.namelist() if not re.search("theme|docProps", name))
        return _zipped(dice, {name: archive.read(name).decode() for name in needed})


def _xls(dice, grid):
    book, content = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("Sheet1")
    for number, row in enumerate(grid):
        for place, text in enumerate(row):
            style = [xlwt.easyxf(num_format_str=dice.choice(_FORMATS))] if dice.random() < 0.1 else []
            sheet.write(number, place, _typed(text), *style)
    book.save(content)
    return _damaged(dice, content.getvalue()) if dice.random() < 0.5 else content.getvalue()


def _rows(grid, row_tag, cell):
    return "".join(f"<{row_tag}>{''.join(map(cell, row))}</{row_tag}>" for row in grid)


def _ods(dice, grid):
    def cell(text):
        kind = f'"float" office:value="{text}"' if isinstance(_typed(text), float) else '"string"'
        shown = escape(text).replace(" ", "<text:s/>")
        return f"<table:table-cell office:value-type={kind}><text:p>{shown}</text:p></table:table-cell>"

    spaces = " ".join(f'xmlns:{name}="{_OFFICE}:{name}:1.0"' for name in ("office", "table", "text"))
    table = f'<table:table table:name="Sheet1">{_rows(grid, "table:table-row", cell)}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    parts = {"mimetype": "application/vnd.oasis.opendocument.spreadsheet", "META-INF/manifest.xml": "<manifest/>"}
    return _zipped(dice, parts | {"content.xml": f"<office:document-content {spaces}>{body}</office:document-content>"})


def _html(dice, grid):
    page = f"<html><table>{_rows(grid, 'tr', lambda text: f'<td>{escape(text)}</td>')}</table></html>"
    return _encoded(_tampered(dice, page), dice.choice(["utf-8", "utf-16"]))


def _mhtml(dice, grid):
    head = "MIME-Version: 1.0\nContent-Type: multipart/related; boundary=X\n\n--X\nContent-Type: text/html\n"
    head += "Content-Transfer-Encoding: quoted-printable\n\n"
    return (
        _encoded(dice.choice([head, values.garbled(dice, head)])) + quopri.encodestring(_html(dice, grid)) + b"\n--X--"
    )


def _xml_2003(dice, grid):
    def cell(text):
        kind = "Number" if isinstance(_typed(text), float) else "String"
        style = ' ss:StyleID="s"' * (dice.random() < 0.1)
        return f'<Cell{style}><Data ss:Type="{kind}">{escape(text)}</Data></Cell>'

    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    styles = f'<Styles><Style ss:ID="s"><NumberFormat ss:Format="{escape(dice.choice(_FORMATS))}"/></Style></Styles>'
    sheet = f'<Worksheet ss:Name="Sheet1"><Table>{_rows(grid, "Row", cell)}</Table></Worksheet>'
    book = f'<?xml version="1.0"?><Workbook xmlns={space} xmlns:ss={space}>{styles}{sheet}</Workbook>'
    return _encoded(_tampered(dice, book))


_KINDS = [
    *[(".csv", _text)] * 3,
    *[(".xlsx", _xlsx), (".xls", _xls), (".ods", _ods)] * 2,
    *[(".txt", _sap_list), (".html", _html), (".mhtml", _mhtml), (".xls", _xml_2003)],
]

"""Changes to a folder of tables. Most keep it readable, so that they reach what lies behind the reader."""

import csv
import io
from typing import NamedTuple

from lotwise.tabular.cells import Cell, plain
from tests.fuzz import values


class Schema(NamedTuple):
    """What a format reads: the kinds of cell by table and title, and the words that its code knows."""

    tables: dict[str, dict[str, Cell]]
    words: list[str]

    def cells_for(self, header):
        titles = set(map(plain, header))
        return max(self.tables.values(), key=lambda cells: len(titles.intersection(map(plain, cells))))


def grid_of(text):
    separator = max(",;\t", key=text.partition("\n")[0].count)
    return [row for row in csv.reader(io.StringIO(text), delimiter=separator) if row]


def grids_in(folder):
    return {file.name: grid_of(file.read_text("utf-8-sig")) for file in sorted(folder.iterdir()) if file.is_file()}


def as_csv(grid, separator=",", encoding="utf-8"):
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(grid)
    return text.getvalue().encode(encoding, "surrogatepass" if encoding.startswith("utf") else "replace")


def mutated(dice, grids, schema):
    grids = {name: [list(row) for row in grid] for name, grid in grids.items()}
    for _ in range(dice.choice([1, 2, 3, 4, 6])):
        _Mutation(dice, grids, schema).apply()
    return grids


class _Mutation:
    def __init__(self, dice, grids, schema):
        self.dice, self.grids, self.schema = dice, grids, schema
        self.name = dice.choice(list(grids))
        self.grid = grids[self.name]
        self.header = self.grid[0]
        self.row, self.place = dice.choice(self.grid[1:] or self.grid), dice.randrange(len(self.header))
        for row in self.grid:
            row += [""] * (len(self.header) - len(row))

    def apply(self):
        weights = {
            self.fit_cell: 10,
            self.spoil_cell: 5,
            self.empty_cell: 3,
            self.fill_column: 3,
            self.add_column: 6,
            self.drop_column: 2,
            self.repeat_row: 4,
            self.drop_rows: 2,
            self.rename_everywhere: 1,
            self.spoil_title: 1,
            self.add_table: 3,
            self.drop_table: 1,
        }
        self.dice.choices(list(weights), list(weights.values()))[0]()

    def fit_cell(self):
        self.row[self.place] = self._value_for(self.header[self.place])

    def spoil_cell(self):
        self.row[self.place] = self._spoiled(self.row[self.place])

    def empty_cell(self):
        self.row[self.place] = ""

    def fill_column(self):
        value = self._value_for(self.header[self.place])
        for row in self.grid[1:]:
            row[self.place] = value

    def add_column(self):
        title = self.dice.choice(list(self.schema.cells_for(self.header)))
        if plain(title) not in map(plain, self.header):
            for row in self.grid:
                row.insert(0, title if row is self.header else self.dice.choice(["", self._value_for(title)]))

    def drop_column(self):
        for row in self.grid if len(self.header) > 1 else ():
            del row[self.place]

    def repeat_row(self):
        for _ in range(self.dice.choice([1, 1, 1, 30])):
            self.row = list(self.row)
            self.grid.append(self.row)
            self.place = self.dice.randrange(len(self.header))
            self.fit_cell()

    def drop_rows(self):
        start = self.dice.randint(1, len(self.grid))
        del self.grid[start : start + self.dice.choice([1, 1, 1000])]

    def rename_everywhere(self):
        old = self.row[self.place]
        new = self._spoiled(old)
        for row in (row for grid in self.grids.values() for row in grid[1:]):
            row[:] = [new if cell == old else cell for cell in row]

    def spoil_title(self):
        self.header[self.place] = self._spoiled(self.header[self.place])

    def add_table(self):
        name, cells = self.dice.choice(list(self.schema.tables.items()))
        titles = [title for place, title in enumerate(cells) if place < 3 or self.dice.random() < 0.6]
        rows = [[self._value_for(title, cells[title]) for title in titles] for _ in range(self.dice.randint(1, 3))]
        self.grids[name] = [titles, *rows]

    def drop_table(self):
        if len(self.grids) > 1:
            del self.grids[self.name]

    def _spoiled(self, text):
        return values.awkward(self.dice) if self.dice.random() < 0.7 else values.garbled(self.dice, text)

    def _value_for(self, title, cell=None):
        cells = self.schema.cells_for(self.header)
        cell = cell or next((cell for known, cell in cells.items() if plain(known) == plain(title)), None)
        pairs = [pair for grid in self.grids.values() for row in grid[1:] for pair in zip(grid[0], row, strict=False)]
        alike = [text for its_title, text in pairs if its_title == title]
        names = [text for its_title, text in pairs if plain(its_title) in ("item", "name", "matnr")]
        pools = [alike] * 4 + [names, [text for _, text in pairs], self.schema.words]
        if cell is None and self.dice.random() < 0.4:
            return values.number(self.dice)
        return values.fitting(self.dice, cell, self.dice.choice([pool for pool in pools if pool]))

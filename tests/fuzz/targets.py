"""A target writes one input into a folder, and tries it. It says whether the input was accepted."""

import json
import tomllib
from datetime import UTC, date, datetime
from functools import cache, partial
from itertools import islice
from unittest.mock import patch

import numpy as np

from lotwise.connectors.conversions import Moment
from lotwise.connectors.erpnext.doctypes import DOCTYPES
from lotwise.connectors.folder import locate
from lotwise.connectors.folder_tables import SETTINGS, TABLE_NAMED, TABLES
from lotwise.connectors.frepple import tables as frepple
from lotwise.connectors.frepple.duration import Duration
from lotwise.connectors.mapping.files import Files
from lotwise.connectors.mapping.spec import Column, SqlFile, TableSource
from lotwise.connectors.odoo.recognition import MODELS
from lotwise.connectors.policy_file import POLICY, read_policy
from lotwise.connectors.sap import tables as sap
from lotwise.connectors.smt2020 import tables as smt2020
from lotwise.connectors.tryton import tables as tryton
from lotwise.errors import LotwiseError
from lotwise.plant.distribution_text import parse_distribution, spell_distribution
from lotwise.plant.distributions import variance_of
from lotwise.runs.schedules import due_times
from lotwise.tabular.cells import Cell
from lotwise.tabular.notation import Notation
from lotwise.usecases import options as option_values
from tests.fuzz import documents, files, tables, values
from tests.fuzz.oracle import assert_storable, refusal_allowed
from tests.fuzz.tables import Schema, as_csv, grid_of, grids_in
from tests.support import PEAKED_FAB, SMALL_FAB, SMALL_PLANT, TESTS, example

_EXPORTS, _MAPPED = TESTS / "exports", TESTS / "fuzz/mapped"
_MAX_KEPT = 200


class Pool:
    """Samples, and inputs that were accepted. Changing those again leads further than one step can."""

    def __init__(self, samples):
        self._samples, self._kept = samples, []

    def pick(self, dice):
        return dice.choice(self._kept if self._kept and dice.random() < 0.75 else self._samples)

    def keep(self, accepted):
        self._kept = [*self._kept[-_MAX_KEPT:], accepted]


def _write(folder, grids):
    for name, grid in grids.items():
        (folder / name).write_bytes(as_csv(grid, "\t" if ".txt" in name else ","))


def _schema(package, known, suffix=".csv"):
    return Schema({table.name + suffix: table.columns for table in known}, values.words_of(package))


def _folders(samples, schema, format_name=None):
    pool = Pool(samples)

    def attempt(trial):
        dice, folder = trial.dice, trial.folder
        _write(folder, grids := tables.mutated(dice, pool.pick(dice), schema))
        if accepted := trial.imports(folder, dice.choice([None, format_name])):
            pool.keep(grids)
        return accepted

    return attempt


def _exports(name, schema, *folders):
    return _folders([grids_in(_EXPORTS / name / folder) for folder in folders or [""]], schema, name)


def plant_folder():
    typed = [
        {f"{name}.csv": grid_of(text) for name, text in each.items()} for each in (SMALL_PLANT, SMALL_FAB, PEAKED_FAB)
    ]
    examples = [locate(f"example:{name}") for name in ("ps1", "ps2", "minifab")]
    days = [f"2026-{month:02}-{day:02}" for month in range(1, 13) for day in (3, 17)]
    history = {
        "sales.csv": [["item", "order_date", "quantity", "due_date"], *(["BOX", day, "4", day] for day in days)],
        "receipts.csv": [["item", "order_date", "receipt_date"], *(["BOX", *days[n : n + 2]] for n in range(12))],
        "settings.csv": [["setting", "value"], ["horizon", "30"], ["forecast_error", "0.3"], ["profile", "sap"]],
    }
    samples = [
        *typed,
        *[typed[0] | history] * 6,
        *map(grids_in, [*examples, *sorted((TESTS / "cases").iterdir())[::3]]),
    ]
    return _folders(samples, _schema("plant", TABLES))


def _odoo_columns(model, depth=2):
    columns = {"id": Cell(), "name": Cell()}
    for field in model.fields.values():
        columns[field.titles[0]] = field.cell
        if field.target and depth:
            columns |= {
                f"{field.titles[0]}/{title}": cell for title, cell in _odoo_columns(field.target, depth - 1).items()
            }
    return columns


def odoo():
    known = {f"{model.names[0]}.csv": _odoo_columns(model) for model in MODELS}
    return _exports("odoo", Schema(known, values.words_of("connectors/odoo")), "labels", "technical")


def erpnext():
    known = {}
    for name, doctype in DOCTYPES.items():
        table = doctype.table
        known[f"{name}.csv"] = {(table.aliases[column] or [column])[0]: cell for column, cell in table.columns.items()}
    return _exports("erpnext", Schema(known, values.words_of("connectors/erpnext")))


def frepple_fixture():
    pool = Pool([json.loads((_EXPORTS / "frepple/fixture.json").read_text())])

    def attempt(trial):
        dice, folder = trial.dice, trial.folder
        text = json.dumps(records := documents.mutated(dice, pool.pick(dice), values.words_of("connectors/frepple")))
        text = values.garbled(dice, text) if dice.random() < 0.1 else text
        (folder / "fixture.json").write_bytes(text.encode(errors="surrogatepass"))
        if accepted := trial.imports(folder / "fixture.json"):
            pool.keep(records)
        return accepted

    return attempt


def table_files():
    grids = {f"{name}.csv": grid_of(text) for name, text in SMALL_PLANT.items()}
    items, schema = {"items.csv": grids["items.csv"]}, _schema("connectors", [TABLE_NAMED["items"]])

    def attempt(trial):
        dice, folder = trial.dice, trial.folder
        (grid,) = (tables.mutated(dice, items, schema) if dice.random() < 0.5 else items).values()
        suffix, content = files.any_file(dice, grid)
        (folder / f"items{suffix}").write_bytes(content)
        return trial.imports(folder)

    return attempt


def policy_files():
    plant, schema = example("ps1"), _schema("plant", [POLICY])
    pool = Pool([{"policy.csv": grid} for grid in grids_in(locate("example:ps1") / "policies").values()])

    def attempt(trial):
        dice, folder = trial.dice, trial.folder
        _write(folder, grids := tables.mutated(dice, pool.pick(dice), schema))
        with refusal_allowed():
            policy, notes = read_policy(folder / "policy.csv", plant, Notation())
            assert_storable([policy.values.tolist(), notes])
            trial.simulates(plant, policy)
            pool.keep(grids)
            return True
        return False

    return attempt


def mapping_files():
    grids = {name: grid for name, grid in grids_in(_MAPPED).items() if name.endswith(".csv")}
    pool = Pool([tomllib.loads(file.read_text()) for file in sorted(_MAPPED.glob("*.toml"))])
    keys = [key for part in (Column, TableSource, SqlFile) for key in part.__struct_fields__]
    words = [*keys * 5, *SETTINGS, *TABLE_NAMED, *TABLE_NAMED["items"].columns, "sum", "up", "utf-7", "hex", "idna"]
    schema, sheets = Schema({"parts.csv": dict.fromkeys(grids["parts.csv"][0])}, words), Files.sheets

    def only_beside_it(self, file, where):
        if {"/", "\\"} & set(file.file or ""):
            raise LotwiseError("The fuzzer stays in its folder.")
        return sheets(self, file, where)

    def attempt(trial):
        dice, folder = trial.dice, trial.folder
        mapping, changes_data = pool.pick(dice), dice.random() < 0.3
        _write(folder, tables.mutated(dice, grids, schema) if changes_data else grids)
        text = documents.as_toml(mapping := mapping if changes_data else documents.mutated(dice, mapping, words))
        text = values.garbled(dice, text) if dice.random() < 0.05 else text
        (folder / "mapping.toml").write_bytes(text.encode(errors="surrogatepass"))
        nowhere = LotwiseError("The fuzzer connects to no database.")
        with (
            patch("lotwise.connectors.mapping.run.open_database", side_effect=nowhere),
            patch.object(Files, "sheets", only_beside_it),
        ):
            if accepted := trial.imports(folder):
                pool.keep(mapping)
        return accepted

    return attempt


def _texts(make, *parsers):
    def attempt(trial):
        dice, folder = trial.dice, trial.folder
        text, accepted = make(dice), False
        for _ in range(dice.choice([0, 0, 1, 1, 2, 4])):
            text = values.garbled(dice, text)[:100_000]
        (folder / "text").write_text(ascii(text))
        for parse in parsers:
            with refusal_allowed(text):
                accepted |= parse(text) is not None
        return accepted

    return attempt


def _distribution(text):
    try:
        distribution = parse_distribution(text)
    except ValueError as error:
        raise LotwiseError(str(error)) from None
    draws = distribution.draw(np.random.default_rng(1), 20)
    assert_storable([distribution, distribution.mean, variance_of(distribution), draws.tolist()])
    assert draws.min() >= 0, "a negative draw"
    assert parse_distribution(spell_distribution(distribution)) == distribution, "it reads back as another"
    return distribution


def distributions():
    def number(dice):
        return dice.choice([values.number(dice), values.awkward(dice), repr(10 ** dice.uniform(-7, 10))])

    return _texts(lambda dice: values.distribution(dice, dice.choice([values.number, number])), _distribution)


@cache
def _kinds_of_cell():
    ours = [cell for table in TABLES for cell in table.columns.values()]
    saps = [cell for table in sap.TABLES.values() for cell in table.columns.values()]
    return list({type(cell): cell for cell in [*ours, *saps, Duration(), Moment()]}.values())


def _cell(text):
    """The readers refuse a zero byte and a surrogate before any cell sees one."""
    text, found = text.encode(errors="replace").decode().replace("\0", ""), []
    for cell in _kinds_of_cell():
        try:
            found.append(cell.parse(text, Notation("point", "dmy")))
        except ValueError as error:
            assert "literal" not in str(error) and "convert" not in str(error), "Python's own words"
    assert_storable(found)
    return found if any(isinstance(value, float | date) for value in found) else None


def cells():
    spellings = [
        "1 250,5",
        "12 pcs",
        "2 weeks",
        "01:30:00",
        "5%",
        "31 Jan 2027",
        "1/31/27 8:30 pm",
        "P1DT2H",
        "1 " * 12,
    ]
    return _texts(lambda dice: dice.choice([values.awkward(dice), dice.choice(spellings)]), _cell)


def _cron(text):
    zone = "Australia/Lord_Howe"
    return list(islice(due_times(text, zone, datetime(2027, 3, 27, tzinfo=UTC)), 3))


def _option(parse, text):
    assert_storable(value := parse(text))
    return value


def options():
    fields = [
        "*",
        "*",
        "*",
        "0",
        "1",
        "2",
        "30",
        "31",
        "*/7",
        "1-5",
        "5-1",
        "1,2",
        "L",
        "5L",
        "1#5",
        "feb",
        "*/0",
        "LW",
    ]

    def make(dice):
        cron = " ".join(dice.choices(fields, k=5))
        return dice.choice([cron, cron, values.awkward(dice), "1h30m", "95%", "5%,40%", "auto", "Europe/Vienna"])

    parsers = [
        *(option_values.precision_of, option_values.confidence_of, option_values.warmup_of),
        *(option_values.seconds_of, option_values.sbm_bounds),
    ]
    return _texts(make, _cron, *(partial(_option, parse) for parse in parsers))


TARGETS = {
    "distributions": distributions,
    "cells": cells,
    "options": options,
    "tables": table_files,
    "folder": plant_folder,
    "policy": policy_files,
    "mapping": mapping_files,
    "sap": lambda: _exports("sap", _schema("connectors/sap", sap.TABLES.values())),
    "odoo": odoo,
    "erpnext": erpnext,
    "frepple": lambda: _exports("frepple", _schema("connectors/frepple", frepple.TABLES), "tables"),
    "fixture": frepple_fixture,
    "tryton": lambda: _exports("tryton", _schema("connectors/tryton", tryton.TABLES)),
    "smt2020": lambda: _exports("smt2020", _schema("connectors/smt2020", [*smt2020.TABLES, smt2020.ROUTE], "")),
}

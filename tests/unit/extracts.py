"""What an import read, in forms that are short to compare."""

from pathlib import Path
from tempfile import TemporaryDirectory

from lotwise.connectors.importing import read_plant
from lotwise.tabular.notation import Notation
from tests.support import write_folder


def read(site=None, decimal=None, **tables):
    with TemporaryDirectory() as folder:
        return read_plant(write_folder(Path(folder), **tables), None, Notation(decimal), site)


def contents(extract):
    return extract.format, extract.plant, extract.history


def items(extract):
    return {item.code: item for item in extract.plant.items}


def bom(extract):
    return [(line.parent, line.component, line.quantity, line.base_quantity) for line in extract.plant.bom]


def steps(extract):
    routings = extract.plant.routings
    return [(s.item, s.step, s.work_center, s.setup_time.mean, s.run_time.mean, s.run_quantity) for s in routings]


def orders(extract):
    return [(order.item, order.kind, order.quantity, str(order.due_date)) for order in extract.plant.open_orders]


def sold(extract):
    return [(sale.item, sale.quantity) for sale in extract.history.sales]


def noted(notices, code, *names, **values):
    """Return whether a notice has the code, at least these names, and these values."""
    return any(
        notice.code == code and set(notice.names) >= set(names) and notice.values.items() >= values.items()
        for notice in notices
    )


def says(lines, *words):
    return any(all(word in line for word in words) for line in lines)

"""Small stand-ins for ERPs. Each writes its export, and loads a file by the rules of the real one's loader.

They share no code with Lotwise's writers. All hold the same plant, whose parameters are far from the best.
"""

from tests.erps.base import CODES, KEYS, MADE, PART, Acme, Erp, Folder, tables_in, write_table
from tests.erps.erpnext import ErpNext
from tests.erps.frepple import Frepple
from tests.erps.odoo import Odoo
from tests.erps.sap import Sap
from tests.erps.tryton import Tryton

__all__ = [
    "CODES",
    "KEYS",
    "MADE",
    "PART",
    "Acme",
    "Erp",
    "ErpNext",
    "Folder",
    "Frepple",
    "Odoo",
    "Sap",
    "Tryton",
    "tables_in",
    "write_table",
]

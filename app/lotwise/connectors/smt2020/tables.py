"""Declares the testbed's tables, each named as its file. Labels and comments are listed so that they cause no note."""

from collections.abc import Mapping

from lotwise.plant.entities import Holds
from lotwise.plant.model import MAX_MACHINES, MAX_PRIORITY, MINUTES_PER_DAY
from lotwise.tabular.cells import AMOUNT, POSITIVE, Cell, Choice, Code, Flag, Number
from lotwise.tabular.table import Table

MINUTES_IN = {"sec": 1 / 60, "min": 1, "hr": 60, "day": MINUTES_PER_DAY}

_CODE = Code()
_UNIT = Choice(MINUTES_IN)
_SHAPE = Choice(["constant", "uniform", "exponential"])
_WHOLE = Number(whole=True)
_PERCENT = Number(maximum=100)
_LOT = {"PART": _CODE, "PRIOR": Number(maximum=MAX_PRIORITY, whole=True), "PIECES": Number(minimum=1, whole=True)}
_LOT_LABELS = "LOT START DUE ORDER HOTLOT"


def _table(name: str, required: Mapping[str, Cell], optional: Mapping[str, Cell], texts: str = "", *key: str) -> Table:
    optional = {**optional, **dict.fromkeys([*texts.split(), "IGNORE"], Cell())}
    holds: Holds = "balances" if name == "WIP.txt" else "master"
    return Table(name, required, optional, key, foreign=True, points_between=(",", "\t"), holds=holds, is_ragged=True)


PARTS = _table("part.txt", dict.fromkeys(["PART", "ROUTEFILE", "ROUTE"], _CODE), {}, "PARTGRP PARTFAM", "PART")
STREAMS = _table(
    "order.txt",
    {**_LOT, "REPEAT": POSITIVE, "RUNITS": _UNIT},
    {"LOTSPERRPT": Number(minimum=1, whole=True)},
    f"{_LOT_LABELS} RDIST RPT#",
)
WIP = _table("WIP.txt", {**_LOT, "CURSTEP": _WHOLE}, {}, f"{_LOT_LABELS} TRACE")
TOOLS = _table(
    "tool.txt",
    {"STNFAM": _CODE, "STNQTY": Number(minimum=1, maximum=MAX_MACHINES, whole=True)},
    {
        **dict.fromkeys(["STNGRP", "STNFAMLOC"], _CODE),
        **dict.fromkeys(["LTIME", "ULTIME", "STNCAP"], AMOUNT),
        **dict.fromkeys(["LTUNITS", "ULTUNITS"], _UNIT),
        "BATCHCRITF": Choice(["crit_sameroutestep"]),
        "BATCHPER": Choice(["piece"]),
    },
    "STN RULE FWLRANK WAKERESRANK STNFAMSTEP_ACTLIST PRERULERWL SETUPGRP",
    "STNFAM",
)
ROUTE = _table(
    "route",
    {
        **dict.fromkeys(["ROUTE", "STNFAM"], _CODE),
        "STEP": _WHOLE,
        "PTIME": AMOUNT,
        "PTUNITS": _UNIT,
        "PTPER": Choice(["per_lot", "per_piece", "per_batch"]),
    },
    {
        **dict.fromkeys(["PTIME2", "STIME", "BatchInterval", "PartInterval", "BATCHMN", "BATCHMX", "CQT"], AMOUNT),
        **dict.fromkeys(["STUNITS", "BatchIntUnits", "PartIntUnits"], _UNIT),
        **dict.fromkeys(["StepPercent", "REWORK"], _PERCENT),
        "PDIST": _SHAPE,
        "SETUP": _CODE,
        "WHEN": Choice(["need"]),
        "SVESTN": Flag(),
    },
    "DESC FORSTEP RWKSTEP RWKTYPE STEP_CQT CQTUNITS",
    "ROUTE",
    "STEP",
)
SETUPS = _table("setup.txt", {"NEWSETUP": _CODE, "STIME": AMOUNT, "STUNITS": _UNIT}, {"CURSETUP": _CODE})
MINIMUM_RUNS = _table("setupgrp.txt", {"SETUP": _CODE}, {"MINRUN": AMOUNT}, "SETUPGRP")
TRANSPORTS = _table(
    "fromto.txt",
    {"FROMLOC": _CODE, "TOLOC": _CODE, "DTIME": AMOUNT, "DUNITS": _UNIT},
    {"DDIST": _SHAPE, "DTIME2": AMOUNT},
    "",
    "FROMLOC",
    "TOLOC",
)
BREAKDOWNS = _table(
    "downcal.txt",
    {"DOWNCALNAME": _CODE, "MTTF": POSITIVE, "MTTFUNITS": _UNIT, "MTTR": POSITIVE, "MTTRUNITS": _UNIT},
    {"MTTFDIST": _SHAPE, "MTTF2": AMOUNT, "MTTRDIST": _SHAPE, "MTTR2": AMOUNT},
    "DOWNCALTYPE",
    "DOWNCALNAME",
)
MAINTENANCE = _table(
    "pmcal.txt",
    {
        "PMCALNAME": _CODE,
        "MTBPM": POSITIVE,
        "MTBPMUNITS": Choice([*MINUTES_IN, "pieces"]),
        "MTTR": AMOUNT,
        "MTTRUNITS": _UNIT,
    },
    {"MTTRDIST": _SHAPE, "MTTR2": AMOUNT},
    "PMCALTYPE",
    "PMCALNAME",
)
ATTACHMENTS = _table(
    "attach.txt",
    {"CALNAME": _CODE, "CALTYPE": Choice(["down", "pm"]), "RESTYPE": Choice(["stnfam", "stngrp"]), "RESNAME": _CODE},
    {},
    "FOADIST FOA FOAUNITS",
)

NEEDED = (PARTS, STREAMS, TOOLS)
TABLES = (*NEEDED, WIP, SETUPS, MINIMUM_RUNS, TRANSPORTS, BREAKDOWNS, MAINTENANCE, ATTACHMENTS)

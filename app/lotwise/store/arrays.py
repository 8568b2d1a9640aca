"""Sends NumPy's arrays to PostgreSQL and back in its binary form, with no Python object or text for each element."""

import struct
from typing import Any

import numpy as np
import psycopg
from psycopg.abc import Buffer
from psycopg.adapt import Dumper, Loader
from psycopg.pq import Format
from sqlalchemy import Connection

from lotwise.plant.distributions import Floats
from lotwise.store.dbapi import raw_connection

_FLOAT = psycopg.postgres.types["float8"]
# An array begins with its number of dimensions, whether it has nulls, and its type. Each dimension's length and first
# index follow, and then the elements.
_HEADER = struct.Struct(">iii")
_DIMENSION = struct.Struct(">ii")
_ELEMENT = np.dtype([("size", ">i4"), ("value", ">f8")])


class _ArrayDumper(Dumper):
    format = Format.BINARY
    oid = _FLOAT.array_oid

    def dump(self, obj: Floats) -> bytes:
        elements = np.empty(obj.shape, _ELEMENT)
        elements["size"] = _ELEMENT["value"].itemsize
        elements["value"] = obj
        dimensions = (_DIMENSION.pack(length, 1) for length in obj.shape)
        return b"".join([_HEADER.pack(obj.ndim, False, _FLOAT.oid), *dimensions, elements.tobytes()])


class _ArrayLoader(Loader):
    format = Format.BINARY

    def load(self, data: Buffer) -> Floats:
        dimensions, _, _ = _HEADER.unpack_from(data)
        return np.frombuffer(data, _ELEMENT, offset=_HEADER.size + dimensions * _DIMENSION.size)["value"].astype(float)


def array_cursor(connection: Connection) -> psycopg.Cursor[Any]:
    """Return a cursor that takes any array as a float8[], and gives each float8[] without nulls as a flat array."""
    cursor = raw_connection(connection).cursor(binary=True)
    cursor.adapters.register_dumper(np.ndarray, _ArrayDumper)
    cursor.adapters.register_loader(_FLOAT.array_oid, _ArrayLoader)
    return cursor

"""The decorators and record types with which Lotwise compiles by Numba."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

Function = TypeVar("Function", bound=Callable[..., Any])
Records = NDArray[Any]

_KERNEL_SOURCES = ("jit.py", "mrp/*.py", "simulation/*.py", "simulation/compiled/*.py")
_CACHE_LINE = 64  # bytes
_KERNEL_OPTIONS = {"_nrt": False, "forceinline": True, "no_cfunc_wrapper": True, "error_model": "numpy"}


def record(**fields: type) -> np.dtype[Any]:
    """Return the dtype of an array whose elements have attributes, with or without Numba.

    Outside Numba, a NumPy attribute such as `item` or `size` hides a field of that name.
    """
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def kernel(function: Function) -> Function:
    """Mark a helper that allocates nothing. It is compiled into its callers, and stays plain Python outside them.

    Without reference counting (`_nrt=False`), and inlined, it can take tuples of arrays at no cost.
    """
    return cast(Function, register_jitable(**_KERNEL_OPTIONS)(function))


def called_kernel(function: Function) -> Function:
    """Mark a long kernel that has many callers. It is compiled once and not into each, which saves compile time."""
    return cast(Function, register_jitable(**_KERNEL_OPTIONS | {"forceinline": False})(function))


def optional_kernel(otherwise: object = None) -> Callable[[Function], Function]:
    """Mark a kernel for the further rules, which most plants lack. Its first argument is a `Planner` or a `State`.

    If that has None as its `further_rules`, the kernel just returns `otherwise`, and takes no time to compile or run.
    """

    def idle(*arguments: Any) -> object:
        return otherwise

    def mark(function: Function) -> Function:
        def implementation(*types: Any) -> Callable[..., Any]:
            return idle if types[0][types[0].fields.index("further_rules")] == numba.none else function

        overload(function, jit_options=_KERNEL_OPTIONS, strict=False)(implementation)
        return function

    return mark


def prefetch(array: NDArray[Any], place: int) -> None:
    """Have the processor begin to load an element that compiled code will soon need. Any place is harmless."""


@overload(prefetch, jit_options=_KERNEL_OPTIONS, strict=False)  # type: ignore[untyped-decorator]
def _compiled_prefetch(*types: Any) -> Callable[..., Any]:
    return lambda array, place: _prefetch_lines(array, place)


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch_lines(typing_context: Any, array: Any, place: Any) -> tuple[Any, Callable[..., Any]]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.gep(context.make_array(array)(context, builder, arguments[0]).data, [arguments[1]])
        first = builder.bitcast(first, cgutils.voidptr_t)
        flags = [cgutils.int32_t(flag) for flag in (0, 3, 1)]  # They say: to read, into every cache, as data.
        kind = ir.FunctionType(ir.VoidType(), [first.type, *(flag.type for flag in flags)])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        size = context.get_abi_sizeof(context.get_data_type(array.dtype))
        for offset in sorted({*range(0, size, _CACHE_LINE), size - 1} if size > 8 else {0}):
            builder.call(function, [builder.gep(first, [cgutils.intp_t(offset)]), *flags])
        return context.get_dummy_value()

    return numba.none(array, numba.intp), generate


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk. Other threads go on while it runs."""
    return _compiled(function, nogil=True)


def brief_entry_point(function: Function) -> Function:
    """Compile an entry point that keeps the interpreter's lock, since regaining it would take longer than the work."""
    return _compiled(function, nogil=False)


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """A cache that tolerates a full disk: the machine code is used, and the next process compiles again."""

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _compiled(function: Function, *, nogil: bool) -> Function:
    # Numba names its cache after the function, and misses edits to callees in other files.
    function.__qualname__ += f"_{_sources_digest()}"
    compiled = numba.njit(function, nogil=nogil, _nrt=True, error_model="numpy")
    if compiled is not function:  # NUMBA_DISABLE_JIT returns the function itself.
        with suppress(RuntimeError):  # If no folder is writable, each process compiles.
            compiled._cache = _OptionalCache(function)  # `enable_caching` does the same.
    return cast(Function, compiled)


@cache
def _sources_digest() -> str:
    package = Path(__file__).parent
    files = sorted(file for pattern in _KERNEL_SOURCES for file in package.glob(pattern))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]

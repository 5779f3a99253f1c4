"""How the kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

LANES = 32
"""Nodes and elements are held in batches of this many, one array per quantity, so that loops over them vectorise."""

# Kernels allocate nothing, so they run without reference counting. NaN keeps its meaning: it marks divergence.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract", "nsz", "reassoc"}, "nogil": True}


def record(names: str, *shape: int, kind: str = "f8") -> list[tuple[str, str, tuple[int, ...]]]:
    """Fields of one kind and shape, for a structured dtype."""
    return [(name, kind, shape) for name in names.split()]


def kernel(function: Function) -> Function:
    """Compile a function into the kernels that call it."""
    return cast(
        Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True, **_OPTIONS)(function)
    )


def subroutine(function: Function) -> Function:
    """Compile a large kernel once, for several callers."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def entry_point(function: Function) -> Function:
    """Compile a function that Python calls. It is cached on disk where there is a place to write."""
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS)(function))
    except RuntimeError:
        return uncached(function)


def uncached(function: Function) -> Function:
    return cast(Function, numba.njit(**_OPTIONS)(function))


def source_digest() -> int:
    """A number that changes with any file of the engines. Numba itself watches only the entry point's file."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return int(hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:15], 16)

"""How the kernels are compiled and cached."""

import hashlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.extending import intrinsic, overload
from numba.np.arrayobj import populate_array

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
    return _inner(function, inline=True)


def subroutine(function: Function) -> Function:
    """Compile a large kernel once, for several callers."""
    return _inner(function, inline=False)


def outline(function: Function) -> Function:
    """A kernel that calls subroutines. It is pasted into its caller before either is compiled, since each function
    that is compiled on its own optimises again all that it calls."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))


def vectorised(function: Function) -> Function:
    """A kernel that loops over lanes. What it writes through one argument, it must not reach through another."""
    return _inner(function, inline=True, compiler=_WithoutAliases)


class _WithoutAliases(Compiler):
    """Without this promise, each loop first tests its arrays for overlap, and has a slow copy to fall back on."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def _inner(function: Function, inline: bool, compiler: type = Compiler) -> Function:
    """Numba would compile it again for each constant that it is called with, so it is shown only their types."""
    compiled = numba.njit(
        no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=inline, pipeline_class=compiler, **_OPTIONS
    )(function)
    template = compiled.get_call_template
    compiled.get_call_template = lambda given, named: template(tuple(map(numba.types.unliteral, given)), named)
    return cast(Function, compiled)


@kernel
def choose(condition: Any, one: Any, other: Any) -> Any:
    """For a value that is stored over one of the two. Written in place, it becomes a masked store, which is slow."""
    return one if condition else other


@intrinsic
def larger(_: Any, one: Any, other: Any) -> Any:
    """`max` of two numbers that are not NaN. A loop that keeps the largest so far vectorises only with this."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = values[0].type
        maximum = builder.module.declare_intrinsic("llvm.maxnum", [kind], ir.FunctionType(kind, [kind, kind]))
        return builder.call(maximum, values, fastmath=("nnan", "nsz"))

    return one(one, one), emit


def compile_for(function: Function, arguments: Sequence[Any]) -> Function:
    """Compile a function that Python calls, or load it from Numba's cache, by calling it once with `arguments`.

    The cache only saves time. If it is damaged it is written anew, and if that fails too the function does without.
    """
    with suppress(Exception):  # A damaged cache is a damaged pickle, which can raise anything.
        cached = numba.njit(cache=True, **_OPTIONS)(function)
        try:
            cached(*arguments)
        except Exception:
            cached.recompile()  # Empties the cache's index.
            cached(*arguments)
        return cast(Function, cached)
    uncached = numba.njit(**_OPTIONS)(function)
    uncached(*arguments)
    return cast(Function, uncached)


def source_digest(engine: str = "fast") -> int:
    """A number that changes with any file that an engine compiles. Numba itself watches only the entry point's file."""
    engines = Path(__file__).parents[1]
    files = sorted((engines / engine).rglob("*.py"))
    files += [Path(__file__), *(engines / name for name in ("response.py", "springs.py", "stepping.py"))]
    return int(hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:15], 16)


def by_space(plane: Function, spatial: Function) -> Function:
    """One kernel that is either of two, by the beams that it is given. Only the one that is used gets compiled."""

    def either(*arguments: Any) -> Any:
        raise NotImplementedError("Only a kernel can call this.")

    @overload(either, strict=False, jit_options=_OPTIONS | {"forceinline": True})
    def choose(*arguments: Any) -> Any:
        first = arguments[0]
        chosen = spatial if first.typeof("axes").shape[0] == 3 else plane
        return lambda *arguments: chosen(*arguments)

    return cast(Function, either)


@intrinsic(prefer_literal=True)
def scratch(_: Any, rows: Any, columns: Any) -> Any:
    """A small matrix of constant shape on the stack, which the compiler can keep in registers."""
    matrix, shape = numba.float64[:, ::1], (rows.literal_value, columns.literal_value)

    def allocate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = cgutils.alloca_once(builder, context.get_data_type(numba.float64), size=shape[0] * shape[1])
        array, whole = context.make_array(matrix)(context, builder), partial(context.get_constant, numba.intp)
        populate_array(array, data, [*map(whole, shape)], [whole(8 * shape[1]), whole(8)], whole(8), None)
        return array._getvalue()

    return matrix(rows, columns), allocate


@intrinsic(prefer_literal=True)
def for_each(typing: Any, count: Any, function: Any, arguments: Any) -> Any:
    """Call `function(index, *arguments)` for each index under a constant `count`.

    The calls are written out, so each knows its index. The compiler does that itself only for a very short loop.
    """
    called = function.get_call_type(typing, (numba.intp, *map(numba.types.unliteral, arguments)), {})

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rest = cgutils.unpack_tuple(builder, values[2])
        for index in range(count.literal_value):
            context.get_function(function, called)(builder, [context.get_constant(numba.intp, index), *rest])
        return context.get_dummy_value()

    return numba.none(count, function, arguments), emit

"""Independent pieces of one job, in this process or on several cores."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from psi.case.schema import Case
from psi.errors import InputError
from psi.inputs.words import match_word

T = TypeVar("T")


def engine_for(case: Case, engine: str | None) -> str:
    """The engine asked for, or else the file's."""
    return engine_named(engine or case.study.engine)


def engine_named(engine: str) -> str:
    try:
        return match_word(engine, ("opensees", "fast"))
    except ValueError as error:
        raise InputError(f'engine = "{engine}" {error}') from None


def each(function: Callable[[Any], T], items: Sequence[Any], engine: str | None, jobs: int | None) -> list[T]:
    """`function` of each item. Workers are started only for two or more `jobs`."""
    if (jobs or 1) == 1 or len(items) < 2:
        return [function(item) for item in items]
    from psi.sweeps.executors import executor
    from psi.sweeps.worker import Lost

    with executor(jobs) as workers:
        results = workers.map(function, items, engine or "", float("inf"))
    for result in results:
        if isinstance(result, Lost):
            raise (InputError if result.status == "invalid" else OSError)(result.reason)
    return results


def joint_warnings(results: list[Any]) -> tuple[str, ...]:
    """The warnings of a case and its variants. Each says whom it concerns, unless that is all of them."""
    owners: dict[str, list[str]] = {}
    for result in results:
        for warning in result.warnings:
            owners.setdefault(warning, []).append(result.case.name)
    return tuple(
        text if len(names) >= len(results) else f"{', '.join(names)}: {text}" for text, names in owners.items()
    )

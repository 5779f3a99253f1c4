"""Which engine a job solves on. Every job asks here."""

from collections.abc import Callable
from typing import NamedTuple

from psi.case.fields import engine_named
from psi.case.schema import Case
from psi.engines import prepare
from psi.errors import NoOpenSees


class Choice(NamedTuple):
    engine: str
    warnings: tuple[str, ...] = ()
    """One, if the fast engine stands in for OpenSees."""


def choose_engine(named: str | None, default: str = "opensees", load: Callable[[str], None] = prepare) -> Choice:
    """The engine that the user `named`, come what may; or else the `default`, if it loads; or else the fast one.

    `load` loads an engine where the job will solve: in this process, unless told otherwise.
    """
    if named:
        return Choice(engine_named(named))
    if default == "opensees":
        try:
            load(default)
        except NoOpenSees as error:
            warning = f"{error.problem} The fast engine was used instead: it solves the same model."
            return Choice("fast", (warning,))
    return Choice(default)


def engine_for(
    case: Case, engine: str | None, default: str = "opensees", load: Callable[[str], None] = prepare
) -> Choice:
    """As `choose_engine`, where the file may name the engine if the caller does not."""
    return choose_engine(engine or case.study.given().get("engine"), default, load)

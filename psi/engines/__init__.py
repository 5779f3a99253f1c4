"""Equation solving: a `Model` in, a `Response` out. Each engine is imported when it is first used."""

from importlib import import_module

from psi.engines.response import Response
from psi.errors import NoOpenSees
from psi.mechanics.model import Model


def solve(model: Model, engine: str = "opensees") -> Response:
    """Solve a model. One that moves in three dimensions goes to OpenSees; `Response.engine` tells."""
    if model.plane is None:
        engine = "opensees"
        try:
            prepare(engine)
        except NoOpenSees as error:
            raise NoOpenSees(
                f"The ground moves in three dimensions, which only OpenSees solves. {error.problem} "
                "Use a platform that has it (see docs/install.md), or a movement in one plane."
            ) from None
    response: Response = import_module(f"psi.engines.{engine}").solve(model)
    return response


def prepare(engine: str) -> None:
    """Load an engine, compiling it if need be, so that the first solve is as quick as the rest."""
    import_module(f"psi.engines.{engine}").prepare()

"""Equation solving: a `Model` in, a `Response` out. Each engine is imported when it is first used."""

from importlib import import_module

from psi.engines.response import Response
from psi.mechanics.model import Model


def solve(model: Model, engine: str = "opensees") -> Response:
    response: Response = import_module(f"psi.engines.{engine}").solve(model)
    return response


def prepare(engine: str) -> None:
    """Load an engine, compiling it if need be, so that the first solve is as quick as the rest."""
    import_module(f"psi.engines.{engine}").prepare()


def prepare_fast(spatial: bool) -> None:
    """Load the fast engine's kernels for a plane, or for three dimensions."""
    import_module("psi.engines.fast").prepare(spatial)

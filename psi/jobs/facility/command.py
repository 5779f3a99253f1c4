"""The command `psi facility`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from psi.console import Columns, Jobs, Json, Out, each_file, renames


def facility(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Facility files (TOML).")],
    out: Out = None,
    jobs: Jobs = None,
    as_json: Json = False,
    column: Columns = None,
) -> None:
    """Wells, caprock, wellheads and pressure vessels, by published regressions.

    \b
    Example:
      psi facility pressure_vessel.toml
    """
    from psi.jobs.facility import api

    each_file(partial(api.facility, columns=renames(column)), files, out, as_json, jobs)

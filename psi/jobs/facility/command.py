"""The command `psi facility`."""

from pathlib import Path
from typing import Annotated

import typer

from psi.console import Jobs, Json, Out, each_file


def facility(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="Facility files (TOML).")],
    out: Out = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Wells, caprock, wellheads and pressure vessels, by published regressions.

    \b
    Example:
      psi facility pressure_vessel.toml
    """
    from psi.jobs.facility import api

    each_file(api.facility, files, out, as_json, jobs)

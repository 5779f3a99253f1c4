"""The command `psi repair-rate`."""

from functools import partial
from typing import Annotated

import typer

from psi.console import Cases, Engine, Jobs, Json, Out, each_file


def repair_rate(
    cases: Cases,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    analysis: Annotated[
        str | None, typer.Option(metavar="bending-only|large-displacement", help="Instead of model.analysis.")
    ] = None,
) -> None:
    """Repairs per km in a lateral spread or settlement.

    \b
    Example:
      psi repair-rate watermain.toml --out out/watermain
    """
    from psi.jobs.repair_rate import api

    each_file(
        partial(api.repair_rate, analysis=analysis, engine=engine, jobs=jobs if len(cases) == 1 else None),
        cases,
        out,
        as_json,
        jobs,
    )

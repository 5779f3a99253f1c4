"""The command `psi run`."""

from functools import partial
from typing import Annotated, Any

import typer

from psi.console import Cases, Columns, Engine, Jobs, Json, Out, each_file, renames


def _any_design_fails(result: Any) -> bool:
    return any(one.verdict != "pass" for one in (result, *result.variants))


def run(
    cases: Cases,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    check: Annotated[bool, typer.Option("--check", help="Exit 1 unless every design passes.")] = False,
    refine: Annotated[bool, typer.Option("--refine", help="Repeat with half the mesh and report the change.")] = False,
    column: Columns = None,
) -> None:
    """Solve crossings and check their strains.

    \b
    Example:
      psi run crossing.toml --check --out out/crossing
    """
    from psi.jobs.run import api

    job = partial(
        api.run, columns=renames(column), engine=engine, refine=refine, jobs=jobs if len(cases) == 1 else None
    )
    each_file(job, cases, out, as_json, jobs, _any_design_fails if check else None)

"""The command `psi verify`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from psi.console import (
    Columns,
    Engine,
    Jobs,
    Json,
    Out,
    each_file,
    renames,
)
from psi.shipped import MODELS


def verify(
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="[STUDY]...", help="Default: the five shipped modes.")
    ] = None,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    update: Annotated[bool, typer.Option("--update", help="Accept the drifts, or make a new baseline.")] = False,
    baseline: Annotated[Path | None, typer.Option(metavar="FILE", help="Default: STUDY.baseline.json.")] = None,
    samples: Annotated[int | None, typer.Option(metavar="N", min=1, help="With --update. Default: up to 200.")] = None,
    column: Columns = None,
) -> None:
    """Refit a small study and compare it with its baseline.

    Exits 1 if a coefficient or a prediction has drifted.

    \b
    Example:
      psi verify study.toml --update && psi verify study.toml
    """
    from psi.jobs.verify import api

    if baseline and len(files or ()) != 1:
        raise typer.BadParameter("goes with exactly one STUDY.", param_hint="--baseline")
    job = partial(
        api.verify, columns=renames(column), baseline=baseline, update=update, samples=samples, engine=engine, jobs=jobs
    )
    each_file(job, files or sorted(MODELS.glob("mode_*.toml")), out, as_json)

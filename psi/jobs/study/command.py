"""The commands `psi study` and `psi fit`."""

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
    Samples,
    Scheduler,
    Seed,
    Study,
    default_out,
    each_file,
    guarded,
    progress_bar,
    renames,
    show,
)

AllowBias = Annotated[bool, typer.Option("--allow-bias", help="Fit even if many samples are missing.")]


def study(
    file: Study,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    samples: Samples = None,
    seed: Seed = None,
    scheduler: Scheduler = None,
    allow_bias: AllowBias = False,
    column: Columns = None,
) -> None:
    """Sweep, fit and draw fragility curves.

    Files go to out/NAME unless --out or --json is given. Run it again to resume.

    \b
    Example:
      psi study quickstart.toml --out out/quickstart
    """
    from psi.jobs.study import api

    out = default_out(file, out, as_json)
    with guarded():
        with progress_bar("Solving") as bar:
            result = api.study(
                file,
                out,
                engine=engine,
                samples=samples,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=bar,
                columns=renames(column),
                allow_bias=allow_bias,
            )
        raise typer.Exit(show(result, file, out, as_json))


def fit(
    source: Annotated[Path, typer.Argument(metavar="SWEEP|TABLE", help="A sweep's folder, or your own CSV or xlsx.")],
    out: Out = None,
    as_json: Json = False,
    capacity: Annotated[
        Path | None, typer.Option("--capacity", metavar="FILE", help="A TOML file with [capacity].")
    ] = None,
    allow_bias: AllowBias = False,
    column: Columns = None,
    form: Annotated[str, typer.Option(metavar="spline|cubic", help="Of the damage models.")] = "spline",
) -> None:
    """Fit damage models and fragility curves.

    Files go into the sweep's folder, or to out/NAME for a table, unless --out or --json is given.
    With --capacity they go into its subfolder fit-NAME, and the study's own fit is kept.

    \b
    Example:
      psi fit out/big
    """
    from psi.jobs.study import api

    if source.is_dir() and not (out or as_json):
        out = source / f"fit-{capacity.stem}" if capacity else source
    out = default_out(source, out, as_json)
    each_file(
        partial(api.fit, columns=renames(column), capacity=capacity, form=form, allow_bias=allow_bias),
        [source],
        out,
        as_json,
    )

"""The command `psi sweep`."""

import tempfile
from contextlib import ExitStack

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
    guarded,
    progress_bar,
    renames,
    show,
)


def sweep(
    file: Study,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    samples: Samples = None,
    seed: Seed = None,
    scheduler: Scheduler = None,
    column: Columns = None,
) -> None:
    """Solve a Latin hypercube of crossings.

    Tables go to out/NAME unless --out or --json is given. Run it again to resume.

    \b
    Example:
      psi sweep quickstart.toml --samples 10000 --out out/big
    """
    from psi.jobs.sweep import api

    out = default_out(file, out, as_json)
    with guarded(), ExitStack() as stack:
        folder = out or stack.enter_context(tempfile.TemporaryDirectory(prefix="psi-"))
        with progress_bar("Solving") as bar:
            result = api.sweep(
                file,
                folder,
                engine=engine,
                samples=samples,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=bar,
                columns=renames(column),
            )
        raise typer.Exit(show(result, file, out, as_json))

"""Commands about sweeps and what is fitted to them."""

import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import psi
from psi.cli.common import Engine, Jobs, Json, Out, Study, default_out, each_file, guarded, progress_bar, show

Samples = Annotated[int | None, typer.Option("--samples", metavar="N", help="Instead of study.samples.")]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Instead of study.seed.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Solve on this Dask cluster.")]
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
) -> None:
    """Sweep, fit and draw fragility curves.

    Files go to out/NAME unless --out or --json is given. Run it again to resume.

    \b
    Example:
      psi study quickstart.toml --out out/quickstart
    """
    out = default_out(file, out, as_json)
    with guarded():
        with progress_bar("Solving") as bar:
            result = psi.study(
                file,
                out,
                engine=engine,
                samples=samples,
                seed=seed,
                jobs=jobs,
                scheduler=scheduler,
                progress=bar,
                allow_bias=allow_bias,
            )
        raise typer.Exit(show(result, file, out, as_json))


def sweep(
    file: Study,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    samples: Samples = None,
    seed: Seed = None,
    scheduler: Scheduler = None,
) -> None:
    """Solve a Latin hypercube of crossings.

    Tables go to out/NAME unless --out or --json is given. Run it again to resume.

    \b
    Example:
      psi sweep quickstart.toml --samples 10000 --out out/big
    """
    out = default_out(file, out, as_json)
    with guarded(), ExitStack() as stack:
        folder = out or stack.enter_context(tempfile.TemporaryDirectory(prefix="psi-"))
        with progress_bar("Solving") as bar:
            result = psi.sweep(
                file, folder, engine=engine, samples=samples, seed=seed, jobs=jobs, scheduler=scheduler, progress=bar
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
) -> None:
    """Fit damage models and fragility curves.

    Files go into the sweep's folder, or to out/NAME for a table, unless --out or --json is given.

    \b
    Example:
      psi fit out/big
    """
    out = source if source.is_dir() and not (out or as_json) else default_out(source, out, as_json)
    each_file(partial(psi.fit, capacity=capacity, allow_bias=allow_bias), [source], out, as_json)

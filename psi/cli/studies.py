"""Commands about sweeps and what is fitted to them."""

import tempfile
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

import psi
from psi.cli.common import Engine, Jobs, Json, Out, Study, default_out, each_file, guarded, progress_bar, show
from psi.shipped import MODELS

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
    With --capacity they go into its subfolder fit-NAME, and the study's own fit is kept.

    \b
    Example:
      psi fit out/big
    """
    if source.is_dir() and not (out or as_json):
        out = source / f"fit-{capacity.stem}" if capacity else source
    out = default_out(source, out, as_json)
    each_file(partial(psi.fit, capacity=capacity, allow_bias=allow_bias), [source], out, as_json)


def tornado(
    file: Study,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    measure: Annotated[str | None, typer.Option(metavar="tension|compression", help="Default: the larger.")] = None,
) -> None:
    """Rank the keys of [vary], one at a time.

    \b
    Example:
      psi tornado tornado_sand.toml --out out/tornado
    """
    each_file(partial(psi.tornado, measure=measure, engine=engine, jobs=jobs), [file], out, as_json)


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
) -> None:
    """Refit a small study and compare it with its baseline.

    Exits 1 if a coefficient or a prediction has drifted.

    \b
    Example:
      psi verify study.toml --update && psi verify study.toml
    """
    if baseline and len(files or ()) != 1:
        raise typer.BadParameter("goes with exactly one STUDY.", param_hint="--baseline")
    job = partial(psi.verify, baseline=baseline, update=update, samples=samples, engine=engine, jobs=jobs)
    each_file(job, files or sorted(MODELS.glob("mode_*.toml")), out, as_json)

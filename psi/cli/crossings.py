"""Commands about given assets: a crossing, a network, a line or a facility."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import psi
from psi.cli.common import Cases, Engine, Jobs, Json, Out, default_out, each_file, guarded, progress_bar, show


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
) -> None:
    """Solve crossings and check their strains.

    \b
    Example:
      psi run crossing.toml --check --out out/crossing
    """
    job = partial(psi.run, engine=engine, refine=refine, jobs=jobs if len(cases) == 1 else None)
    each_file(job, cases, out, as_json, jobs, _any_design_fails if check else None)


def screen(cases: Cases, out: Out = None, jobs: Jobs = None, as_json: Json = False) -> None:
    """Estimate strain and failure probability from regressions.

    \b
    Example:
      psi screen crossings/*.toml --json
    """
    each_file(psi.screen, cases, out, as_json, jobs)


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
    each_file(
        partial(psi.repair_rate, analysis=analysis, engine=engine, jobs=jobs if len(cases) == 1 else None),
        cases,
        out,
        as_json,
        jobs,
    )


def network(
    inventory: Annotated[Path, typer.Argument(metavar="INVENTORY", help="Segments: CSV, xlsx or GeoJSON.")],
    out: Out = None,
    engine: Annotated[
        str | None, typer.Option(metavar="opensees|fast", help="Default: fast for over 40 analyses.")
    ] = None,
    jobs: Jobs = None,
    as_json: Json = False,
    case: Annotated[Path | None, typer.Option(metavar="FILE", help="A case file of defaults.")] = None,
    column: Annotated[list[str] | None, typer.Option(metavar="NAME=HEADER", help="Your header for a column.")] = None,
) -> None:
    """Repair rates and failure probabilities across a table of segments.

    Files go to out/NAME unless --out or --json is given. Bad rows are reported and kept, and make the exit status 2.

    \b
    Example:
      psi network pipes.csv --case network.toml --column "diameter=OD [in]"
    """
    if not all("=" in pair for pair in column or ()):
        raise typer.BadParameter('takes NAME=HEADER, as in "diameter=OD [in]".', param_hint="--column")
    columns = {name: header for name, _, header in (pair.partition("=") for pair in column or ())}
    out = default_out(inventory, out, as_json)
    with guarded():
        with progress_bar("Solving pipe types") as bar:
            result = psi.network(inventory, case=case, columns=columns, engine=engine, jobs=jobs, progress=bar)
        if out:
            result.write(out)
        raise typer.Exit(show(result, inventory, out, as_json))


def risk(
    cases: Cases,
    out: Out = None,
    engine: Engine = None,
    jobs: Jobs = None,
    as_json: Json = False,
    fit: Annotated[Path | None, typer.Option(metavar="FILE", help="Take fragility from a study's fit.json.")] = None,
) -> None:
    """Fault displacement hazard, strain hazard and annual rates of failure.

    \b
    Example:
      psi risk fault_risk.toml --out out/risk
    """
    each_file(
        partial(psi.risk, fit=fit, engine=engine, jobs=jobs if len(cases) == 1 else None), cases, out, as_json, jobs
    )


def reliability(
    cases: Cases,
    out: Out = None,
    engine: Annotated[
        str | None, typer.Option(metavar="opensees|fast", help="For a finite-element strain model. Default: fast.")
    ] = None,
    jobs: Jobs = None,
    as_json: Json = False,
    method: Annotated[
        str | None, typer.Option(metavar="fosm|form|sampling", help="Instead of reliability.method.")
    ] = None,
) -> None:
    """Reliability indices of a section or a line.

    \b
    Example:
      psi reliability hatay_pressure.toml --method sampling
    """
    each_file(
        partial(psi.reliability, method=method, engine=engine, jobs=jobs if len(cases) == 1 else None),
        cases,
        out,
        as_json,
        jobs,
    )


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
    each_file(psi.facility, files, out, as_json, jobs)

"""The tables that say how to analyse and judge a pipe, and how to sample a study."""

from typing import Annotated, Literal

from pydantic import Field

from psi.case import units
from psi.case.fields import Engine, Length, Measured, Strain, Table, spelled

MAX_STEPS = 10_000
MAX_SAMPLES = 5_000_000

Analysis = Literal["large-displacement", "bending-only"]
Criterion = Literal["operable", "integrity"]
Dispersion = Annotated[float, Field(ge=0, le=3), Measured(units.NUMBER)]


class ModelSettings(Table):
    half_length: Annotated[float, Field(gt=0, le=1e5), Measured(units.LENGTH)] | None = None
    element_size: Length | None = None
    steps: Annotated[int, Field(ge=1, le=MAX_STEPS, strict=True)] = 40
    stop_strain: Strain = 0.10
    analysis: Annotated[Analysis, spelled(Analysis)] = "large-displacement"


class Limits(Table):
    """The user's own strain limits replace both of ALA's for that sign."""

    tension: Strain | None = None
    compression: Strain | None = None
    criterion: Annotated[Criterion, spelled(Criterion)] = "operable"


class OwnCapacity(Table):
    median: Strain
    beta: Dispersion
    epistemic: Dispersion = 0.0


class Capacities(Table):
    tensile_leakage: OwnCapacity | None = None
    tensile_rupture: OwnCapacity | None = None
    compressive_rupture: OwnCapacity | None = None


class StudySettings(Table):
    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES, strict=True)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 0
    engine: Engine = "opensees"
    audit: Annotated[int, Field(ge=0, le=1000, strict=True)] = 5
    timeout: Annotated[float, Field(gt=0, le=1e6), Measured(units.TIME)] = 300.0

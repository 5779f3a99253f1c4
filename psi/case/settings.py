"""The tables that say how to analyse and judge a pipe, and how to sample a study."""

from typing import Annotated, Literal

from pydantic import Field

from psi.case import units
from psi.case.fields import Engine, Length, Measured, Strain, Table, spelled

MAX_STEPS = 10_000
MAX_SAMPLES = 5_000_000

Analysis = Literal["large-displacement", "bending-only"]
Criterion = Literal["operable", "integrity"]
Wave = Literal["shear", "rayleigh"]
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


class Shaking(Table):
    """A travelling seismic wave. The defaults are those of ALA (2001)."""

    pgv: Annotated[float, Field(ge=0, le=20), Measured(units.VELOCITY)]
    wave: Annotated[Wave, spelled(Wave)] = "shear"
    wave_speed: Annotated[float, Field(ge=10, le=2e4), Measured(units.VELOCITY)] | None = None
    wavelength: Length = 1000.0

    @property
    def speed(self) -> float:
        return self.wave_speed or (2000.0 if self.wave == "shear" else 500.0)


class Liquefaction(Table):
    """A length of pipe that floats in liquefied soil."""

    length: Length
    contents_unit_weight: Annotated[float, Field(ge=0, le=5e4), Measured(units.UNIT_WEIGHT)] = 0.0


class StudySettings(Table):
    samples: Annotated[int, Field(ge=1, le=MAX_SAMPLES, strict=True)] | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63, strict=True)] = 0
    engine: Engine = "opensees"
    audit: Annotated[int, Field(ge=0, le=1000, strict=True)] = 4
    timeout: Annotated[float, Field(gt=0, le=1e6), Measured(units.TIME)] = 300.0

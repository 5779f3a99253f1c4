"""The wrinkling strain from the fit to the wall's study, for the probabilities under `limits.compression = "wall"`."""

from functools import cache, lru_cache
from pathlib import Path
from typing import NamedTuple

from fragility.regressions.wrinkling import Walls, WrinklingSurface
from fragility.validity import outside
from psi.capacity.wall.tried import range_cautions
from psi.case.fields import IN_SI
from psi.case.jobs.wall import Load, Wall
from psi.case.pipe import Pipe, Steel
from psi.case.schema import Case, Stretch
from psi.engines import solve_wall
from psi.errors import InputError
from psi.files import read_stored
from psi.mechanics.ground import fault_components
from psi.mechanics.steel import restrained_strain, wall_area
from psi.mechanics.wall.piece import held_force, imperfection_of, piece_of, yield_force
from psi.shipped import RESULTS

KIND = "wall-model"
PROOF = 0.002
MOST_STRAIN = 0.08
"""The fit gives no more. Few of the study's walls have a peak beyond it."""
_MOST_AXIAL_RATIO = 0.45
"""A pipe that is pushed harder in service is taken to be in pure compression."""


class FittedWall(NamedTuple):
    strain: float
    load: Load
    is_solved: bool
    """Whether it is from a shell analysis of its own, because no fit has its steel."""
    remarks: tuple[str, ...]


def read_surfaces(path: Path) -> dict[str, WrinklingSurface]:
    """By load."""
    content = read_stored(path, KIND)
    try:
        return {load: WrinklingSurface.from_dict(surface) for load, surface in content["loads"].items()}
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{path}: is damaged. Restore it, or fit its study again.") from None


@cache
def shipped_surfaces() -> dict[str, WrinklingSurface]:
    return read_surfaces(RESULTS / "wall" / "model.json")


def has_round_curve(stretch: Stretch) -> bool:
    steel = stretch.steel.material
    return not steel.points and steel.model != "bilinear" and steel.n > 0


def walls_of(stretch: Stretch, settings: Wall) -> Walls:
    """The inputs of the fit. The steel must have a round curve."""
    pipe, steel = stretch.pipe, stretch.steel.material
    hardening = 1 / (1 + steel.r)
    at_yield = steel.yield_stress / steel.modulus * steel.n * hardening
    proof = steel.yield_stress * (PROOF / at_yield) ** hardening
    return Walls(
        slenderness=pipe.diameter / pipe.wall,
        hoop=pipe.hoop_stress / proof,
        imperfection=imperfection_of(stretch, settings),
        proof_strain=proof / steel.modulus,
        hardening=hardening,
        axial=held_force(stretch, settings) / wall_area(pipe.diameter, pipe.wall) / proof,
    )


def fitted_wall(case: Case, stretch: Stretch) -> FittedWall:
    settings = _loading(case, stretch)
    load = settings.load or "bending"
    if not has_round_curve(stretch):
        parts = (part.model_dump_json(exclude_unset=True) for part in (stretch.pipe, stretch.steel, settings))
        return _solved(*parts, stretch.pipe.pressure)
    surface, walls = shipped_surfaces()[load], walls_of(stretch, settings)
    strain = min(float(surface.strain(walls)[0]), MOST_STRAIN)
    return FittedWall(strain, load, False, tuple(outside("the wall's fit", surface.ranges(walls))))


def _loading(case: Case, stretch: Stretch) -> Wall:
    """That of `[wall]`; or else bending under any compression in service, unless the ground may shorten the pipe."""
    own = case.wall.of_straight_pipe
    imperfection = imperfection_of(stretch, own)
    if own.load == "bending" or own.has_force:
        return Wall(load="bending", imperfection=imperfection, axial_ratio=_share(held_force(stretch, own), stretch))
    steel = stretch.steel.material
    in_service = min(restrained_strain(stretch.pipe, stretch.steel) * steel.modulus / steel.yield_stress, 0.0)
    if own.load == "compression" or _may_shorten(case) or in_service < -_MOST_AXIAL_RATIO:
        return Wall(load="compression", imperfection=imperfection)
    return Wall(load="bending", imperfection=imperfection, axial_ratio=in_service)


def _share(force: float, stretch: Stretch) -> float:
    if abs(force) > yield_force(stretch):
        raise InputError("wall.axial_force is more than the force that yields the pipe. Check its unit.")
    return force / yield_force(stretch)


def _may_shorten(case: Case) -> bool:
    ground = case.ground
    if ground is None or case.bend or case.model.slope:
        return True
    if ground.type == "fault":
        return fault_components(ground.crossing_angle or 0.0, ground.dip, ground.rake)[0] < 0
    return ground.type not in ("transverse", "settlement")


@lru_cache(maxsize=1024)
def _solved(pipe: str, steel: str, wall: str, pressure: float) -> FittedWall:
    """The tables come as JSON, which can be a key."""
    settings = Wall.model_validate_json(wall, context=IN_SI)
    own_pipe = Pipe.model_validate_json(pipe, context=IN_SI).under(pressure)
    stretch = Stretch(own_pipe, Steel.model_validate_json(steel, context=IN_SI), None)
    load = settings.load or "bending"
    response = solve_wall(piece_of(stretch, settings, load))
    strain = response.at_peak(response.strain) or float(response.strain.max())
    remarks = tuple(range_cautions(stretch))
    if response.status == "not_converged":
        remarks += ("The analysis of the wall did not converge, so its capacity is the last strain that was found.",)
    return FittedWall(min(max(strain, 1e-4), MOST_STRAIN), load, True, remarks)

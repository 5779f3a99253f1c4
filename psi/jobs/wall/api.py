"""`psi wall`: at what strain does this wall wrinkle, and how far does it flatten?"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from psi.assessment.stability import first_instability
from psi.capacity.wall.section import CompressedSection, Followed, candidates, first_to_wrinkle
from psi.capacity.wall.tried import range_cautions
from psi.case.jobs.wall import Load
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case, Stretch
from psi.engines import solve, solve_wall
from psi.engines.response import Response
from psi.engines.wall_response import WallResponse
from psi.errors import InputError, naming
from psi.inputs.headers import Renames
from psi.inputs.units import LENGTH, Units
from psi.inputs.words import match_word
from psi.jobs.wall.report import wall_document
from psi.jobs.wall.result import WallResult
from psi.mechanics.model import build_model
from psi.mechanics.wall.piece import check_piece, imperfection_cautions, piece_of

ENGINES = ("fast", "calculix")
FALL = 0.08
"""The load is followed this far below its peak, by when a wrinkle can be seen."""


def wall(case: CaseLike, *, engine: str | None = None, columns: Renames | None = None) -> WallResult:
    """Solve a piece of the case's pipe as a shell, under the load of `[wall]`.

    `engine` is "fast", which is psi's own, or "calculix" for a solid model as the reference.
    """
    case = load_case(case, columns=columns)
    with naming(case.source):
        engine = _engine_named(engine)
        load = _load_of(case)
        crossing = _worst_crossing(case) if load == "crossing" else None
        section = crossing.first.section if crossing else None
        stretch = case.stretches()[section.zone if section else 0]
        piece = replace(piece_of(stretch, case.wall, load, section.path if section else None), fall=FALL)
        check_piece(piece, stretch, Units(case.units))
        response = solve_wall(piece, engine)
    warnings = [*case.notes, *_cautions(case, stretch, response)]
    if crossing:
        warnings += _crossing_cautions(case, crossing)
    return WallResult(case, stretch, response, section, warnings=tuple(warnings), report=wall_document)


class _Crossing(NamedTuple):
    beam: Response
    first: Followed
    """The section that wrinkles first."""
    shape: str


def _worst_crossing(case: Case) -> _Crossing:
    """If the shape of a zone's movement is not given, both are tried."""
    readings = [case]
    if case.movement.shape_is_assumed:
        readings.append(case.with_si({"ground.shape": "abrupt"}))
    found = []
    for reading in readings:
        beam = solve(build_model(reading), "fast")
        found.append(_Crossing(beam, _first_section(case, beam), reading.movement.shape))
    return min(found, key=lambda crossing: _urgency(crossing.first))


def _first_section(case: Case, beam: Response) -> Followed:
    """The first to wrinkle in any stretch, by psi's own shell; or else the most compressed."""
    stretches = case.stretches()

    def follow(section: CompressedSection) -> Followed:
        return Followed(section, solve_wall(piece_of(stretches[section.zone], case.wall, "crossing", section.path)))

    sections = [section for zone in range(len(stretches)) for section in candidates(beam, zone)]
    return min((first_to_wrinkle(beam, section, follow) for section in sections), key=_urgency)


def _urgency(one: Followed) -> tuple[float, bool, float]:
    """The least comes first: an early wrinkle, then an analysis that did not converge, and then a large strain."""
    offsets = one.section.offset
    offset = float(np.interp(one.wrinkling_row, np.arange(len(offsets)), offsets, right=np.inf))
    return offset, one.wall.status == "completed", -float(one.section.strain.max())


def _engine_named(engine: str | None) -> str:
    try:
        return match_word(engine or "fast", ENGINES, {"ccx": "calculix"})
    except ValueError:
        raise InputError(f'engine = "{engine}" does not solve a wall. Use "fast" or "calculix".') from None


def _load_of(case: Case) -> Load:
    if case.wall.load:
        return case.wall.load
    return "crossing" if case.ground else "bending"


def _cautions(case: Case, stretch: Stretch, response: WallResponse) -> Iterator[str]:
    piece = response.piece
    if response.status == "not_converged":
        yield "The analysis of the wall did not converge. This is not a wrinkle: results cover only the steps found."
    yield from range_cautions(stretch)
    if not piece.is_elbow:
        yield from imperfection_cautions(piece.imperfection)
    if any(one.weld and one.weld.process == "lap" for one in case.stretches()):
        yield "The piece has no lap joint. A lap joint fails in compression long before the wall wrinkles: see psi run."
    if case.variant:
        yield "Only the base case is solved, not its variants."
    if piece.load != "crossing" and (case.zone or case.pipe.temperature_change):
        yield 'The zones and pipe.temperature_change count only for wall.load = "crossing", and are not used.'


def _crossing_cautions(case: Case, crossing: _Crossing) -> Iterator[str]:
    units, beam, section = Units(case.units), crossing.beam, crossing.first.section
    if case.movement.shape_is_assumed:
        yield f'ground.shape is not given, so both were tried. The result is for the worse, "{crossing.shape}".'
    if beam.status != "completed":
        why = "did not converge" if beam.status == "not_converged" else "reached its strain limit"
        yield f"The beam {why} at an offset of {units.show(beam.displacement[-1], LENGTH)}, so its history ends there."
    if first_instability(beam):
        yield "The beam becomes unstable, so the history that the wall follows may be far too mild. See psi run."
    for arc in case.arcs():
        if arc.start <= section.position <= arc.end and section.is_in_elbow:
            yield (
                f"The most compressed section lies in the tight bend[{arc.number}], but the piece is straight. Solve "
                'that elbow with wall.load = "closing" or "opening".'
            )
        elif arc.start <= section.position <= arc.end and case.bend[arc.number - 1].made != "induction":
            yield f"The most compressed section lies in bend[{arc.number}]. A cold bend wrinkles sooner than this."
    if case.arcs():
        yield "The pipe is solved as straight where it is most compressed. A bend elsewhere may wrinkle sooner."

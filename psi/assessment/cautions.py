"""Warnings about what an analysis can and cannot be trusted for."""

from collections.abc import Iterator

import numpy as np

from fragility.validity import outside
from psi.assessment.bends import elbow_cautions, recrossing_cautions, stability_cautions, upheaval_cautions
from psi.assessment.demand import first_reached, peak_ratio, wrinkling_capacity
from psi.case.schema import Case
from psi.engines.response import Response
from psi.inputs.units import LENGTH, STRAIN, Units
from psi.mechanics.limits import wrinkling_onset
from psi.mechanics.model import AXIAL
from psi.mechanics.springs import ala_ranges, consistency


def soil_cautions(case: Case) -> Iterator[str]:
    """About the soil's inputs."""
    for index, stretch in enumerate(case.stretches()):
        soil, changes = stretch.soil, case.zone[index - 1].soil if index else {}
        if soil is None or not soil.uses_ala or stretch.culvert:
            continue
        if index and not changes and "diameter" not in case.zone[index - 1].pipe:
            continue
        where = f"zone[{index}]: " if index else ""
        yield from (where + text for text in outside("the ALA spring factors", ala_ranges(stretch)))
        if soil.consistency is None:
            yield f'{where}soil.consistency is not given; "{consistency(soil)}" was taken from the strength.'
        elif not (soil.friction_angle if soil.consistency in ("dense", "loose") else soil.cohesion):
            yield (
                f'{where}soil.consistency = "{soil.consistency}" does not suit this soil: sand is dense or loose, '
                "clay stiff or soft."
            )
        for given, kept in (("friction_angle", "cohesion"), ("cohesion", "friction_angle")):
            if given in changes and kept not in changes and getattr(soil, kept):
                yield f"{where}the backfill keeps the native soil.{kept}. Set it in the zone if it differs."


def grip_cautions(case: Case) -> Iterator[str]:
    for stretch in case.stretches():
        soil = stretch.soil
        if (
            soil
            and not stretch.culvert
            and soil.springs.axial is None
            and soil.k0 is None
            and consistency(soil) == "dense"
        ):
            yield (
                "Dense sand can grip the pipe twice as hard as ALA's default, as it dilates "
                "(Wijewickreme et al. 2009). Try soil.k0 = 2 as well."
            )
            return


def model_cautions(case: Case, response: Response) -> Iterator[str]:
    """About the model. These apply to each sample of a sweep too."""
    yield from soil_cautions(case)
    model = response.model
    if case.half_length is None:
        for node in (1, -2):
            if abs(response.soil_force[node, AXIAL]) >= 0.999 * model.spring_force[node, AXIAL]:
                yield "The pipe slips as far as the end of the model, which anchors it. Set model.half_length."
                break
    peak = max(response.tensile_strain.max(), response.compressive_strain.max())
    for section in model.sections:
        hardening = (section.stress[-1] - section.stress[0]) / (section.strain[-1] - section.strain[0])
        if len(section.strain) == 2 and hardening < 1e-3 * section.modulus and peak > section.strain[0]:
            yield "The steel hardly hardens, so strain gathers in one element and depends on the mesh. Try --refine."
            break
    for stretch, section in zip(case.stretches(), model.sections, strict=True):
        flat = np.diff(section.stress) < 1e-3 * section.modulus * np.diff(section.strain)
        if stretch.steel.points and (flat & (section.strain[:-1] < peak)).any():
            yield "Strain on the steel's plateau gathers in few elements, and depends on the mesh. Try --refine."
            break
    if any(stretch.steel.points and peak > stretch.steel.points[-1][0] for stretch in case.stretches()):
        yield "The strain passes the end of steel.file, beyond which it is taken not to harden. Extend the table."
    yield from upheaval_cautions(case, response)
    yield from stability_cautions(case, response)
    if (
        not model.ground[:, 1:].any()
        and not any(arc.plane == "vertical" for arc in case.arcs())
        and response.effective_force.min() < -1e-4 * model.sections[0].modulus * model.sections[0].area
    ):
        yield "The pipe is pushed along its axis, but nothing lifts it here. To check upheaval, add an overbend."


def wrinkling_cautions(case: Case, response: Response) -> Iterator[str]:
    units = Units(case.units)
    onsets = [onset if (onset := wrinkling_onset(s)) > 0 else wrinkling_capacity(s) for s in case.stretches()]
    wrinkles = first_reached(response.displacement, peak_ratio(response, -1, onsets), 1.0)
    if wrinkles is not None:
        yield (
            f"The wall may wrinkle from an offset of {units.show(wrinkles, LENGTH)}. A beam model cannot show that, "
            "so later strains are only indicative."
        )


def run_cautions(case: Case, response: Response) -> Iterator[str]:
    """About one analysis whose numbers a person will read."""
    units, ground = Units(case.units), case.movement
    reached, offset = units.show(response.displacement[-1], LENGTH), units.show(response.model.offset, LENGTH)
    if response.status == "not_converged":
        yield (
            f"The analysis did not converge beyond {reached} of {offset}. This is not a failure of the pipe: results "
            "cover only that far. Try more model.steps or the other engine."
        )
    elif response.status == "strain_limit":
        stop = units.show(case.model.stop_strain, STRAIN)
        yield (
            f"The analysis stopped at {reached} of {offset}, on reaching model.stop_strain = {stop}. Strains and "
            "probabilities at the full offset are at least those given."
        )
    yield from model_cautions(case, response)
    yield from wrinkling_cautions(case, response)
    yield from elbow_cautions(case, response)
    yield from recrossing_cautions(case, response)
    yield from grip_cautions(case)
    if ground.width and "shape" not in ground.model_fields_set:
        yield 'ground.shape is not given; "cosine" was taken. An abrupt edge usually strains the pipe more.'
    if case.model.element_size and case.model.element_size > case.pipe.diameter:
        yield "model.element_size is more than a diameter, which can miss the peak strain. Try --refine."

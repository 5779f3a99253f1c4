"""From the `[hazard]` table to displacement hazard curves."""

from pathlib import Path

import numpy as np

from fragility.hazard.displacement import Fault, displacement_hazard, down_dip, style_of
from fragility.hazard.risk import Hazard
from fragility.published import fdhi
from fragility.validity import Range, outside
from psi.case.hazard import HazardSettings
from psi.case.schema import Case
from psi.errors import InputError, blaming_dependencies, naming
from psi.inputs.curves.hazard import OFFSET, read_hazard_curve
from psi.inputs.text import resolve


def hazard_of(case: Case, settings: HazardSettings) -> tuple[Hazard, list[str]]:
    """The curves of a case's fault or of its file, and any warnings."""
    if settings.file:
        with naming("hazard.file"):
            x, rates, notes = read_hazard_curve(resolve(Path(case.source).parent, settings.file), OFFSET, case.columns)
        return Hazard.from_points(x, rates), notes
    ground = case.movement
    if ground.type != "fault":
        raise InputError(f'[hazard] describes a fault, but ground.type = "{ground.type}". Give hazard.file instead.')
    style = settings.style or style_of(ground.rake)
    trees, least = (
        [settings.branches(key) for key in settings.trees],
        settings.min_magnitude or 0.0,
    )
    magnitudes, notes = np.array([least, max(top for top, _ in trees[2])]), []
    for name, _ in trees[3]:
        if model := fdhi.MODELS.get(name):
            if style not in model.magnitudes:
                raise InputError(
                    f'hazard.model = "{name}" is not for {style} faults, only {" and ".join(model.magnitudes)}. '
                    "Choose another."
                )
            notes += outside(name, [Range("magnitude", magnitudes, *model.magnitudes[style])])
            if model.measures != "principal":
                notes.append(
                    f"{name} gives {model.measures} displacement, over several traces. All of it is put on one."
                )
        else:  # Smaller earthquakes than theirs seldom reach the surface, and hardly count.
            notes += outside("Wells and Coppersmith (1994)", [Range("hazard.max_magnitude", magnitudes[1], 5.6, 8.1)])
    width = settings.fault_width
    if settings.slip_rate and not width:
        width = down_dip(ground.dip)
        notes.append(f"hazard.fault_width is not given, so it is taken as {width / 1e3:.3g} km.")
    try:
        fault = Fault(settings.fault_length or 0.0, settings.position or 0.0, style, width)
        with blaming_dependencies():
            return displacement_hazard(fault, least, *trees), list(dict.fromkeys(notes))
    except ValueError as error:
        raise InputError(f"hazard.model: {error}. Narrow the magnitudes, or choose another model.") from None

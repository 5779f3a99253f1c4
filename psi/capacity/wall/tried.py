"""The walls that the shell has been tried on."""

from collections.abc import Iterable

from fragility.validity import outside
from psi.capacity.rule import hoop_ratio
from psi.case.schema import Stretch

SLENDERNESS, HOOP_RATIO = (20.0, 150.0), (0.0, 0.8)
"""The ranges of D/t, and of hoop over yield stress."""


def range_cautions(stretch: Stretch) -> Iterable[str]:
    """For any result that comes from the shell itself."""
    slenderness = ("D/t", stretch.pipe.diameter / stretch.pipe.wall, *SLENDERNESS, "")
    return outside("the shell's tests", [slenderness, ("Hoop over yield stress", hoop_ratio(stretch), *HOOP_RATIO, "")])

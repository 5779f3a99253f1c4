"""Statistics on arrays and tables: damage models, fragility curves, hazard, risk and reliability.

The names in `__all__` are public. Everything else is reached through `psi`.
"""

from fragility.published.wells_coppersmith import displacement as fault_displacement
from fragility.published.wells_coppersmith import rupture_length
from fragility.published.yavuz import lateral_spread, liquefaction_probability, site_coefficient, target_index

__all__ = [
    "fault_displacement",
    "lateral_spread",
    "liquefaction_probability",
    "rupture_length",
    "site_coefficient",
    "target_index",
]

import numpy as np
import pytest

from psi.sweeps.audit import largest_difference


def test_audit_measures_a_jump_from_zero_by_its_offset():
    x = np.linspace(0, 1, 1001)
    early, late = ((x, 0.002 * (x > at), 0.003 * x) for at in (0.5, 0.505))
    for pair in ((early, late), (late, early)):
        assert largest_difference(*pair) > 0.9
        assert largest_difference(*pair, or_in_offset=True) == pytest.approx(0.01, abs=0.002)

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fragility.reliability import line


def test_kamil_table_3_4():
    survival = [line.chain([0.82, 0.45], correlation).survival for correlation in np.linspace(0, 1, 6)]
    assert survival == pytest.approx([0.37, 0.41, 0.44, 0.48, 0.52, 0.56], abs=0.006)


@given(st.floats(-0.99, 0.99))
def test_normal_chain_of_even_chances_in_closed_form(correlation):
    exact = 0.25 + math.asin(correlation) / (2 * math.pi)
    assert line.chain([0.5, 0.5], correlation, "normal") == (pytest.approx(exact, abs=1e-4), [])

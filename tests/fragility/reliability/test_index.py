import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from fragility.reliability.index import EvaluationFailed, Problem


@settings(max_examples=15)
@given(st.floats(-3, 6), st.floats(-0.8, 0.8), st.floats(0.3, 3))
def test_fosm_and_form_are_exact_on_linear_normal_problems(beta, correlation, spread):
    sd = math.sqrt(1 + spread**2 - 2 * correlation * spread)
    problem = Problem(
        lambda z: (100 + beta * sd + z[0], 100 + spread * z[1]), np.eye(2) + correlation * np.eye(2)[::-1]
    )
    assert problem.fosm().beta == pytest.approx(beta, abs=1e-6)
    assert problem.form().beta == pytest.approx(beta, abs=1e-4)


def test_a_design_point_on_a_kink_and_its_true_probability():
    problem = Problem(lambda z: (math.exp(2), math.exp(min(z))), np.eye(2))  # Fails if both pass 2.
    form = problem.form()
    assert form.beta == pytest.approx(math.hypot(2, 2), abs=0.01)
    assert problem.sample(form, 100_000, 1, 0.02).probability == pytest.approx(ndtr(-2) ** 2, rel=0.06)


def test_a_failed_search_and_a_remote_failure_say_so():
    def undefined(z):
        raise EvaluationFailed("it did not converge")

    failed, remote = Problem(undefined, np.eye(1)).form(), Problem(lambda z: (100 + z[0], 1), np.eye(1)).form()
    assert (failed.status, failed.probability, failed.note) == ("failed", None, "it did not converge")
    assert (remote.status, remote.beta, remote.probability) == ("remote", None, 0)

"""The Newton search, on a correlated normal."""

import numpy as np
import pytest

from starpool.clusters.newton import Quadratic, StepLengths, maximise

PRECISION = np.array([[2.0, 1.5], [1.5, 2.0]])
MEAN = np.array([1.0, -1.0])


def search(lower, curvature_factor=1.0):
    def quadratic_at(point):
        gradient = PRECISION @ (MEAN - point)
        return Quadratic(gradient, curvature_factor * PRECISION, np.array([0.1, 3.0]), lower, np.full(2, np.inf))

    point, _ = maximise(
        lambda point: -(point - MEAN) @ PRECISION @ (point - MEAN) / 2,
        quadratic_at,
        lambda point: np.maximum(point, lower),
        np.array([5.0, 5.0]),
        lengths=StepLengths(longer=(1, 2, 4, 8), shorter=(1 / 3, 1 / 9)),
        max_steps=1,
        tolerance=0,
    )
    return point


@pytest.mark.parametrize("curvature_factor", [1, 4, 1 / 3])
def test_the_line_search_corrects_a_wrong_curvature_in_one_step(curvature_factor):
    assert search(np.full(2, -np.inf), curvature_factor) == pytest.approx(MEAN)


def test_at_a_limit_it_finds_the_conditional_mode_and_not_the_clipped_one():
    assert search(np.array([-np.inf, 0.0])) == pytest.approx([0.25, 0])

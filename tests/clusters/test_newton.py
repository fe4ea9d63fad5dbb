"""The Newton search, on a correlated normal."""

from types import SimpleNamespace

import numpy as np
import pytest

from starpool.clusters.newton import climb
from starpool.clusters.posterior import NewtonSettings, Posterior

PRECISION = np.array([[2.0, 1.5], [1.5, 2.0]])
MEAN = np.array([1.0, -1.0])


class Normal(Posterior):
    """Its two free parameters have flat priors, above `lower`."""

    newton = NewtonSettings((1, 2, 4, 8), (1 / 3, 1 / 9), 1, 0, (1, 1), centres_scores=False)

    def __init__(self, lower):
        prior = SimpleNamespace(two=False, lower=np.resize(lower, 8), upper=np.inf, log_density=lambda theta: 0.0)
        super().__init__(prior, np.zeros(8), np.arange(2))

    def by_star(self, point):
        return -(point - MEAN) @ PRECISION @ (point - MEAN) / 2


@pytest.fixture
def search(monkeypatch):
    def with_exact_gradient(lower, curvature_factor=1.0):
        def derivatives(posterior, point, scales):
            return PRECISION @ (MEAN - point), curvature_factor * PRECISION

        monkeypatch.setattr("starpool.clusters.newton.gradient_and_curvature", derivatives)
        return climb(Normal(lower), np.array([5.0, 5.0])).point

    return with_exact_gradient


@pytest.mark.parametrize("curvature_factor", [1, 4, 1 / 3])
def test_the_line_search_corrects_a_wrong_curvature_in_one_step(search, curvature_factor):
    assert search(np.full(2, -np.inf), curvature_factor) == pytest.approx(MEAN)


def test_at_a_limit_it_finds_the_conditional_mode_and_not_the_clipped_one(search):
    assert search(np.array([-np.inf, 0.0])) == pytest.approx([0.25, 0])

"""The likelihood of objects in groups, each of which shares one normal offset from the line.

The offset is integrated by adaptive Gauss-Hermite quadrature, centred by a normal approximation to each object. For
values with normal errors, that is exact with one node. Otherwise the nodes are moved once, to their own moments.
A group of nothing but limits has a step in its likelihood, so it gets the midpoint rule, with nodes across that step.
"""

from collections.abc import Sequence
from functools import cache
from typing import ClassVar

import numpy as np
from scipy.sparse import csr_array
from scipy.special import softmax

from starpool.population.likelihood.regression import RegressionLikelihood
from starpool.population.models.regression import Regression
from starpool.population.numerics import log_normal_density, log_sum_exp
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Limit, Object, normal_bin_masses, normal_summaries
from starpool.sampling.intervals import midpoints

_NODES = 9
_NODES_WITH_STEPS = 31
# Unequal errors within this ratio are so nearly normal that three fixed nodes suffice.
_SLIGHT_ASYMMETRY = 1.5
_CELLS = 2**16  # of (point, object), at a time


_hermite_rule = cache(np.polynomial.hermite_e.hermegauss)


def _moments(offsets: np.ndarray, logs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    weights = softmax(logs, axis=0)
    mean = (weights * offsets).sum(axis=0)
    return mean, (weights * (offsets - mean) ** 2).sum(axis=0)


class NestedLikelihood(RegressionLikelihood):
    """Each object's term is conditional on the rest of its group, as cross-validation needs. They do not add up."""

    _spreads: ClassVar[list[int]] = [1, -1]

    def __init__(self, objects: Sequence[Object], population: Regression, covariates: Covariates) -> None:
        super().__init__(objects, population, covariates)
        assert covariates.groups
        self._group = covariates.groups.of_object
        self._members = csr_array((np.ones(len(objects)), (self._group, np.arange(len(objects)))))
        self._centres, lower, upper = normal_summaries(objects)
        self._variances = ((lower + upper) / 2) ** 2
        self._is_nearly_normal = self.closed_form and bool(
            np.all((lower < _SLIGHT_ASYMMETRY * upper) & (upper < _SLIGHT_ASYMMETRY * lower))
        )
        # For each group that has only limits: the row of the tightest, and its error.
        self._steps: dict[int, tuple[int, float]] = {}
        has_values = np.bincount(self._group, np.isfinite(lower)) > 0
        limits = [(row, item) for row, item in enumerate(objects) if isinstance(item, Limit)]
        for row, limit in sorted(limits, key=lambda pair: pair[1].side * pair[1].value):
            if not has_values[self._group[row]]:
                self._steps[self._group[row]] = (row, limit.error)
        self._nodes = _NODES_WITH_STEPS if self._steps else 3 if self._is_nearly_normal else _NODES

    def _sites(self, theta: np.ndarray, rows: np.ndarray | slice) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The line (point, object), and each object's precision and shift for its group's offset."""
        line = theta[:, :1] + self.population.slopes(theta) @ self.covariates.values[rows].T
        precision = 1 / (theta[:, 1:2] ** 2 + self._variances[rows])
        return line, precision, precision * (self._centres[rows] - line)

    def own_lines(self, theta: np.ndarray, rows: slice) -> tuple[np.ndarray, np.ndarray, float]:
        """With the offset that the rest of each object's group gives (the cavity distribution)."""
        groups, of_row = np.unique(self._group[rows], return_inverse=True)
        members = self._members[groups]
        sums = csr_array((members.data, np.arange(members.nnz), members.indptr))
        _, precisions, shifts = self._sites(theta, members.indices)
        line, own_precision, own_shift = self._sites(theta, rows)
        precision = np.maximum((sums @ precisions.T).T[:, of_row] - own_precision, 0) + theta[:, -1:] ** -2
        shift = (sums @ shifts.T).T[:, of_row] - own_shift
        return line + shift / precision, precision**-0.5, 0.0

    def _quadrature(self, theta: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """The offsets at the nodes, and their log weights with the likelihood, each as (node, point, group)."""
        line, precisions, shifts = self._sites(theta, slice(None))
        variance = 1 / (self._by_group(precisions) + theta[:, -1:] ** -2)
        centre = variance * self._by_group(shifts)
        if not self._is_nearly_normal:
            centre, narrower = _moments(*self._on_nodes(theta, line, centre, variance, _NODES))
            variance = np.maximum(narrower, variance / 9)  # The first nodes resolve no less.
        return self._on_nodes(theta, line, centre, variance, count)

    def _on_nodes(
        self, theta: np.ndarray, line: np.ndarray, centre: np.ndarray, variance: np.ndarray, count: int
    ) -> tuple[np.ndarray, np.ndarray]:
        scores, weights = _hermite_rule(count)
        offsets = centre + scores[:, None, None] * np.sqrt(variance)
        logs = log_normal_density(offsets, theta[:, -1:] ** 2) + 0.5 * np.log(variance)
        logs += (np.log(weights) + scores**2 / 2)[:, None, None]
        if self._steps:
            groups = list(self._steps)
            offsets[:, :, groups], logs[:, :, groups] = self._across_steps(theta, line, count)
        means = (line + offsets[:, :, self._group]).reshape(-1, len(self.objects))
        within = np.broadcast_to(np.tile(theta[:, 1:2], (count, 1)), means.shape)
        blocks = zip(self._rows, self._blocks, strict=True)
        terms = np.hstack([block(means[:, rows], within[:, rows]) for rows, block in blocks])
        return offsets, logs + self._by_group(terms).reshape(logs.shape)

    def _across_steps(self, theta: np.ndarray, line: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
        """Offsets and the log of their prior probability. Half the cells' edges follow the prior, and half the step."""
        rows, errors = map(np.array, zip(*self._steps.values(), strict=True))
        scores = np.linspace(-4.5, 4.5, (count + 1) // 2)[:, None, None]
        of_step = self._centres[rows] - line[:, rows] + scores * np.hypot(theta[:, 1:2], errors)
        edges = np.sort(np.concatenate([of_step, np.broadcast_to(scores * theta[:, -1:], of_step.shape)]), axis=0)
        masses = normal_bin_masses((edges / theta[:, -1:]).T).T
        return midpoints(edges), np.log(masses + 1e-300)

    def _by_group(self, values: np.ndarray) -> np.ndarray:
        """Sums (point, group) of values (point, object)."""
        return (self._members @ values.T).T

    def __call__(self, theta: np.ndarray) -> np.ndarray:
        parts = np.array_split(theta, min(len(theta) * len(self.objects) // _CELLS + 1, len(theta)))
        logs = (self._quadrature(part, 1 if self.conjugate else self._nodes)[1] for part in parts)
        return np.concatenate([log_sum_exp(own, axis=0).sum(axis=1) for own in logs])

    def group_means(self, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior mean and sd (point, group) of each group's own mean, at the mean of its covariates."""
        offset, variance = _moments(*self._quadrature(theta, self._nodes))
        line, *_ = self._sites(theta, slice(None))
        return self._by_group(line) / np.bincount(self._group) + offset, np.sqrt(variance)

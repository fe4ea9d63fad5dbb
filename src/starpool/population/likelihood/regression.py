"""The likelihood of a regression whose covariates are exact, or have errors independent of the parameter's.

Given theta and its covariates, each object is drawn from a one-dimensional population with its own mean and spread.
"""

from collections.abc import Iterator, Sequence
from typing import ClassVar

import numpy as np

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted
from starpool.population.likelihood.own_bins import UNDERFLOW, ClosedForms, OwnBins, own_edges
from starpool.population.likelihood.tabulated import InterpolatedTerms
from starpool.population.models.densities import BlurredStudentT, LogNormal, Normal, StudentT
from starpool.population.models.regression import Regression
from starpool.population.numerics import blocks, log_normal_density, log_sum_exp
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Limit, Measurement, Object, Samples, SplitMeasurement, are_measurements
from starpool.population.objects.tabulated import TabulatedObjects

_BLOCK = 512  # objects at a time
_SCORES = np.sinh(np.linspace(-2.6, 2.6, 61))


class RegressionLikelihood(Likelihood):
    """In closed form for measurements and limits under a normal population, and otherwise integrated numerically."""

    population: Regression
    _spreads: ClassVar[list[int]] = [1]  # in theta, those of the pooled parameter

    def __init__(self, objects: Sequence[Object], population: Regression, covariates: Covariates) -> None:
        super().__init__(objects, population, None)
        self.covariates = covariates
        summaries = all(isinstance(item, Measurement | SplitMeasurement | Limit) for item in objects)
        base = population.base
        # Student's t is summed over its normal components where those have closed forms, or the line is blurred.
        can_mix = summaries or population.of_covariates is not None
        self._mixed = BlurredStudentT(base) if isinstance(base, StudentT) and can_mix else None
        self.closed_form = summaries and (population.name == "normal" or self._mixed is not None)
        self.conjugate = population.name == "normal" and are_measurements(objects)
        self.approximate = not self.closed_form
        self._rows = blocks(len(objects), _BLOCK)
        self._blocks = [self._block(objects[rows]) for rows in self._rows]

    def _block(self, objects: Sequence[Object]) -> ClosedForms | OwnBins | InterpolatedTerms:
        base = self.population.base
        if self._mixed:
            base = Normal(base.centres, base.widths, None)
        if isinstance(objects, TabulatedObjects):
            return InterpolatedTerms(objects, base)
        return ClosedForms(objects) if self.closed_form else OwnBins(objects, base)

    def narrowest(self) -> np.ndarray:
        """The smallest spread that can be resolved, where a bin is an eighth of an object's width."""
        narrowest = np.zeros(len(self.population.parameters))
        narrowest[self._spreads] = np.quantile(self.population.base.widths, 0.25) * (1e-3 if self.closed_form else 0.08)
        return narrowest

    def own_lines(self, theta: np.ndarray, rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
        """The line at these objects and its error there (point, object), and their covariates' log likelihood."""
        values = self.covariates.values[rows]
        slopes = self.population.slopes(theta)
        if not self.population.of_covariates:
            mean = theta[:, :1] + slopes @ values.T
            return mean, np.zeros(mean.shape), 0.0

        # Condition the true covariates on each measured one in turn. The last axes are (point, object).
        means, covariances = self.population.covariate_moments(theta)
        centres = means.T[..., None]
        spreads = covariances.transpose(1, 2, 0)[..., None]
        logs = np.zeros((len(theta), len(values)))
        for k, errors in enumerate(self.covariates.errors[rows].T):
            offsets = values[:, k] - centres[k]
            variances = np.maximum(spreads[k, k] + errors**2, 1e-100)
            gains = spreads[k] / variances
            logs += log_normal_density(offsets, variances)
            centres = centres + gains * offsets
            spreads = spreads - gains[:, None] * spreads[k]
        mean = theta[:, :1] + np.einsum("ga,agi->gi", slopes, centres)
        blur = np.einsum("ga,gb,abgi->gi", slopes, slopes, spreads)
        return mean, np.sqrt(np.maximum(blur, 0)), logs

    def own_normals(self, theta: np.ndarray, rows: slice) -> tuple[np.ndarray, np.ndarray]:
        mean, blur, _ = self.own_lines(theta, rows)
        return mean, np.sqrt(theta[:, 1:2] ** 2 + blur**2)

    def population_of(self, index: int, theta: np.ndarray) -> tuple[Normal, np.ndarray]:
        rows = slice(index, index + 1)
        if self._mixed:
            mean, blur, _ = self.own_lines(theta, rows)
            return self._mixed, np.hstack([mean, theta[:, 1:2], blur])
        return self.population.base, np.hstack(self.own_normals(theta, rows))

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        spread = theta[:, 1:2]
        for rows, block in zip(self._rows, self._blocks, strict=True):
            mean, blur, of_covariates = self.own_lines(theta, rows)
            if self._mixed:
                components = np.array([block(mean, sd) for sd in self._mixed.component_sds(spread, blur)])
                logs = log_sum_exp(components + self._mixed.log_weights[:, None, None], axis=0)
            else:
                logs = block(mean, np.sqrt(spread**2 + blur**2))
            yield (logs + of_covariates).T

    def inverse_sizes(self, theta: np.ndarray) -> np.ndarray:
        sizes = super().inverse_sizes(theta)
        for rows, block in zip(self._rows, self._blocks, strict=True):
            if isinstance(block, OwnBins):
                sizes[rows] = block.inverse_sizes(*self.own_normals(theta, rows)).T
        return sizes

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        size = max(self.mixing_size // 4, 24) if self._mixed else self.mixing_size  # Each has many components.
        mixings = [mixing.thinned(size) for mixing in mixings]
        population = self._mixed or self.population.base
        for index, item in enumerate(self.objects):
            seen = [Mixing(self.population_of(index, mixing.theta)[1], mixing.weights) for mixing in mixings]
            if isinstance(item, Samples):
                edges = own_edges(item)
            else:
                edges = np.unique(np.concatenate([item.edges, *map(self._edges_through, seen)]))
            masses, *_ = item.binned(edges)
            factors = []
            for mixing in seen:
                density = population.bin_masses(edges, mixing.theta) / np.diff(edges) + UNDERFLOW
                factors.append((mixing.weights / (density @ masses)) @ density)
            yield Reweighted.by_bin(item, edges, edges, np.array(factors))

    def _edges_through(self, mixing: Mixing) -> np.ndarray:
        """Bins for a population that is narrower than the object's own."""
        mean = mixing.theta[:, 0]
        sd = np.linalg.norm(mixing.theta[:, 1:], axis=1)
        edges = np.median(mean) + np.hypot(mean.std(), np.median(sd)) * _SCORES
        return np.exp(np.minimum(edges, 300)) if isinstance(self.population.base, LogNormal) else edges

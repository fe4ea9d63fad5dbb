"""The likelihood of a regression whose covariates are exact, or have errors independent of the parameter's.

Given theta and its covariates, each object is drawn from a one-dimensional population with its own mean and spread.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from starpool.population.likelihood.base import Likelihood, Mixing, Reweighted, bin_indices
from starpool.population.likelihood.own_bins import UNDERFLOW, ClosedForms, OwnBins, log_normal_density, own_edges
from starpool.population.likelihood.tabulated import InterpolatedTerms
from starpool.population.models.base import Population
from starpool.population.models.densities import LogNormal
from starpool.population.models.regression import Regression
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Limit, Measurement, Object, Samples, SplitMeasurement
from starpool.population.objects.tabulated import TabulatedObjects

_BLOCK = 512  # objects at a time
_SCORES = np.sinh(np.linspace(-2.6, 2.6, 61))


class RegressionLikelihood(Likelihood):
    """In closed form for measurements and limits under a normal population, and otherwise integrated numerically."""

    population: Regression

    def __init__(self, objects: Sequence[Object], population: Regression, covariates: Covariates) -> None:
        super().__init__(objects, population, None)
        self.covariates = covariates
        summaries = all(isinstance(item, Measurement | SplitMeasurement | Limit) for item in objects)
        self.closed_form = summaries and population.name == "normal"
        self.approximate = not self.closed_form
        self.smooth = self.closed_form
        self._rows = [slice(start, start + _BLOCK) for start in range(0, len(objects), _BLOCK)]
        self._blocks = [self._block(objects[rows]) for rows in self._rows]

    def _block(self, objects: Sequence[Object]) -> ClosedForms | OwnBins | InterpolatedTerms:
        if isinstance(objects, TabulatedObjects):
            return InterpolatedTerms(objects, self.population.base)
        return ClosedForms(objects) if self.closed_form else OwnBins(objects, self.population.base)

    def narrowest(self) -> np.ndarray:
        """The smallest spread that can be resolved, where a bin is an eighth of an object's width."""
        narrowest = np.zeros(len(self.population.parameters))
        narrowest[1] = np.quantile(self.population.base.widths, 0.25) * (1e-3 if self.closed_form else 0.08)
        return narrowest

    def own_populations(self, theta: np.ndarray, rows: slice) -> tuple[np.ndarray, np.ndarray, np.ndarray | float]:
        """These objects' conditional means and spreads (point, object), and their covariates' log likelihood."""
        values = self.covariates.values[rows]
        slopes = self.population.slopes(theta)
        if not self.population.of_covariates:
            mean = theta[:, :1] + slopes @ values.T
            return mean, np.broadcast_to(theta[:, 1:2], mean.shape), 0.0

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
        return mean, np.sqrt(theta[:, 1:2] ** 2 + np.maximum(blur, 0)), logs

    def population_of(self, index: int, theta: np.ndarray) -> tuple[Population, np.ndarray]:
        mean, sd, _ = self.own_populations(theta, slice(index, index + 1))
        return self.population.base, np.hstack([mean, sd])

    def uncorrected(self, theta: np.ndarray) -> Iterator[np.ndarray]:
        for rows, block in zip(self._rows, self._blocks, strict=True):
            mean, sd, of_covariates = self.own_populations(theta, rows)
            yield (block(mean, sd) + of_covariates).T

    def inverse_sizes(self, theta: np.ndarray, *, injections: bool = False) -> np.ndarray:
        sizes = np.zeros((len(self.objects), len(theta)))
        for rows, block in zip(self._rows, self._blocks, strict=True):
            if isinstance(block, OwnBins):
                mean, sd, _ = self.own_populations(theta, rows)
                sizes[rows] = block.inverse_sizes(mean, sd).T
        return sizes

    def reweight(self, mixings: Sequence[Mixing]) -> Iterator[Reweighted]:
        mixings = [mixing.thinned(self.mixing_size) for mixing in mixings]
        for index, item in enumerate(self.objects):
            seen = [Mixing(self.population_of(index, mixing.theta)[1], mixing.weights) for mixing in mixings]
            if isinstance(item, Samples):
                edges = own_edges(item)
                own, _ = item.likelihood_weights()
                bins = bin_indices(edges, item.values[:, 0])
            else:
                edges = np.unique(np.concatenate([item.edges, *map(self._edges_through, seen)]))
                own = item.masses_between(edges)
                bins = np.arange(len(own))
            masses = np.bincount(bins, own, len(edges) - 1)
            weightings = []
            for mixing in seen:
                density = self.population.base.bin_masses(edges, mixing.theta) / np.diff(edges) + UNDERFLOW
                weights = own * ((mixing.weights / (density @ masses)) @ density)[bins]
                weightings.append(weights / weights.sum())
            yield Reweighted(item, None if isinstance(item, Samples) else edges, weightings)

    def _edges_through(self, mixing: Mixing) -> np.ndarray:
        """Bins for a population that is narrower than the object's own."""
        mean, sd = mixing.theta.T
        edges = np.median(mean) + np.hypot(mean.std(), np.median(sd)) * _SCORES
        return np.exp(np.minimum(edges, 300)) if isinstance(self.population.base, LogNormal) else edges

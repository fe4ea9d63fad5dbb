"""The full model's posterior, which adds nuisance parameters and the isochrones' offsets to the cluster's."""

import functools
import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logit

from starpool.clusters.evidence import MIN_FRACTION
from starpool.clusters.full.anchor import Anchor
from starpool.clusters.full.galaxy import feh_pulls
from starpool.clusters.full.likelihood import Discretisation, FullLikelihood, Sample
from starpool.clusters.full.offsets import no_offsets
from starpool.clusters.full.parameters import (
    ALPHA,
    AV_SD,
    BINARIES,
    CLOCK,
    ELEMENTS,
    FIRST_MODE,
    HOOK,
    NUISANCES,
    OUTLIERS,
    POWER,
    RESPONSE,
    SCATTER,
    STRAYS,
    with_nuisances,
)
from starpool.clusters.model import AV, CLUSTER, FEH, LOG_AGE, MODULUS, SLOPE, Y2
from starpool.clusters.parallax import Parallax
from starpool.clusters.posterior import NewtonSettings, Posterior
from starpool.clusters.priors import Pair, Prior, Priors

# The scatters are partly degenerate. Chains stick in each one's tail toward zero on a log scale, and in its tail toward
# large values on a linear one. So the samplers move their square roots, in this unit.
_UNIT_MAG = 0.01
# The limit of `mass_slope`. Beyond it nearly all stars are below the faint limit, and the quadrature for the share
# that scatters into the sample is too coarse.
_MAX_SLOPE = 15.0


@dataclass(frozen=True)
class FullModel:
    """The priors and the choices that define the full model."""

    priors: Priors
    populations: int = 2
    binary_fraction: float | None = None  # None if it is fitted
    parallax: Parallax | None = None
    true_modulus: Pair | None = None  # the mean and sd of a normal prior
    galactic: bool = False  # whether the prior of `galaxy` replaces the normal one on [Fe/H]


def _cluster_prior(model: FullModel, sample: Sample) -> Prior:
    two = model.populations == 2
    # One population has the first one's helium, so that it is the same model as two with no difference.
    priors = model.priors if two else replace(model.priors, y2=model.priors.y1)
    prior = Prior(sample.sequences.grid, priors, model.populations, free_slope=True, min_fraction=MIN_FRACTION * two)
    prior.lower[SLOPE], prior.upper[SLOPE] = -_MAX_SLOPE, _MAX_SLOPE
    if model.galactic:
        prior.precision[FEH] = 0
    return prior


class FullPosterior(Posterior):
    """The log posterior of a point: the free parameters, with the modes reparametrised as `anchor` explains.

    Without an anchor it is a simpler model of single stars with no offsets, for the first search.
    """

    newton = NewtonSettings(
        longer=(1, 2, 4, 8),
        shorter=(1 / 3, 0.1, 0.03),
        max_steps=30,
        tolerance=0.1,
        working_scales=(0.006, 1.5),
        centres_scores=True,
    )

    def __init__(self, model: FullModel, sample: Sample, anchor: Anchor | None) -> None:
        self.model = model
        self.sample = sample
        self.anchor = anchor
        self.is_young = bool(anchor and anchor.is_young)
        prior = _cluster_prior(model, sample)
        self._has_free_age = LOG_AGE in prior.free
        no_blur = np.zeros((prior.grid.table.shape[3], 1))
        every_point = Discretisation(sample.sequences, no_offsets(sample.sequences), no_blur)
        self.likelihood = FullLikelihood(sample, anchor.discretisation if anchor else every_point, model.populations)

        centre = with_nuisances(prior.centre, self.likelihood.discretisation.offsets.mode_count)
        is_free = np.arange(len(centre)) >= CLUSTER.stop
        is_free[BINARIES] = model.binary_fraction is None
        is_free[POWER] = len(sample.stars.bands) > 2  # One colour cannot show which filter has the scatter.
        is_free[RESPONSE] = prior.two
        is_free[CLOCK] = self._has_free_age
        is_free[HOOK] = self._has_free_age and self.is_young
        is_free[ALPHA] = prior.grid.alpha_slope is not None
        is_free[ELEMENTS] = sample.element_shifts.any(axis=0) & prior.two
        if model.binary_fraction is not None:
            centre[BINARIES] = logit(model.binary_fraction)
        if not anchor:
            centre[[BINARIES, OUTLIERS, AV_SD, STRAYS]] = [-np.inf, -np.inf, np.log(1e-9), logit(0.1)]
            is_free[:] = False
        self._others = np.flatnonzero(is_free)
        super().__init__(prior, centre, np.concatenate([prior.free, self._others]))

        sds = np.ones(len(centre))
        sds[CLUSTER.stop :][: len(NUISANCES)] = [one.sd for one in NUISANCES]
        self._sds = sds[self._others]
        self._log_normaliser = float(np.log(np.sqrt(2 * np.pi) * self._sds).sum())
        self._others_centre = centre[self._others]
        self.difference_steps = np.where((self.free < CLUSTER.stop) | (self.free >= FIRST_MODE), 1e-4, 1e-3)
        self.is_absorbed = np.isin(self.free, anchor.absorbed if anchor else [])
        self._spreads = np.flatnonzero(np.isin(self.free, np.r_[AV_SD, SCATTER]))
        self._helium_sd, self._response = np.searchsorted(self.free, [Y2, RESPONSE])
        # Many steps, of a sampler or of finite differences, leave the likelihood's parameters unchanged.
        self._by_star = functools.lru_cache(64)(lambda seen: self.likelihood.by_star(np.frombuffer(seen)))

    def with_populations(self, populations: int) -> "FullPosterior":
        return FullPosterior(replace(self.model, populations=populations), self.sample, self.anchor)

    def _younger_by(self, theta: np.ndarray) -> float:
        return self.anchor.younger_by(theta) if self.anchor and self._has_free_age else 0.0

    def for_likelihood(self, point: np.ndarray) -> np.ndarray:
        """The parameters as the likelihood takes them."""
        seen = self.anchor.for_likelihood(self.whole(point)) if self.anchor else self.whole(point)
        if not self.prior.two:
            seen[Y2] = 0
        return seen

    def by_star(self, point: np.ndarray) -> np.ndarray:
        return self._by_star(self.for_likelihood(point).round(12).tobytes())

    def with_true_age(self, point: np.ndarray) -> np.ndarray:
        """All parameters, like `theta`, but with the modes left unconverted, which is quicker."""
        whole = self.whole(point)
        whole[LOG_AGE] -= self._younger_by(whole)
        return whole

    def theta(self, point: np.ndarray) -> np.ndarray:
        return self._with_offsets(self.with_true_age(point))

    def _with_offsets(self, theta: np.ndarray) -> np.ndarray:
        if self.anchor:
            theta[FIRST_MODE:] -= self.anchor.equivalent_modes(theta)
        return theta

    def point(self, theta: np.ndarray) -> np.ndarray:
        """The inverse of `theta`."""
        whole = self.whole(theta[self.free])
        if self.anchor:
            whole[FIRST_MODE:] += self.anchor.equivalent_modes(whole)
        whole[LOG_AGE] += self._younger_by(whole)
        return whole[self.free]

    def pulls(self, theta: np.ndarray) -> np.ndarray:
        """The standardised residual of each normal prior, other than those on the cluster's own parameters."""
        pulls = (theta[self._others] - self._others_centre) / self._sds
        of_feh = feh_pulls(theta[LOG_AGE], theta[FEH]) if self.model.galactic else ()
        return np.concatenate([pulls, (*of_feh, *self.distance_pulls(theta).values())])

    def distance_pulls(self, theta: np.ndarray) -> dict[str, float]:
        """The standardised residual of each prior on the true distance, by its source."""
        modulus = theta[MODULUS] - theta[AV]
        pulls = {}
        if parallax := self.model.parallax:
            pulls["the parallaxes"] = (10 ** (2 - modulus / 5) - parallax.mean) / parallax.sd
        if given := self.model.true_modulus:
            pulls["--true-modulus"] = (modulus - given[0]) / given[1]
        return pulls

    def prior_residuals(self, point: np.ndarray, origin: np.ndarray) -> np.ndarray:
        """Narrow limits on the age correlate it with the clock's error, so a normal of equal variance replaces them."""
        theta = self.theta(point)
        own = self.prior.pulls(theta[CLUSTER])
        if 0 < (span := self.prior.upper[LOG_AGE] - self.prior.lower[LOG_AGE]) < 1:
            own[LOG_AGE] = (theta[LOG_AGE] - self.with_true_age(origin)[LOG_AGE]) * np.sqrt(12) / span
        return np.concatenate([own, self.pulls(theta)])

    def limits(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        lower, upper = super().limits(point)
        shift = point - self.with_true_age(point)[self.free]
        rounding = 1e-12 * (shift != 0)
        return lower + shift + rounding, upper + shift - rounding

    def __call__(self, point: np.ndarray) -> float:
        theta = self.with_true_age(point)
        prior = self.prior.log_density(theta[CLUSTER])
        if prior == -np.inf:
            return prior
        pulls = self.pulls(self._with_offsets(theta))
        log_likelihood = float(self.by_star(point).sum())
        if not math.isfinite(log_likelihood):  # Offsets far beyond their priors can overflow.
            return -np.inf
        return prior - pulls.dot(pulls) / 2 - self._log_normaliser + log_likelihood

    def to_working(self, point: np.ndarray) -> np.ndarray:
        """The samplers also move the scatters' square roots, and the sd of helium times its response.

        The data constrain only that product.
        """
        working = super().to_working(point)
        if self.prior.two:
            working[self._helium_sd] *= np.exp(point[self._response])
        working[self._spreads] = np.sqrt(np.exp(point[self._spreads]) / _UNIT_MAG)
        return working

    def from_working(self, working: np.ndarray) -> np.ndarray:
        point = working.copy()
        if self.prior.two:
            point.T[self._helium_sd] *= np.exp(-working.T[self._response])
        point.T[self._spreads] = np.log(_UNIT_MAG * working.T[self._spreads] ** 2)
        return super().from_working(point)

    def working_density(self, working: np.ndarray) -> float:
        """The Jacobian omits a constant that cancels in the Bayes factor."""
        spreads = working[self._spreads].tolist()
        if min(spreads) <= 0:
            return -np.inf
        value = super().working_density(working) - math.log(math.prod(spreads))
        return value - working[self._response] if self.prior.two else value

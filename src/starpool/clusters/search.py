"""The search for the posterior's mode under the paper's and the corrected likelihood.

The mode is only some thousandths of the prior wide in every direction, so the search anneals: it starts on a few stars
with inflated errors, and shrinks the errors by stages.
"""

import functools
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from starpool.clusters.model import AV, FRACTION, LOG_AGE, MODULUS, SLOPE, Y1, Y2, Cut, Model, Stars
from starpool.clusters.newton import SCALES, Quadratic, StepLengths, maximise
from starpool.clusters.posterior import Posterior, Priors, order_populations
from starpool.io.errors import InputError, listing

_STEPS = np.array([1e-5, 3e-5, 3e-5, 3e-5, 1e-5, 1e-5, 1e-4, 1e-3])  # of the finite differences
_LENGTHS = StepLengths(longer=(1, 2, 4, 8, 16, 32, 64), shorter=(1 / 3, 1 / 9, 1 / 27, 1 / 81))
_SEARCH_STARS = 250
_PRIOR_DRAWS = 300
# The search's stages: what is added to the errors, in mag, and how many starts go on.
_STAGES = ((0.4, 4), (0.15, 3), (0.05, 2), (0.02, 1))


def sharpest_cut(stars: Stars) -> Cut:
    """The faintest magnitude in the band that has the most stars near its own faintest."""
    faintest = np.nanmax(stars.magnitudes, axis=0)
    column = int((stars.magnitudes > faintest - 0.1).sum(axis=0).argmax())
    return Cut(stars.bands[column], float(faintest[column]))


def _scores(by_star: Callable[[np.ndarray], np.ndarray], point: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """The gradients (parameter, star) of the stars' log likelihoods, by forward differences."""
    centre = by_star(point)
    with np.errstate(invalid="ignore"):
        scores = np.array([by_star(point + step) - centre for step in np.diag(steps)]) / steps[:, None]
    return np.nan_to_num(scores, posinf=0, neginf=0)


def split_helium(single: np.ndarray, share: float, gap: float) -> np.ndarray:
    """Split one population into two with the same mean helium, `gap` apart. The first has this share."""
    theta = single.copy()
    theta[Y1] = single[Y1] - (1 - share) * gap
    theta[Y2] = single[Y1] + share * gap
    theta[FRACTION] = share
    return theta


def _project(posterior: Posterior, point: np.ndarray) -> np.ndarray:
    theta = np.clip(posterior.complete(point), posterior.lower, posterior.upper)
    if posterior.two:
        order_populations(theta)
        theta[FRACTION] = np.clip(theta[FRACTION], 0.01, 0.99)
    return theta[posterior.free]


def _quadratic(posterior: Posterior, point: np.ndarray) -> Quadratic:
    free = posterior.free
    scores = _scores(lambda at: posterior.likelihood.by_star(posterior.complete(at)), point, _STEPS[free])
    precision = posterior.precision[free]
    gradient = scores.sum(axis=1) - precision * (point - posterior.centre[free])
    curvature = scores @ scores.T + np.diag(precision + SCALES[free] ** -2)
    return Quadratic(gradient, curvature, SCALES[free], posterior.lower[free], posterior.upper[free])


def climb(posterior: Posterior, theta: np.ndarray, *, max_steps: int = 40, tolerance: float = 0.02) -> np.ndarray:
    """The mode that Newton's method reaches from `theta`. The options are those of `newton.maximise`."""
    point, _ = maximise(
        lambda point: posterior(posterior.complete(point)),
        functools.partial(_quadratic, posterior),
        functools.partial(_project, posterior),
        theta[posterior.free],
        lengths=_LENGTHS,
        max_steps=max_steps,
        tolerance=tolerance,
    )
    return posterior.complete(point)


def _prior_draws(posterior: Posterior, rng: np.random.Generator) -> np.ndarray:
    """Starting points from the prior, weighted toward old ages."""
    normal = posterior.precision > 0
    draws = np.tile(posterior.centre, (_PRIOR_DRAWS, 1))
    draws[:, normal] += rng.standard_normal((_PRIOR_DRAWS, normal.sum())) / np.sqrt(posterior.precision[normal])
    oldest = posterior.upper[LOG_AGE]
    draws[:, LOG_AGE] = oldest - rng.random(_PRIOR_DRAWS) ** 2 * (oldest - posterior.lower[LOG_AGE])
    draws[:, AV] = np.abs(draws[:, AV])
    draws[:, SLOPE] = 0
    return np.clip(draws, posterior.lower, posterior.upper)


def _search_stars(stars: Stars, rng: np.random.Generator) -> Stars:
    """A subsample, in which no star is a certain member."""
    few = stars.subsample(_SEARCH_STARS, rng)
    return replace(few, membership=few.membership.clip(0, 0.95))


def _rough_peak(model: Model, stars: Stars, priors: Priors, rng: np.random.Generator) -> np.ndarray:
    starts: list[np.ndarray] = []
    for blur, kept in _STAGES:
        stage = Posterior(model, stars.blurred(blur), priors)
        best = sorted(starts or _prior_draws(stage, rng), key=stage)[-kept:]
        starts = [climb(stage, start, max_steps=15, tolerance=0.1) for start in best]
    return starts[0]


def _rough_split(stage: Posterior, single: np.ndarray) -> np.ndarray:
    starts = [split_helium(single, share, gap) for share, gap in ((0.5, 0.04), (0.8, 0.06), (0.2, 0.06))]
    return max((climb(stage, start, max_steps=10, tolerance=0.1) for start in starts), key=stage)


def find_modes(posterior: Posterior, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The mode with one population, and the mode with the model's own number of populations."""
    few = _search_stars(posterior.stars, rng)
    cut = posterior.model.cut or sharpest_cut(posterior.stars)
    quick_model = replace(posterior.model, populations=1, cut=cut, binary_fraction=0.0, riemann_steps=0)
    rough = _rough_peak(quick_model, few, posterior.priors, rng)
    alone = posterior.with_one_population()
    single = _checked(alone, climb(alone, rough))
    if not posterior.two:
        return single, single
    stage = Posterior(replace(quick_model, populations=2), few.blurred(0.005), posterior.priors)
    apart = climb(posterior, _rough_split(stage, rough))
    close = climb(posterior, split_helium(single, share=0.5, gap=0.006))
    return single, _checked(posterior, max(apart, close, key=posterior))


def _checked(posterior: Posterior, theta: np.ndarray) -> np.ndarray:
    lost = np.flatnonzero(np.isinf(posterior.likelihood.by_star(theta)))
    if len(lost):
        raise InputError(
            f"The fit's start has zero probability: the stars numbered {listing(lost + 1)} among those used are far "
            f"from the isochrone at modulus {theta[MODULUS]:.2f}, yet are certain members. "
            "Lower their membership below 1."
        )
    return theta


def laplace(posterior: Posterior, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The mean and covariance of the Laplace approximation at a mode, in working coordinates."""

    def by_star(point: np.ndarray) -> np.ndarray:
        return posterior.likelihood.by_star(posterior.from_working(point))

    free = posterior.free
    centre = posterior.to_working(theta)
    scales = SCALES.copy()
    scales[Y2] = 0.003  # In working coordinates this is the sd of helium,
    scales[FRACTION] = 2.0  # and this is the logit of the fraction.
    scores = _scores(by_star, centre, _STEPS[free])
    covariance = np.linalg.inv(scores @ scores.T + np.diag(posterior.precision[free] + scales[free] ** -2))
    return centre, (covariance + covariance.T) / 2

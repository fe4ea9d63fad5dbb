"""Finding the posterior's peak, which is some thousandths of the prior wide in every direction."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.optimize import lsq_linear

from starpool.clusters.model import AV, FRACTION, MODULUS, SLOPE, Y1, Y2, Cut, Stars
from starpool.clusters.posterior import Posterior
from starpool.io.errors import InputError, listing

# Steps for differences, and the widths that bound a direction in which the data say nothing.
_STEPS = np.array([1e-5, 3e-5, 3e-5, 3e-5, 1e-5, 1e-5, 1e-4, 1e-3])
_WIDTHS = np.array([0.3, 0.7, 2.0, 1.0, 0.05, 0.05, 0.3, 3.0])
_SEARCH_STARS, _PRIOR_DRAWS = 250, 300


def sharpest_cut(stars: Stars) -> Cut:
    """The faint end of the band in which the most stars crowd against it."""
    faintest = np.nanmax(stars.magnitudes, axis=0)
    column = int((stars.magnitudes > faintest - 0.1).sum(axis=0).argmax())
    return Cut(stars.bands[column], float(faintest[column]))


def _scores(by_star: Callable[[np.ndarray], np.ndarray], point: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """(parameter, star). Their outer product estimates the curvature (Berndt et al. 1974)."""
    centre = by_star(point)
    with np.errstate(invalid="ignore"):
        scores = np.array([by_star(point + step) - centre for step in np.diag(steps)]) / steps[:, None]
    return np.nan_to_num(scores, posinf=0, neginf=0)


def _inside(posterior: Posterior, theta: np.ndarray) -> np.ndarray:
    theta = np.clip(theta, posterior.lower, posterior.upper)
    if posterior.two:
        if theta[Y1] > theta[Y2]:
            theta[[Y1, Y2, FRACTION]] = theta[Y2], theta[Y1], 1 - theta[FRACTION]
        theta[FRACTION] = np.clip(theta[FRACTION], 0.01, 0.99)
    return theta


def climb(posterior: Posterior, theta: np.ndarray, *, most_steps: int = 40, tolerance: float = 0.02) -> np.ndarray:
    """Newton's method within the priors' limits."""
    free, theta = posterior.free, _inside(posterior, posterior.complete(theta[posterior.free]))
    value, widths = posterior(theta), _WIDTHS[free]
    for _ in range(most_steps):
        scores = _scores(
            lambda point: posterior.likelihood.by_star(posterior.complete(point)), theta[free], _STEPS[free]
        )
        slope = widths * (scores.sum(axis=1) - (posterior.precision * (theta - posterior.centre))[free])
        root = np.linalg.cholesky(
            np.outer(widths, widths) * (scores @ scores.T + np.diag(posterior.precision[free] + widths**-2))
        )
        room = [(limit - theta)[free] / widths for limit in (posterior.lower, posterior.upper)]
        step = np.zeros(len(theta))
        step[free] = widths * lsq_linear(root.T, np.linalg.solve(root, slope), room, method="bvls").x
        # Far from the peak, the outer product overstates the curvature, so longer steps are tried too.
        best, length = (value, theta), 1.0
        while 0.01 < length < 100:
            if (tried := posterior(moved := _inside(posterior, theta + length * step))) > best[0]:
                best, length = (tried, moved), length * 2 if length >= 1 else 0
            else:
                length = length / 3 if length <= 1 else 0
        gain, (value, theta) = best[0] - value, best
        if not gain > tolerance:
            break
    return theta


def _prior_draws(posterior: Posterior, rng: np.random.Generator) -> np.ndarray:
    normal = posterior.precision > 0
    draws = np.tile(posterior.centre, (_PRIOR_DRAWS, 1))
    draws[:, normal] += rng.standard_normal((_PRIOR_DRAWS, normal.sum())) / np.sqrt(posterior.precision[normal])
    draws[:, 0] = posterior.upper[0] - rng.random(_PRIOR_DRAWS) ** 2 * (posterior.upper[0] - posterior.lower[0])
    draws[:, AV], draws[:, SLOPE] = np.abs(draws[:, AV]), 0
    return np.clip(draws, posterior.lower, posterior.upper)


def find_modes(posterior: Posterior, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The peaks with one population and with the model's own number.

    The search starts from draws of the prior, on a few stars with inflated errors, and sharpens by stages.
    """
    model, stars, priors = posterior.model, posterior.stars, posterior.priors
    one_of_each_band = np.isfinite(stars.magnitudes).argmax(axis=0)
    few = stars.take(np.union1d(rng.permutation(len(stars))[:_SEARCH_STARS], one_of_each_band))
    few = replace(few, membership=few.membership.clip(0, 0.95))
    rough = replace(model, populations=1, cut=model.cut or sharpest_cut(stars), binary_fraction=0.0, riemann_steps=0)
    stages = [Posterior(rough, few.blurred(blur), priors) for blur in (0.4, 0.15, 0.05, 0.02)]
    starts = list(_prior_draws(stages[0], rng))
    for stage, kept in zip(stages, (4, 3, 2, 1), strict=True):
        starts = [climb(stage, start, most_steps=15, tolerance=0.1) for start in sorted(starts, key=stage)[-kept:]]
    alone = Posterior(replace(model, populations=1), stars, priors)
    single = _checked(alone, climb(alone, starts[0]))
    if not posterior.two:
        return single, single
    stage, splits = Posterior(replace(rough, populations=2), few.blurred(0.005), priors), []
    for share, gap in ((0.5, 0.04), (0.8, 0.06), (0.2, 0.06)):
        split = starts[0].copy()
        split[[Y1, Y2, FRACTION]] = split[Y1] - (1 - share) * gap, split[Y1] + share * gap, share
        splits.append(climb(stage, split, most_steps=10, tolerance=0.1))
    joined = single.copy()
    joined[[Y1, Y2, FRACTION]] = single[Y1] - 0.003, single[Y1] + 0.003, 0.5
    peaks = [climb(posterior, start) for start in (max(splits, key=stage), joined)]
    return single, _checked(posterior, max(peaks, key=posterior))


def _checked(posterior: Posterior, theta: np.ndarray) -> np.ndarray:
    if len(lost := np.flatnonzero(np.isinf(posterior.likelihood.by_star(theta)))):
        raise InputError(
            f"The fit's start has zero probability: the stars numbered {listing(lost + 1)} among those used are far "
            f"from the isochrone at modulus {theta[MODULUS]:.2f}, yet are certain "
            f"members. Lower their membership below 1."
        )
    return theta


def approximate(posterior: Posterior, theta: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A normal about a peak, in working coordinates."""
    point, free, widths = posterior.to_working(theta), posterior.free, _WIDTHS.copy()
    widths[[Y2, FRACTION]] = 0.003, 2.0
    scores = _scores(lambda at: posterior.likelihood.by_star(posterior.from_working(at)), point, _STEPS[free])
    covariance = np.linalg.inv(scores @ scores.T + np.diag(posterior.precision[free] + widths[free] ** -2))
    return point, (covariance + covariance.T) / 2

"""The starting points from which Newton's method finds the mode, under the paper's and the corrected likelihood.

The mode is only some thousandths of the prior wide in every direction, so the search anneals: it starts on a few stars
with inflated errors, and shrinks the errors by stages.
"""

from dataclasses import replace

import numpy as np

from starpool.clusters.model import AV, FRACTION, LOG_AGE, MODULUS, SLOPE, Y1, Y2, Cut, Stars
from starpool.clusters.newton import climb
from starpool.clusters.paper.model import PaperPosterior
from starpool.clusters.posterior import Peak, highest
from starpool.clusters.priors import Prior
from starpool.io.errors import InputError, listing

_SEARCH_STARS = 250
_PRIOR_DRAWS = 300
# The search's stages: what is added to the errors, in mag, and how many starts go on.
_STAGES = ((0.4, 4), (0.15, 3), (0.05, 2), (0.02, 1))
_SPLITS = ((0.5, 0.04), (0.8, 0.06), (0.2, 0.06))  # the first population's share, and the difference in helium


def _sharpest_cut(stars: Stars) -> Cut:
    """The faintest magnitude in the band that has the most stars near its own faintest."""
    faintest = np.nanmax(stars.magnitudes, axis=0)
    column = int((stars.magnitudes > faintest - 0.1).sum(axis=0).argmax())
    return Cut(stars.bands[column], float(faintest[column]))


def split_helium(single: Peak, two: PaperPosterior, share: float, gap: float) -> np.ndarray:
    """Split one population into `two` with the same mean helium, `gap` apart. The first has this share."""
    theta = single.theta
    theta[Y2] = theta[Y1] + share * gap
    theta[Y1] -= (1 - share) * gap
    theta[FRACTION] = share
    return theta[two.free]


def _prior_draws(prior: Prior, rng: np.random.Generator) -> np.ndarray:
    """Starting points from the prior, weighted toward old ages."""
    normal = prior.precision > 0
    draws = np.tile(prior.centre, (_PRIOR_DRAWS, 1))
    draws[:, normal] += rng.standard_normal((_PRIOR_DRAWS, normal.sum())) / np.sqrt(prior.precision[normal])
    oldest = prior.upper[LOG_AGE]
    draws[:, LOG_AGE] = oldest - rng.random(_PRIOR_DRAWS) ** 2 * (oldest - prior.lower[LOG_AGE])
    draws[:, AV] = np.abs(draws[:, AV])
    draws[:, SLOPE] = 0
    return np.clip(draws, prior.lower, prior.upper)[:, prior.free]


def _checked(peak: Peak) -> Peak:
    lost = np.flatnonzero(np.isinf(peak.posterior.by_star(peak.point)))
    if len(lost):
        raise InputError(
            f"The fit's start has zero probability: the stars numbered {listing(lost + 1)} among those used are far "
            f"from the isochrone at modulus {peak.theta[MODULUS]:.2f}, yet are certain members. "
            "Lower their membership below 1."
        )
    return peak


def find_modes(posterior: PaperPosterior, rng: np.random.Generator) -> tuple[Peak, Peak]:
    """The mode with one population, and the mode with the model's own number of populations."""
    few = posterior.stars.subsample(_SEARCH_STARS, rng)
    few = replace(few, membership=few.membership.clip(0, 0.95))
    cut = posterior.model.cut or _sharpest_cut(posterior.stars)
    quick_model = replace(posterior.model, populations=1, cut=cut, binary_fraction=0.0, riemann_steps=0)
    rough: list[Peak] = []
    for blur, kept in _STAGES:
        stage = PaperPosterior(quick_model, few.blurred(blur), posterior.priors)
        starts = [peak.point for peak in rough] or _prior_draws(stage.prior, rng)
        rough = [climb(stage, start, max_steps=15, tolerance=0.1) for start in sorted(starts, key=stage)[-kept:]]
    single = _checked(climb(posterior.with_populations(1), rough[0].point))
    if not posterior.prior.two:
        return single, single

    stage = PaperPosterior(replace(quick_model, populations=2), few.blurred(0.005), posterior.priors)
    splits = [split_helium(rough[0], stage, share, gap) for share, gap in _SPLITS]
    apart = highest(climb(stage, split, max_steps=10, tolerance=0.1) for split in splits).point
    close = split_helium(single, posterior, share=0.5, gap=0.006)
    return single, _checked(highest(climb(posterior, start) for start in (apart, close)))

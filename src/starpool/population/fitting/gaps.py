"""Keep a fit out of the gaps between injections.

A narrow population can lie between the injections. Its detected fraction then seems to be nearly 0, and its likelihood
is unbounded. Such populations are excluded by a cut on the injections' effective sample size, as in Farr (2019).
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from starpool.io.errors import InputError
from starpool.population.fitting.posterior import PopulationPosterior
from starpool.population.likelihood.base import Likelihood
from starpool.population.models.space import Space

# Farr's cut, in effective injections for each object.
INJECTIONS_FOR_AN_OBJECT = 4
_CHECKED_DRAWS = 200
# The cut decides the result if over this share of the posterior is within this factor of it.
_MOST_NEAR_CUT = 0.05
_NEAR_CUT = 1.25


def _share_below(size: float, space: Space, posterior: PopulationPosterior) -> float:
    """The share of the posterior at which the injections' effective sample size is below `size`."""
    return float(np.mean(space.likelihood.selection_variance(posterior.draws[:_CHECKED_DRAWS]) * size > 1))


def without_gaps(
    likelihood: Likelihood, find_posterior: Callable[[Likelihood], tuple[Space, PopulationPosterior]]
) -> tuple[Space, PopulationPosterior]:
    """Fit, and fit again under the cut if a draw has fewer effective injections than there are objects.

    The cut is not made at first, as it is slower, and excludes narrow populations that the objects may allow.
    """
    objects = len(likelihood.objects)
    found = find_posterior(likelihood)
    if not (likelihood.injections and _share_below(objects, *found)):
        return found
    cut = likelihood.least_injections = INJECTIONS_FOR_AN_OBJECT * objects
    with suppress(InputError):  # The cut may leave no population.
        found = find_posterior(likelihood)
        if _share_below(_NEAR_CUT * cut, *found) <= _MOST_NEAR_CUT:
            return found
    raise InputError(
        f"The injections are too few to measure the selection of these {objects:,} objects: their "
        f"effective size for the fitted population falls to {cut:,} or less. Make more injections where the objects "
        "lie, or give a table of --completeness."
    )

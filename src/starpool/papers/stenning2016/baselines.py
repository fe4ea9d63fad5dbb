"""The baseline of a fit that ignores the stars. The ledger counts a claim as a test only if the baseline fails it."""

import numpy as np
import pandas as pd

from starpool.clusters.priors import Priors
from starpool.sampling.intervals import NINETY_FIVE
from starpool.sampling.seeds import generator

PRIOR_ALONE = "the prior alone"
_DRAWS = 20_000


def prior_summary(priors: Priors) -> pd.DataFrame:
    """The mean, sd and 95% limits of each reported parameter, by name."""
    rng = generator(0, "prior")
    youngest, oldest = np.log10(priors.age_gyr) + 9
    draws = pd.DataFrame(
        {
            "log_age": rng.uniform(youngest, oldest, _DRAWS),
            "feh": rng.normal(*priors.feh, _DRAWS),
            "distance_modulus": rng.normal(*priors.distance_modulus, _DRAWS),
            "av": rng.normal(*priors.av, _DRAWS),
            "y1": rng.uniform(*priors.y1, _DRAWS),
            "y2": rng.uniform(*priors.y2, _DRAWS),
            "fraction1": rng.beta(*priors.fraction1, _DRAWS),
        }
    )
    draws = draws[(draws.y1 < draws.y2) & (draws.av >= 0)]
    draws = draws.assign(delta_y=draws.y2 - draws.y1)
    low, high = NINETY_FIVE
    return pd.DataFrame(
        {"mean": draws.mean(), "sd": draws.std(), "lo": draws.quantile(low), "hi": draws.quantile(high)}
    )


def with_prior_alone(fits: pd.DataFrame, priors: Priors) -> pd.DataFrame:
    """A table with a row for each `parameter`, whose posterior summaries are replaced by the prior's."""
    prior = prior_summary(priors)
    return fits.assign(**{column: fits.parameter.map(prior[column]) for column in prior})

"""How well each method did in the simulation study.

Every score is computed for each study. Its mean over the studies is the result, and its standard deviation sets the
tolerance.
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from starpool.papers.si2017.simulation.record import HIERARCHICAL, METHODS, Setting

CELL = ["setting", "method"]


def _scores(setting: Setting, method: str) -> pd.DataFrame:
    index = METHODS.index(method)
    truth = setting.log_age
    _, lo_68, hi_68, lo_95, hi_95 = np.moveaxis(setting.ages[:, :, index], -1, 0)
    errors = setting.errors(method)
    stars = (1, 2)  # The axes of a study's replicates and their stars.
    scores = {
        "mae": errors.mean(stars),
        "rmse": np.sqrt(np.mean(errors**2, stars)),
        "coverage_68": 100 * np.mean((lo_68 <= truth) & (truth <= hi_68), stars),
        "coverage_95": 100 * np.mean((lo_95 <= truth) & (truth <= hi_95), stars),
    }
    if method in HIERARCHICAL:
        scores["improved"] = 100 * np.mean(setting.gains(method) > 0, stars)
        scores["no_spread"] = np.mean(setting.population[:, :, index, 1] == 0, axis=1)
    return pd.DataFrame(scores)


def scores_of(settings: Iterable[Setting]) -> pd.DataFrame:
    """A row for each setting, method and study.

    The coverages and `improved` are in per cent of the stars. `no_spread` is the share of replicates with tau = 0.
    """
    frames = {(setting.name, method): _scores(setting, method) for setting in settings for method in METHODS}
    return pd.concat(frames, names=[*CELL, "study"])


def mean_scores(settings: Iterable[Setting]) -> pd.DataFrame:
    """A row for each setting and method."""
    return scores_of(settings).groupby(CELL, sort=False).mean()

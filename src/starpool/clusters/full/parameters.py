"""The full model's parameters, in order: the cluster's, the nuisance parameters, and the amplitudes of the offsets."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from starpool.clusters.model import PARAMETERS
from starpool.stellar.alpha_elements import ALPHA_FE_SD

CLOCK_SD = 0.07  # dex: the scatter between sets, in the age at which subgiants are equally bright


class Nuisance(NamedTuple):
    """A nuisance parameter. It is sampled on an unbounded scale, on which its prior is normal."""

    name: str
    mean: float
    sd: float
    to_value: Callable[[np.ndarray], np.ndarray]


NUISANCES = (
    Nuisance("binary_fraction", logit(0.2), 1.2, expit),
    Nuisance("av_sd", np.log(0.02), 1.0, np.exp),
    Nuisance("scatter_bright", np.log(0.01), 1.0, np.exp),
    Nuisance("scatter_middle", np.log(0.01), 1.0, np.exp),
    Nuisance("scatter_faint", np.log(0.01), 1.0, np.exp),
    Nuisance("scatter_power", 1.0, 1.0, np.positive),  # A filter's scatter is proportional to (A / A_V) ** power.
    Nuisance("outlier_share", logit(0.04), 1.0, expit),
    Nuisance("stray_share", logit(0.01), 1.2, expit),
    Nuisance("alpha_fe", 0.0, ALPHA_FE_SD, np.positive),  # minus the Galaxy's trend at the cluster's [Fe/H]
    # The shift of the sequence with helium, relative to that at the anchor. It varies by this much within the errors
    # of age and [Fe/H], which the anchored likelihood would otherwise ignore.
    Nuisance("helium_response", 0.0, 0.12, np.exp),
    Nuisance("clock_error", 0.0, CLOCK_SD, np.positive),  # the isochrones' log age, minus the true one
    # The log age that a young turn-off's fine shape suggests, minus that of its colour. The sd is assumed.
    Nuisance("hook_error", 0.0, 0.1, np.positive),
)
BINARIES, AV_SD, BRIGHT, MIDDLE, FAINT, POWER, OUTLIERS, STRAYS, ALPHA, RESPONSE, CLOCK, HOOK, FIRST_ELEMENT = range(
    len(PARAMETERS), len(PARAMETERS) + len(NUISANCES) + 1
)
SCATTER = slice(BRIGHT, FAINT + 1)
ELEMENT_COUNT = 3  # blue filters in which light elements set two populations apart
FIRST_WAVE = FIRST_ELEMENT + ELEMENT_COUNT
ELEMENTS = slice(FIRST_ELEMENT, FIRST_WAVE)
WAVE_COUNT = 6  # terms in the log of the luminosity function: a tilt above the turn-off, and five cosines
FIRST_MODE = FIRST_WAVE + WAVE_COUNT


def with_nuisances(cluster: np.ndarray, mode_count: int = 0) -> np.ndarray:
    """Extend the cluster's parameters with all others, at the centres of their priors."""
    return np.concatenate([cluster, [one.mean for one in NUISANCES], np.zeros(ELEMENT_COUNT + WAVE_COUNT + mode_count)])

"""The Galactic prior on [Fe/H]: a mixture of the Galaxy's open and globular clusters,

p([Fe/H] | age) = (1 - w) N([Fe/H] | DISC) + w N([Fe/H] | HALO),

where the share w rises with age. The values are round ones, and are not fitted to any cluster.
"""

import math

DISC = (0.0, 0.25)  # mean and sd
HALO = (-1.2, 0.6)
# No Galactic cluster is known to be young and metal-poor, but those of the Magellanic Clouds are.
_YOUNG_SHARE, _OLD_SHARE = 0.002, 0.7
_TRANSITION_LOG_AGE, _TRANSITION_WIDTH = 9.9, 0.04


def halo_share(log_age: float) -> float:
    old = (1 + math.tanh((log_age - _TRANSITION_LOG_AGE) / (2 * _TRANSITION_WIDTH))) / 2
    return _YOUNG_SHARE + old * (_OLD_SHARE - _YOUNG_SHARE)


def feh_pulls(log_age: float, feh: float) -> tuple[float, float]:
    """Two residuals whose squares add up to -2 log p, plus a constant, as Gauss-Newton steps need.

    The first is that of the normal which dominates at this point. The second is the remainder.
    """
    share = halo_share(log_age)
    of_disc = (feh - DISC[0]) / DISC[1]
    of_halo = (feh - HALO[0]) / HALO[1]
    disc = (1 - share) * math.exp(-(of_disc**2) / 2)
    halo = share * DISC[1] / HALO[1] * math.exp(-(of_halo**2) / 2)
    density = disc + halo + 1e-300
    pull = (disc * of_disc + halo * of_halo) / density
    return pull, math.sqrt(max(1 - 2 * math.log(density) - pull**2, 0))

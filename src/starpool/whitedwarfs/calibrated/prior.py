"""The prior on a star's age: the disc's star formation history, or the older halo's, which is uniform in log age.

A star's speed sets its probability of belonging to the halo and, within the disc, favours the ages that move so fast.
"""

from functools import cached_property

import numpy as np
from scipy.special import ndtr

from starpool.sampling.intervals import midpoints
from starpool.whitedwarfs.calibrated.constants import Census
from starpool.whitedwarfs.calibrated.lattice import COOLING_SHARE, LOG_AGES, LOG_TOTAL, STEP, as_single, within
from starpool.whitedwarfs.calibrated.learnt import Learnt
from starpool.whitedwarfs.kinematics import SPEEDS, Heating, disc_speed_densities, log_densities_of_speed, memberships
from starpool.whitedwarfs.star import Normal

# When the halo ended and the disc began, in Gyr.
DISC_AGE = Normal(10.0, 1.0)
# The learnt history's last bin has the halo's stars too, so the disc's is tapered to 0 around this age, in Gyr.
_OLDEST_DISC = Normal(12.5, 0.5)
# A prior is an array over these log ages.
_FINENESS = 4
PRIOR_AGES = LOG_AGES[0] + STEP / _FINENESS * np.arange(_FINENESS * len(LOG_AGES))
_NEAREST = np.rint((LOG_TOTAL - PRIOR_AGES[0]) / STEP * _FINENESS).astype(int).clip(max=len(PRIOR_AGES) - 1)
# An upper limit on the halo probability: however fast a star is, it may have been ejected from the disc.
_MOST_SURELY_HALO = 0.95
# The two components are normalised over these log ages, whatever limits the user sets.
_USUAL_LIMITS = (7.6, np.log10(15e9))


def halo_chance(speeds_km_s: np.ndarray, census: Census) -> np.ndarray:
    """The probability that a star belongs to the halo, given its tangential speed."""
    thin_disc_share = 1 - census.thick_disc_share - census.halo_share
    shares = np.array([thin_disc_share, census.thick_disc_share, census.halo_share])
    chances = memberships(log_densities_of_speed(speeds_km_s), shares)[:, -1]
    # The floor allows for halo stars that move along the line of sight, and for the uncertain age of the disc.
    return np.clip(chances, census.halo_share, _MOST_SURELY_HALO)


def _births_in_log_age(learnt: Learnt) -> np.ndarray:
    """The learnt history at PRIOR_AGES. The log of its rate is interpolated between the middles of its bins."""
    edges = np.array(learnt.age_edges_gyr)
    ages = 10 ** (PRIOR_AGES - 9)
    rates = np.exp(np.interp(ages, midpoints(edges), np.log(learnt.birth_rates)))
    return ages * rates * ndtr((_OLDEST_DISC.mean - ages) / _OLDEST_DISC.sd)


class AgePrior:
    """The density of births in log age. Times the fraction that have become white dwarfs, it is their prior.

    With nothing `learnt`, the disc's births are uniform in log age too.
    """

    def __init__(
        self, log_limits: tuple[float, float], dead_share: np.ndarray, census: Census, learnt: Learnt | None
    ) -> None:
        self.log_limits = log_limits
        self._census = census
        self._white_dwarfs = np.interp(PRIOR_AGES, LOG_AGES, dead_share) * within(PRIOR_AGES, _USUAL_LIMITS)
        self._is_old = ndtr((10 ** (PRIOR_AGES - 9) - DISC_AGE.mean) / DISC_AGE.sd)
        self._disc = _births_in_log_age(learnt) if learnt else 1 - self._is_old
        self._heating = learnt.heating if learnt else Heating()
        self._unknown_speed = self._mixed(np.ones(len(PRIOR_AGES)), census.halo_share)
        self._allowed = as_single(COOLING_SHARE * within(LOG_TOTAL, log_limits))

    def _mixed(self, speed_densities: np.ndarray, halo: np.ndarray | float) -> np.ndarray:
        disc = self._disc * speed_densities
        disc /= (disc @ self._white_dwarfs)[..., None]
        return (1 - halo) * disc + halo * self._is_old / (self._is_old @ self._white_dwarfs)

    @cached_property
    def _by_speed(self) -> np.ndarray:
        """By (SPEEDS, PRIOR_AGES)."""
        densities = disc_speed_densities(10 ** (PRIOR_AGES - 9), self._heating)
        return self._mixed(densities, halo_chance(SPEEDS, self._census)[:, None])

    def births(self, speed_km_s: float | None) -> np.ndarray:
        """The density at PRIOR_AGES, without the age limits, given the tangential speed if that is known."""
        if speed_km_s is None:
            return self._unknown_speed
        node, upper = divmod(min(speed_km_s / SPEEDS[1], len(SPEEDS) - 1.001), 1)
        slower, faster = self._by_speed[int(node) : int(node) + 2]
        return slower + upper * (faster - slower)

    def on_lattice(self, births: np.ndarray, cooling: slice) -> np.ndarray:
        """`births` as a density in log cooling age, by (cooling age, delay), within the limits."""
        return births.take(_NEAREST[cooling]) * self._allowed[cooling]

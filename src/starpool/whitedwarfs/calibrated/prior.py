"""The prior on a star's age: star formation is uniform in log age within the disc, and within the older halo."""

import numpy as np
from scipy.special import ndtr

from starpool.whitedwarfs.calibrated.constants import Census
from starpool.whitedwarfs.calibrated.lattice import COOLING_SHARE, LOG_AGES, LOG_TOTAL, within
from starpool.whitedwarfs.kinematics import log_densities_of_speed, memberships
from starpool.whitedwarfs.star import Normal

# When the disc began, in Gyr.
DISC_AGE = Normal(10.0, 1.0)
# An upper limit on the halo probability: however fast a star is, it may have been ejected from the disc.
_MOST_SURELY_HALO = 0.95
# The two components are normalised over these log ages, whatever limits the user sets.
_USUAL_LIMITS = (7.6, np.log10(15e9))


def halo_chance(speed_km_s: float | None, census: Census) -> float:
    """The probability that a star belongs to the halo, given its tangential speed if that is known."""
    if speed_km_s is None:
        return census.halo_share
    thin_disc_share = 1 - census.thick_disc_share - census.halo_share
    shares = np.array([thin_disc_share, census.thick_disc_share, census.halo_share])
    chance = memberships(log_densities_of_speed(np.array([speed_km_s])), shares)[0, -1]
    # The floor allows for halo stars that move along the line of sight, and for the uncertain age of the disc.
    return float(np.clip(chance, census.halo_share, _MOST_SURELY_HALO))


def _before_the_disc(log_age: np.ndarray) -> np.ndarray:
    return ndtr((10 ** (log_age - 9) - DISC_AGE.mean) / DISC_AGE.sd)


class AgePrior:
    """The density of births in log age. Times the fraction that have become white dwarfs, it is their prior."""

    def __init__(self, log_limits: tuple[float, float], dead_share: np.ndarray) -> None:
        self.log_limits = log_limits
        white_dwarfs = dead_share * within(LOG_AGES, _USUAL_LIMITS)
        self._halo_total = white_dwarfs @ _before_the_disc(LOG_AGES)
        self._disc_total = white_dwarfs.sum() - self._halo_total
        allowed = COOLING_SHARE * within(LOG_TOTAL, log_limits)
        self._disc = allowed * self.births(LOG_TOTAL, 0.0)
        self._halo = allowed * self.births(LOG_TOTAL, 1.0)

    def births(self, log_age: np.ndarray, halo: float) -> np.ndarray:
        """The density without the age limits. `halo` is the probability that the star belongs to the halo."""
        is_old = _before_the_disc(log_age)
        return (1 - halo) * (1 - is_old) / self._disc_total + halo * is_old / self._halo_total

    def on_lattice(self, cooling: slice, halo: float) -> np.ndarray:
        """As a density in log cooling age, by (cooling age, delay), within the limits."""
        return (1 - halo) * self._disc[cooling] + halo * self._halo[cooling]

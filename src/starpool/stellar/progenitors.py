"""Before the white dwarf: the initial mass function, lifetimes and initial-final mass relations (IFMRs)."""

from typing import NamedTuple

import numpy as np

from starpool.stellar.interpolate import bracket, extrapolating

MAX_ZAMS_MASS = 8.0
# Miller & Scalo (1979): log10 of the mass is normal.
IMF_LOG_MEAN = -1.02
IMF_LOG_SD = 0.67729
# d log(lifetime) / d log(mass) above a table's heaviest star, as in BASE-9.
LIFETIME_SLOPE = -2.7


class Ifmr(NamedTuple):
    """A piecewise linear IFMR in solar masses, extrapolated at both ends."""

    zams_mass: np.ndarray
    wd_mass: np.ndarray

    def final(self, zams_mass: np.ndarray) -> np.ndarray:
        return extrapolating(self.zams_mass, self.wd_mass, zams_mass)

    @property
    def is_monotonic(self) -> bool:
        return bool(np.all(np.diff(self.wd_mass) > 0))


IFMRS = {
    # 0.339 + 0.129 M
    "williams2009": Ifmr(np.array([1.0, 8.0]), np.array([0.468, 1.371])),
    # The fit on MIST isochrones: 0.489 + 0.080 M, then 0.184 + 0.187 M, then 0.471 + 0.107 M, joined at the breaks.
    "cummings2018": Ifmr(np.array([0.83, 2.85, 3.60, 7.20]), np.array([0.5554, 0.71695, 0.8572, 1.2414])),
    "elbadry2018": Ifmr(np.array([0.95, 2.75, 3.54, 5.21, 8.0]), np.array([0.50, 0.67, 0.81, 0.91, 1.37])),
    # It has a kink near 1.8 solar masses, so one final mass may have three progenitors.
    "marigo2020": Ifmr(
        np.array([0.83, 1.51, 1.845, 2.21, 3.65, 7.2]), np.array([0.532, 0.603, 0.737, 0.611, 0.871, 1.241])
    ),
}


class Lifetimes(NamedTuple):
    """Time to become a white dwarf. Its logarithm is linear in mass, then in [Fe/H]."""

    feh: np.ndarray  # (metallicity,)
    zams_mass: np.ndarray  # (metallicity, node), rising
    log_years: np.ndarray  # (metallicity, node)

    def years(self, zams_mass: np.ndarray, feh: np.ndarray) -> np.ndarray:
        """Each star's lifetime. It is clamped below the lightest mass and outside the range of [Fe/H]."""
        by_metallicity = np.array(
            [
                np.interp(zams_mass, masses, log_years)
                + LIFETIME_SLOPE * np.log10(np.maximum(zams_mass / masses[-1], 1))
                for masses, log_years in zip(self.zams_mass, self.log_years, strict=True)
            ]
        )
        index, fraction = bracket(self.feh, np.clip(feh, self.feh[0], self.feh[-1]))
        star = np.arange(len(zams_mass))
        return 10 ** ((1 - fraction) * by_metallicity[index, star] + fraction * by_metallicity[index + 1, star])

    def lightest(self, years: float) -> float:
        """A mass below which no star, at any metallicity, has become a white dwarf in this time."""
        first_short = np.argmax(self.log_years <= np.log10(years), axis=1)
        first_short[self.log_years[:, -1] > np.log10(years)] = self.log_years.shape[1]
        return float(self.zams_mass[np.arange(len(self.feh)), np.maximum(first_short - 1, 0)].min())


def log_imf(zams_mass: np.ndarray) -> np.ndarray:
    """The log density of the initial mass function in mass, up to a constant."""
    return -0.5 * ((np.log10(zams_mass) - IMF_LOG_MEAN) / IMF_LOG_SD) ** 2 - np.log(zams_mass)

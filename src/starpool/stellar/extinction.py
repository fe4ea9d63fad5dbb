"""Filters' names, and the extinction in each as a multiple of A_V, for dust with R_V = 3.1."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval

from starpool.io.errors import InputError

GAIA = ("gaia_G", "gaia_BP", "gaia_RP")
SOLAR_BP_RP = 0.82

# For stars like the Sun, as BASE-9 has them.
_BASE9 = {
    # Cardelli et al. (1989). Their I is Johnson's; that of Cousins, which the isochrones have, is BASE-9's of 2022.
    **{"U": 1.569, "B": 1.337, "V": 1.0, "R": 0.808, "I": 0.599, "J": 0.282, "H": 0.190, "K": 0.114, "Ks": 0.114},
    **{"F275W": 2.094, "F336W": 1.665, "F438W": 1.343, "F606W": 0.903, "F814W": 0.597},
    **{"F435W": 4.081 / 3.1, "F475W": 3.634 / 3.1, "F550M": 3.042 / 3.1, "F555W": 3.177 / 3.1},
    **{"F625W": 2.637 / 3.1, "F775W": 1.982 / 3.1},
    **{"u": 5.155 / 3.1, "g": 3.793 / 3.1, "r": 2.751 / 3.1, "i": 2.086 / 3.1, "z": 1.479 / 3.1},
}
# The law of Gordon et al. (2023) on the Sun's spectrum, through the passbands of sedpy; F438W is at its wavelength.
# A cluster's full likelihood takes these. They differ from BASE-9's by 0.1 in F275W, and under 0.02 elsewhere.
HUBBLE_BY_LAW = {
    **{"F275W": 1.994, "F336W": 1.661, "F435W": 1.308, "F438W": 1.327, "F475W": 1.187},
    **{"F555W": 1.034, "F606W": 0.917, "F625W": 0.845, "F775W": 0.631, "F814W": 0.590},
}
# Pan-STARRS's are from Schlafly & Finkbeiner (2011). The others lie well off the wavelength in their names.
_MICRONS = {
    **{"ps1_g": 0.4877, "ps1_r": 0.6200, "ps1_i": 0.7521, "ps1_z": 0.8665, "ps1_y": 0.9706},
    **{"F110W": 1.15, "F160W": 1.54, "F850LP": 0.90, "F225W": 0.239, "F218W": 0.225, "F250W": 0.272},
}
# Hubble's optical filters are named in nm. Its infrared ones, all under F200, and these of Webb, are in tens of nm.
_WEBB = re.compile(
    r"F(?:200W|210M|212N|250M|277W|300M|322W2|323N|335M|356W|360M|380M|405N|410M|430M|444W|460M|466N|470N|480M"
    r"|560W|770W|\d{4}W)"
)
_ULTRAVIOLET = ("F122M", "F170W", "F185W")  # Hubble's, and under F200 all the same

# ESA's law for Gaia EDR3 (Fitzpatrick et al. 2019, main-sequence stars). With X the intrinsic BP - RP, these are the
# coefficients of 1, X, X², X³, A, A², A³, XA, X²A and XA² in A_band / A_V.
_GAIA_LAW = np.array(
    [
        [0.99597, -0.159726, 0.0122381, 9.0727e-4, -0.037716, 1.5135e-3, -2.524e-5, 0.0114523, -9.369e-4, -2.603e-4],
        [1.15363, -0.081401, -0.036013, 0.0192144, -0.022398, 8.4056e-4, -1.310e-5, 6.6012e-3, -8.822e-4, -1.112e-4],
        [0.66321, -0.017985, 4.9377e-4, -2.680e-3, -6.514e-3, 3.3018e-5, 1.5789e-6, -7.980e-5, 2.5568e-4, 1.1048e-5],
    ]
)
_GAIA_TERMS = np.zeros((4, len(GAIA), 4))  # the same, as (power of X, band, power of A)
_GAIA_TERMS[[0, 1, 2, 3, 0, 0, 0, 1, 2, 1], :, [0, 0, 0, 0, 1, 2, 3, 1, 1, 2]] = _GAIA_LAW.T
_GAIA_COLOURS = (-0.06, 2.5)  # over which that law was fitted
_GAIA_LARGEST_AV = 20.0

_INSTRUMENT = r"(?:(?:UVIS|UV|WFC3|WFC|ACS|HRC|HST|WFPC2|IR|JWST|NIRCam|NIRISS|MIRI)[_ ]?)*"
_NUMBERED = re.compile(_INSTRUMENT + r"F?(\d{3,4}(?:W2?|M|N|LP|X))1?", re.IGNORECASE)
_SPELLINGS = (
    (r"G|(?i:gaia_?g(?:_e?dr3)?|phot_g_mean)", "gaia_G"),
    (r"(?i:(?:gaia_?|g_?)?bp(?:_e?dr3)?|phot_bp_mean)", "gaia_BP"),
    (r"(?i:(?:gaia_?|g_?)?rp(?:_e?dr3)?|phot_rp_mean)", "gaia_RP"),
    (r"(?i:ps1?_)([grizy])|([grizy])(?i:_?ps1?|_?p1|_?mean_?psf)", r"ps1_\1\2"),
    (r"(?i:sdss_)([ugriz])|([ugriz])(?i:_sdss)", r"\1\2"),
    (r"(?i:bessell_)([UBVRI])", r"\1"),
    (r"(?i:2mass_j|j_2m(?:ass)?|j_m)", "J"),
    (r"(?i:2mass_h|h_2m(?:ass)?|h_m)", "H"),
    (r"(?i:2mass_ks?|ks?_2m(?:ass)?|ks?_m)", "Ks"),
)


def filter_name(name: str) -> str:
    """starpool's name for a filter that an archive or a set of isochrones spells `UVf275w`, `G_BPmag` or `PS_g`."""
    name = re.sub(r"(?<=.)[_ ]?(mag|vega)$", "", name.strip(), flags=re.IGNORECASE)
    if numbered := _NUMBERED.fullmatch(name):
        return f"F{numbered[1].upper()}"
    for spelling, own_name in _SPELLINGS:
        if found := re.fullmatch(spelling, name):
            return found.expand(own_name)
    return name


def _wavelength_microns(band: str) -> float | None:
    if band in _MICRONS:
        return _MICRONS[band]
    # A long-pass filter is named after its edge, which says little of its middle.
    numbered = re.fullmatch(r"F(\d{3,4})(?:W2?|M|N|X)", band)
    if not numbered:
        return None
    number = int(numbered[1])
    is_infrared = _WEBB.fullmatch(band) or (number < 200 and band not in _ULTRAVIOLET)
    microns = number / (100 if is_infrared else 1000)
    return microns if 0.1 < microns < 32 else None


@functools.cache
def _from_law(microns: float) -> float:
    """Gordon et al. (2023), whose curve runs from the far ultraviolet to 32 microns."""
    from astropy import units
    from dust_extinction.parameter_averages import G23

    return float(G23(Rv=3.1)(microns * units.micron))


def has_extinction(band: str) -> bool:
    """Whether the band's A / A_V is built in, or follows from the wavelength in its name."""
    return band in _BASE9 or band in GAIA or _wavelength_microns(band) is not None


def checked_ratios(given: Mapping[str, float] | None) -> dict[str, float]:
    """Validate a user's values of A / A_V, and key them by starpool's names for the filters."""
    ratios = {filter_name(band): ratio for band, ratio in (given or {}).items()}
    if not all(0 <= ratio <= 10 for ratio in ratios.values()):
        raise InputError(
            f"--extinction needs filters with their A / A_V, from 0 to 10, as in F200W=0.12, not {given!r}."
        )
    return ratios


def _typical_ratio(band: str, beside: Sequence[str]) -> float:
    if band in _BASE9:
        return _BASE9[band]
    if band in GAIA:
        return float(polyval(SOLAR_BP_RP, _GAIA_TERMS[:, GAIA.index(band), 0]))
    microns = _wavelength_microns(band)
    if microns is None:
        raise InputError(f"The extinction in {band} is not known. Give its A / A_V with --extinction {band}=RATIO.")
    if band == "F410M" and not any(_WEBB.fullmatch(other) for other in beside if other != band):
        raise InputError(
            f"F410M is a filter of both Hubble and Webb. Give --extinction F410M={_from_law(0.41):.2f} for Hubble's, "
            f"or F410M={_from_law(microns):.3f} for Webb's."
        )
    return _from_law(microns)


def relative_extinction(bands: Sequence[str], given: Mapping[str, float] | None = None) -> np.ndarray:
    """A / A_V in each band, for a star like the Sun. Values that are `given` override the built-in ones."""
    given = given or {}
    return np.array([given[band] if band in given else _typical_ratio(band, bands) for band in bands])


@dataclass(frozen=True)
class Extinction:
    """A / A_V in some bands. Gaia's are so broad that it depends on the star's colour, and on A_V itself."""

    typical: np.ndarray  # (band,) for a star like the Sun
    gaia: Mapping[int, int]  # for each band that follows Gaia's law, its place in GAIA
    blue_and_red: tuple[int, int]  # the bands whose colour stands for BP - RP
    locus: tuple[np.ndarray, np.ndarray]  # that colour, rising, and BP - RP

    @functools.cached_property
    def _terms(self) -> np.ndarray:
        """(power of BP - RP, band, power of A_V)."""
        terms = np.zeros((4, len(self.typical), 4))
        terms[0, :, 0] = self.typical
        for band, place in self.gaia.items():
            terms[:, band] = _GAIA_TERMS[:, place]
        return terms

    def cubic(self, av: float) -> np.ndarray:
        """(power, band): A / A_V as a polynomial in a star's BP - RP, which `locus` gives."""
        a = min(max(av, 0.0), _GAIA_LARGEST_AV)
        return self._terms.dot((1.0, a, a * a, a**3))

    def ratios(self, magnitudes: np.ndarray, av: float) -> np.ndarray:
        """A / A_V as (star, band), from unreddened magnitudes of the same shape."""
        if not self.gaia:
            return np.tile(self.typical, (len(magnitudes), 1))
        blue, red = self.blue_and_red
        bp_rp = np.interp(magnitudes[:, blue] - magnitudes[:, red], *self.locus)
        return polyval(bp_rp, self.cubic(av)).T


def extinction_in(
    bands: Sequence[str], given: Mapping[str, float], magnitudes: np.ndarray, bp_rp: np.ndarray | None
) -> Extinction:
    """The extinction law in these bands.

    `magnitudes` (star, band) and `bp_rp` (star,) are those of model stars, which relate the bands' colour to BP - RP.
    """
    typical = relative_extinction(bands, given)
    gaia = {index: GAIA.index(band) for index, band in enumerate(bands) if band in GAIA and band not in given}
    same = np.array(_GAIA_COLOURS)
    if bp_rp is None or len(bands) < 2 or not gaia:
        return Extinction(typical, {}, (0, 0), (same, same))
    if "gaia_BP" in bands and "gaia_RP" in bands:
        return Extinction(typical, gaia, (bands.index("gaia_BP"), bands.index("gaia_RP")), (same, same))
    blue = int(typical.argmax())
    red = int(typical.argmin())
    # Both colours rise together, so their quantiles correspond.
    levels = np.linspace(0, 1, 101)
    locus = np.quantile(magnitudes[:, blue] - magnitudes[:, red], levels), np.quantile(bp_rp, levels).clip(*same)
    return Extinction(typical, gaia, (blue, red), locus)


def gaia_colour(bands: Sequence[str], magnitudes: np.ndarray) -> np.ndarray | None:
    """BP - RP from magnitudes (..., band), or None if either band is missing."""
    if "gaia_BP" not in bands or "gaia_RP" not in bands:
        return None
    return magnitudes[..., bands.index("gaia_BP")] - magnitudes[..., bands.index("gaia_RP")]

"""The photometric bands, by starpool's names for them."""

from typing import NamedTuple


class Band(NamedTuple):
    montreal_column: int  # in the Montreal tables of 2021, whose own column names repeat
    extinction_table: str  # in WDPhotTools
    wavelength_um: float


# UBVRI, 2MASS, MKO and Gaia (DR3) are on the Vega system; SDSS and Pan-STARRS are AB.
BANDS = {
    "U": Band(5, "U", 0.359),
    "B": Band(6, "B", 0.437),
    "V": Band(7, "V", 0.548),
    "R": Band(8, "R", 0.650),
    "I": Band(9, "I", 0.802),
    "2mass_J": Band(10, "J", 1.235),
    "2mass_H": Band(11, "H", 1.646),
    "2mass_K": Band(12, "Ks", 2.160),
    "mko_Y": Band(13, "Y_mko", 1.031),
    "mko_J": Band(14, "J_mko", 1.250),
    "mko_H": Band(15, "H_mko", 1.636),
    "mko_K": Band(16, "K_mko", 2.206),
    "sdss_u": Band(25, "u_sdss", 0.356),
    "sdss_g": Band(26, "g_sdss", 0.470),
    "sdss_r": Band(27, "r_sdss", 0.618),
    "sdss_i": Band(28, "i_sdss", 0.749),
    "sdss_z": Band(29, "z_sdss", 0.895),
    "ps1_g": Band(30, "g_ps1", 0.485),
    "ps1_r": Band(31, "r_ps1", 0.620),
    "ps1_i": Band(32, "i_ps1", 0.754),
    "ps1_z": Band(33, "z_ps1", 0.867),
    "ps1_y": Band(34, "y_ps1", 0.963),
    "gaia_G": Band(38, "G3", 0.622),
    "gaia_BP": Band(39, "G3_BP", 0.511),
    "gaia_RP": Band(40, "G3_RP", 0.777),
}

# Catalogue magnitude minus AB magnitude, from the SDSS flux calibration notes.
SDSS_MINUS_AB = {"sdss_u": 0.04, "sdss_z": -0.02}

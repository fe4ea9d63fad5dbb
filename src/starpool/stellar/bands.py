"""The photometric bands, by starpool's names for them."""

from typing import NamedTuple


class Band(NamedTuple):
    montreal_column: int  # in the Montreal tables of 2021, whose own column names repeat
    extinction_table: str  # in WDPhotTools


# UBVRI, 2MASS, MKO, WISE and Gaia are on the Vega system; SDSS, Pan-STARRS and GALEX are AB. Plain `gaia` is DR3.
BANDS = {
    "U": Band(5, "U"),
    "B": Band(6, "B"),
    "V": Band(7, "V"),
    "R": Band(8, "R"),
    "I": Band(9, "I"),
    "2mass_J": Band(10, "J"),
    "2mass_H": Band(11, "H"),
    "2mass_K": Band(12, "Ks"),
    "mko_Y": Band(13, "Y_mko"),
    "mko_J": Band(14, "J_mko"),
    "mko_H": Band(15, "H_mko"),
    "mko_K": Band(16, "K_mko"),
    "sdss_u": Band(25, "u_sdss"),
    "sdss_g": Band(26, "g_sdss"),
    "sdss_r": Band(27, "r_sdss"),
    "sdss_i": Band(28, "i_sdss"),
    "sdss_z": Band(29, "z_sdss"),
    "ps1_g": Band(30, "g_ps1"),
    "ps1_r": Band(31, "r_ps1"),
    "ps1_i": Band(32, "i_ps1"),
    "ps1_z": Band(33, "z_ps1"),
    "ps1_y": Band(34, "y_ps1"),
    "gaia_G": Band(38, "G3"),
    "gaia_BP": Band(39, "G3_BP"),
    "gaia_RP": Band(40, "G3_RP"),
    "gaia_dr2_G": Band(35, "G2"),
    "gaia_dr2_BP": Band(36, "G2_BP"),
    "gaia_dr2_RP": Band(37, "G2_RP"),
    "galex_FUV": Band(41, "FUV"),
    "galex_NUV": Band(42, "NUV"),
    "wise_W1": Band(17, "W1"),
    "wise_W2": Band(18, "W2"),
    "wise_W3": Band(19, "W3"),
    "wise_W4": Band(20, "W4"),
}

# A table may give a colour in place of its two bands.
COLOURS = {"bp_rp": ("gaia_BP", "gaia_RP"), "dr2_bp_rp": ("gaia_dr2_BP", "gaia_dr2_RP")}

# Catalogue magnitude minus AB magnitude, from the SDSS flux calibration notes.
SDSS_MINUS_AB = {"sdss_u": 0.04, "sdss_z": -0.02}

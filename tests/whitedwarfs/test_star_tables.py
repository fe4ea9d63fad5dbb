"""Catalogues of white dwarfs as they come."""

import numpy as np
import pandas as pd
import pytest
from support import need

from starpool.io.errors import InputError
from starpool.io.tables.reader import from_columns, open_table
from starpool.stellar.bands import BANDS
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.spectral_types import has_other_light, read_atmosphere
from starpool.whitedwarfs.star_table import read_stars

STAR = {"parallax": 20, "parallax_err": 0.1, "g": 17, "g_err": 0.01, "r": 17.1, "r_err": 0.02, "i": 17.2, "i_err": 0.03}


def read(changes, without=(), **options):
    """The one star, its remark or fault, and all notes."""
    table = from_columns("t", {name: [cell] for name, cell in (STAR | changes).items() if name not in without})
    stars, columns = read_stars(table, list(BANDS), Settings(error_floor=0, **options))
    return stars.star(0), stars.remarks[0], " ".join(table.notes + columns.notes)


def with_errors(*names):
    return {column: cell for name in names for column, cell in ((name, 17), (f"{name}_err", 0.1))}


@pytest.mark.parametrize(
    ("cells", "atmosphere"),
    [
        ("DA* DAH* DA8.5 DAwk DAe DA+dM DA+M3V DA+DAXP dM+DA DAZ_pec da3", "H"),
        ("hotDQ DQpec DQP* DB+dM DBAZ DZ-CEM PG1159 DO", "He"),
        ("DC* DAH:* DA+DC* DA+DB DC/DQ hotDQ: D DXP DC+M4.5Ve WD WD+MS CND A1IV sdM1 CV H+He", ""),
        ("neon 0.6 x Dwarf", None),
    ],
)
def test_spectral_types(cells, atmosphere):
    assert {cell: read_atmosphere(cell) for cell in cells.split()} == dict.fromkeys(cells.split(), atmosphere)


def test_a_companion_is_noted():
    assert [has_other_light(cell) for cell in ("DA+dM", "M3V", "DA2", "DB", "H+He", "")] == [1, 1, 0, 0, 0, 0]
    assert "binaries or no white dwarfs: Feige 24" in read({"name": "Feige 24", "spectype": "DA+dM"})[2]


@pytest.mark.parametrize(
    ("changes", "remark"),
    [
        ({"u": 18, "u_err": 0}, "an error of 0 for u"),
        ({"u": ">18", "u_err": 0.1}, "only a limit for u"),
        ({"u": 18, "u_err": 0.1, "l_u": ">"}, "only a limit for u"),
        ({"u": 0.02, "u_err": 18}, "an error over 5 mag for u"),
        ({"w3mpro": 12, "w3sigmpro": None}, "no error for w3mpro"),
    ],
)
def test_a_band_is_dropped_and_its_star_is_kept(changes, remark):
    star, said, _ = read(changes, assume_error=0.05)
    assert (star.bands, said) == (("sdss_g", "sdss_r", "sdss_i"), remark)


def test_a_band_with_no_errors():
    star, _, notes = read({"V": 17})
    assert "V" not in star.bands and "no error column: V" in notes
    star = read({"V": 17, "r_err": None}, assume_error=0.05)[0]
    assert dict(zip(star.bands, star.errors, strict=True)) == {
        "V": 0.05,
        "sdss_g": 0.01,
        "sdss_r": 0.05,
        "sdss_i": 0.03,
    }
    with pytest.raises(InputError, match="--assume-error"):
        read({}, without=["g_err"])


def test_units_of_values_and_errors():
    changes = {"g_err [mmag]": 10, "parallax [arcsec]": 0.02, "parallax_err [\u00b5as]": 100}
    star = read(changes, without=["g_err", "parallax", "parallax_err"])[0]
    assert (star.errors[0], *star.parallax_mas) == pytest.approx((0.01, 20, 0.1))
    assert read({"parallax_err [%]": 0.5}, without=["parallax_err"])[0].parallax_mas == pytest.approx((20, 0.1))
    with pytest.raises(InputError, match="cannot be converted to mag"):
        read({"g [nanomaggies]": 17}, without=["g"])


def test_errors_in_cells_and_unequal_errors():
    star, _, notes = read({"g": "17 \u00b1 0.04", "parallax": "20^{+0.3}_{-0.1}"}, without=["g_err", "parallax_err"])
    assert (star.errors[0], *star.parallax_mas) == pytest.approx((0.04, 20, 0.2))
    assert "parallax has unequal errors" in notes
    with pytest.raises(InputError, match="column parallax: <20 is a limit"):
        read({"parallax": "<20"})


@pytest.mark.parametrize(
    ("changes", "options", "bands"),
    [
        ({"grp": 1, "g_rp": 0.3, "x": 5, "y": 7, "U": 1, "V": 2, "W": 3}, {"assume_error": 0.1}, ""),
        (with_errors("gbp", "grp"), {}, "gaia_BP gaia_RP"),
        ({"fuv_mag": 18, "fuv_magerr": 0.1, "NUVmag": 18, "e_NUVmag": 0.1}, {}, "galex_FUV galex_NUV"),
        ({"w1mpro": 16, "w1sigmpro": 0.1, "W2mag": 16, "e_W2mag": 0.1}, {}, "wise_W1 wise_W2"),
        (with_errors("G"), {"survey": ["gaia_dr2"]}, "gaia_dr2_G"),
        (with_errors("G2", "G2_BP", "G2_RP"), {}, "gaia_dr2_G gaia_dr2_BP gaia_dr2_RP"),
        (with_errors("gaia_dr2_G", "gaia_dr3_G"), {}, "gaia_G"),
        (with_errors("G") | {"designation": "Gaia DR2 1"}, {}, "gaia_dr2_G"),
        (with_errors("G") | {"designation": "Gaia DR2 1"}, {"survey": ["gaia_dr3"]}, "gaia_G"),
        (with_errors("G", "BP") | {"teff_val": 1}, {"column": {"gaia_G": "G"}}, "gaia_G gaia_BP"),
        (with_errors("G") | {"name": "Gaia DR2 1"}, {}, "gaia_G"),
    ],
)
def test_which_columns_are_bands(changes, options, bands):
    assert read(changes, **options)[0].bands == ("sdss_g", "sdss_r", "sdss_i", *bands.split())


def test_reddening():
    assert read({"E(B-V)": 0.1, "e_E(B-V)": 0.02})[0].av == pytest.approx((0.31, 0.062))
    assert read({"ebv": 0.1, "av": 0.2})[0].av == (0.2, 0)


@pytest.mark.parametrize(
    ("changes", "options", "is_noted"),
    [
        ({"parallax": 2}, {}, True),
        ({}, {}, False),
        ({"parallax": 2, "ebv": 0.1}, {}, False),
        ({"parallax": 2}, {"av": (0.1, 0.1)}, False),
    ],
)
def test_a_distant_star_with_no_dust_is_noted(changes, options, is_noted):
    assert ("prior on their dust" in read(changes, **options)[2]) == is_noted


def test_the_40_pc_sample_unedited():
    [path] = need("mwdd40pc")
    table = pd.read_csv(path, sep="|")
    stars, columns = read_stars(open_table(path), list(BANDS), Settings(assume_error=0.05))
    assert len(stars) == len(table) and sum(map(bool, stars.faults)) <= 5
    assert not any("atmosphere" in fault for fault in stars.faults)
    assert {"sdss_g": "sg", "sdss_g_err": "Dsg", "gaia_BP": "BP", "ebv": "EBmV"}.items() <= columns.mapping().items()
    assert np.mean(list(map(bool, read_stars(open_table(path), list(BANDS), Settings())[0].remarks))) < 0.3
    # Real stars this cool are fainter in u than in g, and a misfiled g is not.
    u = stars.magnitudes[:, stars.bands.index("sdss_u")]
    cool = (table.teff < 7000) & table.PS_g.notna()
    assert np.mean((table.su - table.PS_g)[cool & table.su.notna()] < 0.1) > 0.3
    assert np.mean((u - table.PS_g)[cool & np.isfinite(u)] < 0.1) < 0.02

import numpy as np
import pandas as pd
import pytest
from support import DATA

from starpool.io.paths import package_folder
from starpool.stellar.bands import BANDS
from starpool.stellar.cooling_codes import CODES, cooling_tables, look_up, other_code_files, wd_mass_at
from starpool.stellar.models import load_models, save_models
from starpool.stellar.presets import build_models
from starpool.stellar.progenitors import IFMRS


def absolute_magnitudes(models, atmosphere, log_age, feh, zams_mass):
    grid = models.grids[atmosphere]
    wd_mass = models.ifmr.final(zams_mass)
    return grid.absolute_magnitudes(wd_mass, grid.log_teff(wd_mass, models.cooling_years(log_age, feh, zams_mass)))


@pytest.mark.parametrize(("kind", "atmosphere"), [("DA", "H"), ("DB", "He")])
def test_base9_magnitudes_match_base9(base9, kind, atmosphere):
    rows = pd.read_csv(DATA / "base9_magnitudes.csv").query("atm == @kind")
    found = absolute_magnitudes(base9, atmosphere, *rows[["log_age", "feh", "zams_mass"]].to_numpy().T)
    assert np.abs(found - rows.iloc[:, 4:].to_numpy()).max() < 1e-4


@pytest.mark.parametrize(("kind", "atmosphere"), [("DA", "H"), ("DB", "He")])
def test_montreal_matches_wdphottools_own_reading_of_the_table(kind, atmosphere):
    from WDPhotTools.atmosphere_model_reader import AtmosphereModelReader

    rows = getattr(AtmosphereModelReader(), f"model_{kind.lower()}")
    rows = rows[np.isin(rows["logg"], [7.5, 8, 8.5]) & (rows["Teff"] > 3500) & (rows["Teff"] < 35000)]
    grid, log_teff = build_models("montreal", sdss_is_ab=True).grids[atmosphere], np.log10(rows["Teff"])
    expected = np.column_stack([rows[band.extinction_table] for band in BANDS.values()])
    tolerance = [0.01 if band == "galex_FUV" else 0.004 for band in BANDS]  # FUV changes fastest with gravity.
    assert (np.abs(grid.absolute_magnitudes(rows["mass"], log_teff)[:, : len(BANDS)] - expected) < tolerance).all()
    assert np.abs(grid.log_teff(rows["mass"], rows["age"]) - log_teff).max() < 0.01


def test_sdss_is_put_on_its_own_system(montreal):
    shift = montreal.grids["H"].magnitudes - build_models("montreal", sdss_is_ab=True).grids["H"].magnitudes
    shifts = {band: round(float(np.median(shift[..., k])), 3) for k, band in enumerate(montreal.bands)}
    assert {band: value for band, value in shifts.items() if value} == {"sdss_u": 0.04, "sdss_z": -0.02}


def test_extinction_matches_wdphottools(montreal):
    from WDPhotTools.reddening import reddening_vector_filter

    expected = np.array([reddening_vector_filter(band.extinction_table)([8, 10000, 3.1])[0] for band in BANDS.values()])
    assert montreal.extinction[: len(BANDS)] == pytest.approx(expected / expected[montreal.bands.index("V")])


@pytest.mark.parametrize(
    ("ours", "theirs"), [("williams2009", "W09"), ("cummings2018", "C18"), ("elbadry2018", "EB18")]
)
def test_ifmrs_match_wdphottools(ours, theirs):
    from WDPhotTools.theoretical_lf import WDLF

    peer, masses = WDLF(ifmr_model=theirs), np.linspace(0.9, 8, 40)
    assert IFMRS[ours].final(masses) == pytest.approx(peer._ifmr(masses), abs=1e-4)


def test_lifetimes_follow_the_table_of_each_metallicity(montreal):
    for name, feh in (("Fem150", -1.5), ("Fe025", 0.25)):
        masses, years = np.loadtxt(package_folder("WDPhotTools") / f"ms_lifetime/MISTv1p2{name}.csv", delimiter=",")[
            20:
        ].T
        assert montreal.lifetimes.years(masses, np.full(len(masses), feh)) == pytest.approx(years)


def test_a_thin_envelope_cools_faster_when_old(montreal):
    point = np.array([0.6]), np.array([9e9])
    assert build_models("montreal", envelope="thin").grids["H"].log_teff(*point) < montreal.grids["H"].log_teff(*point)


def test_gravity_of_a_typical_star():
    # The Montreal table has 0.600 solar masses at log g = 8 and 10,000 K.
    assert wd_mass_at(np.array([8.0]), np.array([1e4])) == pytest.approx(0.600, abs=0.002)
    assert look_up(cooling_tables("H").log_g, np.array([0.6]), np.array([4.0])) == pytest.approx(8.0, abs=0.003)


@pytest.mark.parametrize("atmosphere", ["H", "He"])
def test_each_cooling_code_follows_its_own_tracks(atmosphere, montreal):
    tables = dict(zip(CODES, cooling_tables(atmosphere).log_years, strict=True))
    laplata, basti = (files[4] for files in other_code_files(atmosphere))
    log_teff, age_gyr = np.loadtxt(laplata, usecols=(0, 3), unpack=True)[:, 8:45]
    masses = np.full(len(log_teff), float(laplata.name[:3]))
    assert look_up(tables["laplata"], masses, log_teff) == pytest.approx(np.log10(age_gyr) + 9, abs=0.005)
    log_years, masses, log_teff = np.loadtxt(basti, usecols=(0, 1, 2), unpack=True)[:, 8:]
    assert look_up(tables["basti"], masses, log_teff) == pytest.approx(log_years, abs=0.01)
    masses, log_years = np.linspace(0.5, 1.0, 20), np.linspace(9.8, 8, 20)
    log_teff = montreal.grids[atmosphere].log_teff(masses, 10**log_years)
    assert look_up(tables["montreal"], masses, log_teff) == pytest.approx(log_years, abs=0.01)


def test_stored_models_give_the_same_magnitudes(montreal, tmp_path):
    save_models(tmp_path / "models.h5", montreal)
    star = "He", np.array([9.8]), np.array([-1.0]), np.array([2.0])
    assert (
        absolute_magnitudes(load_models(tmp_path / "models.h5"), *star) == absolute_magnitudes(montreal, *star)
    ).all()

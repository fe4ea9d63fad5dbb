"""Clusters in Gaia's bands: catalogues as they come, the default priors, the flags and the masses."""

import os
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import need

from starpool import InputError, fit_cluster
from starpool.api.inputs import as_table
from starpool.clusters.checks import _edge_flags, _nuisance_flags
from starpool.clusters.columns import is_gaia_table
from starpool.clusters.full import galaxy
from starpool.clusters.full.curves import offsets_from
from starpool.clusters.full.helium_flash import flash_jump
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.parameters import with_nuisances
from starpool.clusters.full.posterior import FullModel
from starpool.clusters.full.search import peaks_of_one
from starpool.clusters.full.sequence import Sequences
from starpool.clusters.gaia_colours import cut_above_coolest_dwarfs, gaia_grid
from starpool.clusters.model import AV, FEH, LOG_AGE, MODULUS, Cut, Stars
from starpool.clusters.parallax import cluster_parallax
from starpool.clusters.photometry import read_photometry, with_gaia_colour
from starpool.clusters.priors import Prior, Priors
from starpool.clusters.selection import select_sample
from starpool.clusters.simulate import cluster_stars
from starpool.io.tables.reader import open_table
from starpool.stellar.extinction import GAIA
from starpool.stellar.imf import MassFunction
from starpool.stellar.isochrones import ALPHAS, dartmouth_grid, parsec, read_grid
from starpool.stellar.parsec_survey import PARSEC_SURVEY, parsec_survey

PRIORS = Priors(distance_modulus=(11, 5), av=(0, 4), age_gyr=(0.001, 15))


@pytest.fixture(scope="module")
def grid():
    need(PARSEC_SURVEY)
    return gaia_grid()


def model_and_sample(grid, path, *, parallaxes=True, cut=None):
    read = read_photometry(open_table(path), grid.bands, parallaxes=parallaxes)
    stars = with_gaia_colour(read.stars)
    selected = select_sample(stars, cut, "", needs_cut=True, is_clean=read.is_clean)
    return FullModel(PRIORS, 1, parallax=read.parallax, galactic=True), Sample(
        grid, stars.take(selected.used), selected.cut
    )


def mode(grid, path, **options):
    return peaks_of_one(*model_and_sample(grid, path, **options), np.random.default_rng(0))[0].theta


def members(name):
    return next(path for path in need("open_cluster_members") if path.name == f"{name}_data_stars.npy")


def test_the_run_that_compiles_the_kernels_gives_the_draws_of_later_runs(grid, tmp_path):
    command = [sys.executable, "-m", "starpool", "cluster", members("NGC_6811"), "--out"]
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    for run in ("first", "later"):
        subprocess.run([*command, tmp_path / run], env=environment, check=True, capture_output=True)
    assert (tmp_path / "first/draws.csv").read_bytes() == (tmp_path / "later/draws.csv").read_bytes()


def test_without_its_coolest_dwarfs_blanco_1_has_its_lithium_age(grid):
    path = members("Blanco_1")
    cut = cut_above_coolest_dwarfs(*model_and_sample(grid, path), np.random.default_rng(0))
    # 114 to 126 Myr (Juarez et al. 2014)
    assert mode(grid, path, cut=cut)[LOG_AGE] == pytest.approx(8.08, abs=0.17)
    assert mode(grid, path)[LOG_AGE] > 8.25
    assert not cut_above_coolest_dwarfs(
        *model_and_sample(grid, path, cut=Cut("gaia_G", 16.5)), np.random.default_rng(0)
    )


def test_the_red_clump_sets_the_distance_of_tombaugh_2(grid):
    theta = mode(grid, members("Tombaugh_2"))
    # 14.77 (Dias et al. 2021) and 14.85 (Cantat-Gaudin et al. 2020). Its parallax alone gives 14.1.
    assert theta[MODULUS] - theta[AV] == pytest.approx(14.8, abs=0.3)


@pytest.mark.parametrize(("parallaxes", "tolerance"), [(True, 0.04), (False, 0.2)])
def test_praesepe_has_its_published_distance_age_metallicity_and_reddening(grid, parallaxes, tolerance):
    theta = mode(grid, need("praesepe_pleiades")[0], parallaxes=parallaxes)
    # Gaia Collaboration (2018), Table 2
    assert theta[MODULUS] - theta[AV] == pytest.approx(6.35, abs=tolerance)
    assert theta[LOG_AGE] == pytest.approx(8.85, abs=0.1)
    assert theta[FEH] == pytest.approx(0.16, abs=0.2)
    assert theta[AV] == pytest.approx(3.1 * 0.027, abs=0.1)


def test_m3_in_its_whole_field_is_old_and_poor_in_metals(grid):
    theta = mode(grid, need("globulars_gaia")[0])
    assert theta[LOG_AGE] > np.log10(9e9)
    assert theta[FEH] == pytest.approx(-1.5, abs=0.4)  # Harris (2010)


def test_the_grid_has_no_gap_and_follows_another_download_between_its_ages(grid):
    assert grid.feh_range[0] < -2.4 and grid.feh_range[1] == 0.5 and grid.log_age_range == (6, 10.2)
    assert not any(grid.gap_warning(9.06, feh) for feh in np.linspace(-2.4, 0.5, 30))
    other = read_grid(need("parsec_gaia"), "PARSEC", resample=False)
    rows = other.rows[1][np.abs(other.log_age - 9.3).argmin()]
    true = np.column_stack([rows[:, -3], rows[:, -2] - rows[:, -1]])[rows[:, 0] > 1]

    def miss(log_age):
        curve = parsec_survey().select(GAIA).at(log_age, other.mh[1])
        line = np.column_stack([curve[:, 1], curve[:, 2] - curve[:, 3]])
        return np.median(np.linalg.norm(offsets_from(true, np.ones(true.shape), line), axis=1))

    assert miss(9.3) < 0.04 < miss(8.8)


def test_every_isochrone_has_real_magnitudes_and_the_clump_is_where_its_neighbours_have_it(grid):
    assert np.abs(parsec_survey().table[..., 1:]).max() < 40

    def clump(log_age):
        masses, magnitudes = grid.at(log_age, 0.05)[:, :2].T
        first = masses[flash_jump(masses, magnitudes).stop]
        return np.median(np.interp(np.linspace(first, masses[-1]), masses, magnitudes))

    assert clump(9.24) == pytest.approx(clump(9.36), abs=0.2)


def test_the_grid_follows_another_download_in_johnsons_filters():
    need(PARSEC_SURVEY, "parsec")
    other = parsec().select(["V", "I"])
    rows = other.rows[-1][np.abs(other.log_age - 9.3).argmin()]
    true = np.column_stack([rows[:, -2], rows[:, -2] - rows[:, -1]])[rows[:, 0] > 1]

    def miss(log_age):
        _, v, i = parsec_survey().select(["V", "I"]).at(log_age, other.mh[-1]).T
        return np.median(np.linalg.norm(offsets_from(true, np.ones(true.shape), np.column_stack([v, v - i])), axis=1))

    assert miss(9.3) < 0.04 < miss(8.8)


def test_a_ground_based_table_is_fitted_with_parsec_and_contains_dartmouths_cluster():
    need(PARSEC_SURVEY, *ALPHAS[0.0])
    rng = np.random.default_rng(0)
    theta = np.array([9.5, -0.2, 11.5, 0.5, 0.26, 0.26, 1, 0])
    true = cluster_stars(dartmouth_grid(0.0).select(["B", "V", "I"]), theta, 2000, rng, 0.3).magnitudes
    stars = pd.DataFrame(rng.normal(true[true[:, 1] < 19], 0.01), columns=["B", "V", "I"])
    result = fit_cluster(stars.assign(e_B=0.01, e_V=0.01, e_I=0.01), cut=("V", 18.5), iterations=100)
    assert "PARSEC" in result.notes[0]
    found = result.posterior.set_index("parameter").loc[["log_age", "feh", "distance_modulus", "av"]]
    assert (np.abs(found["mean"] - theta[:4]) < 3 * found.sd).all() and found.sd.max() < 0.3


def test_the_compiled_extinction_is_the_laws(grid):
    sequences = Sequences(grid, Stars(GAIA, np.ones((1, 3)), np.ones((1, 3)), np.ones(1)))
    absolute = sequences.curve(with_nuisances(np.array([9, 0, 0, 0, 0.27, 0.27, 1, 0])))
    apparent = sequences.curve(with_nuisances(np.array([9, 0, 12, 2, 0.27, 0.27, 1, 0])))
    assert apparent[:, 1:] == pytest.approx(absolute[:, 1:] + 10 + 2 * grid.extinction.ratios(absolute[:, 1:], 2))


@pytest.mark.parametrize(("log_age", "feh"), [(10.08, -1.5), (10.0, -0.7), (9.6, 0.0), (9.3, -0.3)])
def test_the_jump_to_the_clump_has_almost_no_stars(grid, log_age, feh):
    masses, magnitudes = grid.at(log_age, feh)[:, :2].T
    jump = flash_jump(masses, magnitudes)
    assert magnitudes[jump.start] < -1.5 and -0.5 < magnitudes[jump.stop] < 1
    assert masses[jump.stop] - masses[jump.start] < 0.25 * (masses[-1] - masses[jump.stop])
    assert flash_jump(*grid.at(6.8, feh)[:100, :2].T) is None


def test_the_galactic_priors_residuals_give_its_density():
    excesses = []
    for log_age, feh in ((8, 0.1), (8, -1), (9.9, -0.5), (10.1, -2), (10.1, 0.3)):
        share = galaxy.halo_share(log_age)
        density = (1 - share) * stats.norm(*galaxy.DISC).pdf(feh) + share * stats.norm(*galaxy.HALO).pdf(feh)
        excesses.append(np.square(galaxy.feh_pulls(log_age, feh)).sum() / 2 + np.log(density))
    assert np.ptp(excesses) < 1e-9


@pytest.mark.parametrize(
    "columns",
    [{"g_mag": 12.0, "bp_rp": 1.0, "memberprob": 0.7}, {"gmag": 12.0, "bpmag": 12.5, "rpmag": 11.5, "Pmemb": 0.7}],
)
def test_a_structured_array_with_a_plain_g_beside_bp_and_rp(columns, tmp_path):
    array = np.array([tuple(columns.values())], [(name, float) for name in columns])
    np.save(tmp_path / "stars.npy", array)
    for table in (as_table(array), as_table(tmp_path / "stars.npy")):
        stars = with_gaia_colour(read_photometry(table, GAIA).stars)
        assert is_gaia_table(table)
        assert stars.magnitudes.tolist() == [[12, 1]] and stars.membership.tolist() == [0.7]
    assert not is_gaia_table(as_table({name: [1.0] for name in (*columns, "rmag")}))


@pytest.mark.parametrize(
    ("array", "message"), [(np.ones((3, 2)), "without named"), (np.array([{}]), "pickled objects")]
)
def test_other_arrays_are_refused(array, message, tmp_path):
    np.save(tmp_path / "stars.npy", array)
    with pytest.raises(InputError, match=message):
        open_table(tmp_path / "stars.npy")


def test_an_unknown_zero_point_covers_raw_and_corrected_parallaxes():
    members = np.full(50, 0.5), np.full(50, 0.02), np.ones(50)
    for offset in (0, -0.037):
        unknown = cluster_parallax(members[0] + offset, *members[1:])
        known = cluster_parallax(members[0] + offset, *members[1:], zero_point=offset)
        assert abs(unknown.mean - 0.5) < 1.2 * unknown.sd
        assert known.mean == pytest.approx(0.5) and known.sd < unknown.sd


@pytest.mark.parametrize(
    ("name", "good", "bad"), [("scatter_bright", 0.03, 5), ("binary_fraction", 0.45, 0.7), ("av_sd", 0.2, 1)]
)
def test_a_nuisance_that_hides_a_misfit_is_flagged(name, good, bad):
    noise = 1 + 0.2 * np.random.default_rng(0).standard_normal(500)
    assert not list(_nuisance_flags({name: good * noise}))
    assert [flag.name for flag in _nuisance_flags({name: bad * noise})] == ["poor_fit"]


@pytest.mark.parametrize(("mean", "flags"), [(10.05, ["prior_edge"]), (9.9, [])])
def test_an_age_that_reaches_the_priors_limit_is_flagged(grid, mean, flags):
    draws = np.random.default_rng(0).normal(mean, 0.08, 2000)
    found = _edge_flags(Prior(grid, PRIORS, 1, free_slope=False), LOG_AGE, draws[draws < np.log10(15e9)])
    assert [flag.name for flag in found] == flags


def test_a_simulated_cluster_gives_back_its_masses_with_a_prior_on_its_distance(grid):
    rng = np.random.default_rng(0)
    curve = grid.at(9.0, 0.0)
    imf = MassFunction()
    masses = np.interp(rng.random(1500), imf.cumulative, imf.masses)
    masses = masses[masses < curve[-1, 0]]
    g, bp, rp = (np.interp(masses, curve[:, 0], band) + 10 + rng.normal(0, 0.01, len(masses)) for band in curve.T[1:])
    stars = pd.DataFrame({"g_mag": g, "bp_rp": bp - rp})
    result = fit_cluster(stars, cut=("G", 17), true_modulus=(10, 0.01), binaries=0, iterations=100)
    assert result.posterior.set_index("parameter").sd.true_modulus < 0.02
    found = result.memberships.mass
    assert found.isna().tolist() == (g > 17).tolist()
    assert np.nanmedian(np.abs(found / masses - 1)) < 0.04
    assert (np.abs(found - masses) < 3 * result.memberships.mass_sd).sum() > 0.9 * found.count()
    cluster = result.cluster_mass.set_index("parameter")
    assert cluster["mean"].observed_mass == pytest.approx(masses[g <= 17].sum(), rel=0.06)
    assert cluster.hi.observed_mass < cluster.lo.total_mass < masses.sum() < cluster.hi.total_mass


def test_a_true_modulus_needs_an_sd():
    with pytest.raises(InputError, match="an sd above 0"):
        fit_cluster(pd.DataFrame(), true_modulus=(10, 0))

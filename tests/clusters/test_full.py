"""The full likelihood, against brute force and against stars that are simulated one by one."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.special import expit
from support import need

from starpool.clusters.checks import _misfit_flags
from starpool.clusters.diagram import Diagram
from starpool.clusters.evidence import BayesFactor, verdict
from starpool.clusters.fit import Sampling, sample_posterior
from starpool.clusters.full.anchor import anchor_at
from starpool.clusters.full.density import add_densities
from starpool.clusters.full.likelihood import FullLikelihood, Sample
from starpool.clusters.full.parameters import (
    ALPHA,
    AV_SD,
    BINARIES,
    BRIGHT,
    FIRST_ELEMENT,
    MIDDLE,
    STRAYS,
    with_nuisances,
)
from starpool.clusters.full.posterior import FullModel, FullPosterior
from starpool.clusters.full.search import peaks_of_one
from starpool.clusters.full.sequence import Sequences
from starpool.clusters.full.target import FullTarget
from starpool.clusters.model import FEH, LOG_AGE, SLOPE, Cut, Stars
from starpool.clusters.photometry import read_photometry, with_gaia_colour
from starpool.clusters.priors import Priors
from starpool.clusters.simulate import ErrorCurves, TrueStars, cluster_stars, draw_masses, magnitudes_at, observe
from starpool.io.errors import InputError
from starpool.io.tables.reader import from_columns
from starpool.sampling.convergence import convergence
from starpool.sampling.crank_nicolson import sample_crank_nicolson
from starpool.sampling.metropolis import acceptance_rate
from starpool.stellar.alpha_elements import galactic_alpha_fe, on_galactic_trend
from starpool.stellar.extinction import GAIA
from starpool.stellar.isochrones import ALPHAS, dartmouth_grid, read_grid

THETA = np.array([10.08, -1.5, 15.375, 0.372, 0.26, 0.26, 1, 0])
CUT = Cut("F814W", 21.5)


@pytest.fixture(scope="module")
def grid():
    need(*ALPHAS[0.4])
    return dartmouth_grid().select(["F438W", "F814W"])


def simulate(grid, binary_fraction, av_sd):
    rng = np.random.default_rng(0)
    true = cluster_stars(grid, THETA, 12_000, rng, binary_fraction)
    reddened = true.magnitudes + av_sd * rng.standard_normal((12_000, 1)) * grid.extinction.typical
    stars, _ = observe([replace(true, magnitudes=reddened)], ErrorCurves({"F438W": 0.02, "F814W": 0.02}), 0.99, rng)
    return stars.take(stars.band(CUT.band) <= CUT.magnitude)


def test_cells_join_to_the_integral_of_a_normal_along_their_line():
    rng = np.random.default_rng(0)
    start, step, reddening, spread = np.array([[0, 0], [0.3, 0.2], [0.04, 0.02], [-0.01, 0.03]])
    stars = np.sort(rng.uniform(0, 1, 16))[:, None] * step + 0.03 * rng.standard_normal((16, 2))
    stars = stars[np.argsort(stars[:, 0])]
    errors = rng.uniform(0.01, 0.04, (16, 2))
    cells = np.array([[1, 0, 1, 0, *(start + k * step), *step, *reddening, *spread] for k in (-1, 0, 1)])
    found = np.zeros((1, 16))
    add_densities(cells, stars.T.copy(), errors.T.copy() ** -2, np.array([[0, 16, 0]]), (0, 0), found)
    line = np.linspace(-1, 2, 3001)[:, None] * step
    shared = np.outer(reddening, reddening) + np.outer(spread, spread)
    pairs = zip(stars, errors, strict=True)
    exact = [3 * stats.multivariate_normal(star, shared + np.diag(error**2)).pdf(line).mean() for star, error in pairs]
    assert found[0] / (2 * np.pi * errors.prod(axis=1)) == pytest.approx(exact, rel=0.002)


def test_the_density_of_members_integrates_to_one_above_the_cut(grid):
    step = 0.03
    colours, reds = np.meshgrid(np.arange(0.2, 4, step), np.arange(CUT.magnitude - step / 2, 10, -step))
    magnitudes = np.column_stack([(colours + reds).ravel(), reds.ravel()])
    everywhere = Stars(grid.bands, magnitudes, np.full(magnitudes.shape, 0.03), np.ones(len(magnitudes)))
    discretisation = anchor_at(Sample(grid, simulate(grid, 0, 0), CUT), with_nuisances(THETA)).discretisation
    theta = with_nuisances(THETA, discretisation.offsets.mode_count)
    theta[STRAYS] = -200
    theta[FIRST_ELEMENT:] = np.random.default_rng(0).standard_normal(len(theta) - FIRST_ELEMENT) / 2
    with np.errstate(divide="ignore"):
        densities = np.exp(FullLikelihood(Sample(grid, everywhere, CUT), discretisation, 1).by_star(theta))
    assert densities.sum() * step**2 == pytest.approx(1, abs=0.005)


def test_stars_far_beyond_the_cut_cannot_feign_a_better_fit(grid):
    sample = Sample(grid, simulate(grid, 0, 0), CUT)
    discretisation = anchor_at(sample, with_nuisances(THETA)).discretisation
    likelihood = FullLikelihood(sample, discretisation, 1)
    true = with_nuisances(THETA, discretisation.offsets.mode_count)
    absurd = true.copy()
    absurd[[SLOPE, BRIGHT, MIDDLE]] = [-15, 1, 1]
    assert likelihood.by_star(absurd).sum() < likelihood.by_star(true).sum()


@pytest.mark.parametrize(("binary_fraction", "av_sd"), [(0.3, 0.06), (0, 0)])
def test_binaries_and_uneven_reddening_are_found_where_they_are(grid, binary_fraction, av_sd):
    sample = Sample(grid, simulate(grid, binary_fraction, av_sd), CUT)
    model = FullModel(Priors(feh=(-1.5, 0.1), y1=(0.245, 0.3), y2=(0.245, 0.3)), populations=1)
    theta = peaks_of_one(model, sample, np.random.default_rng(0))[0].theta
    assert expit(theta[BINARIES]) == pytest.approx(binary_fraction, abs=0.08)
    assert np.exp(theta[AV_SD]) == pytest.approx(av_sd, abs=0.02)
    assert theta[LOG_AGE] == pytest.approx(THETA[LOG_AGE], abs=0.1)


def test_the_sampler_weighs_two_skewed_peaks_and_finds_their_evidence():
    def log_density(point):  # 5 times a mixture of 30% and 70%, times a gamma and four normals
        if point[1] <= 0:
            return -np.inf
        peaks = np.logaddexp(np.log(0.3) - (point[0] + 6) ** 2 / 2, np.log(0.7) - (point[0] - 6) ** 2 / 2)
        return np.log(5) + peaks + np.log(point[1]) - point[1] - point[2:] @ point[2:] / 2 - 2.5 * np.log(2 * np.pi)

    guesses = [(np.array([side, 1, 0, 0, 0, 0]), 0.7 * np.eye(6)) for side in (-6, 6)]
    blocks = [np.array([0, 1]), np.arange(2, 6)]
    sampled = sample_crank_nicolson(
        log_density, guesses, np.random.default_rng(0), ess=600, most_steps=4000, blocks=blocks
    )
    assert np.mean(sampled.chains[..., 0] > 0) == pytest.approx(0.7, abs=0.06)
    assert sampled.chains[..., 1].mean() == pytest.approx(2, abs=0.2)
    assert sampled.chains[..., 2:].std() == pytest.approx(1, abs=0.04)
    assert abs(sampled.log_evidence - np.log(5)) < 4 * sampled.log_evidence_error < 0.2


def test_a_chain_that_strays_beyond_the_mixture_gets_a_component_there():
    def log_density(point):  # a ridge that bends, of which the guess covers only the middle
        return -(point[0] ** 2 + ((point[1] - point[0] ** 2) / 0.3) ** 2) / 2

    def guess_at(point):
        root = np.array([[0.4, 0], [0.8 * point[0], 0.35]])
        return np.array([point[0], point[0] ** 2]), root @ root.T

    options = {"ess": 1500, "most_steps": 16_000, "blocks": [np.array([0]), np.array([1])]}
    guesses = [(np.zeros(2), np.diag([1, 0.3]) ** 2)]
    mended = sample_crank_nicolson(log_density, guesses, np.random.default_rng(0), guess_at=guess_at, **options)
    stuck = sample_crank_nicolson(log_density, guesses, np.random.default_rng(0), **options)
    assert mended.convergence.ess > 1000 > stuck.convergence.ess
    assert mended.chains[..., 1].mean() == pytest.approx(1, abs=0.12)  # Three of its errors


def test_the_samplers_coordinates_have_the_jacobian_that_differences_give(grid):
    sample = Sample(grid, simulate(grid, 0, 0), CUT)
    posterior = FullPosterior(FullModel(Priors()), sample, anchor_at(sample, with_nuisances(THETA)))
    rng = np.random.default_rng(0)
    misses = []
    for _ in range(3):
        point = posterior.centre[posterior.free] + 0.05 * rng.standard_normal(len(posterior.free))
        point[:8] = [*THETA[:4], 0.25, rng.uniform(0.27, 0.35), rng.uniform(0.2, 0.8), 0]
        working = posterior.to_working(point)
        assert posterior.from_working(working) == pytest.approx(point)
        steps = [posterior.from_working(working + step) - point for step in 1e-7 * np.eye(len(point))]
        log_jacobian = np.linalg.slogdet(np.array(steps) / 1e-7)[1]
        misses.append(posterior.working_density(working) - posterior(point) - log_jacobian)
    assert np.ptp(misses) < 1e-3


def short_fit(grid, stars, cut, priors):
    target = FullTarget(FullModel(priors, 1), Sample(grid, stars, cut), (0,))
    return sample_posterior(target, Sampling(ess=40, iterations=150)).draws()


def test_narrow_limits_on_the_age_leave_the_clock_free_to_err(grid):
    priors = Priors(feh=(-1.5, 0), age_gyr=(12, 12.1), y1=(0.245, 0.3), y2=(0.245, 0.3))
    draws = short_fit(grid, simulate(grid, 0, 0), CUT, priors)
    assert 12 <= draws["age_gyr"].min() < draws["age_gyr"].max() <= 12.1
    assert convergence(draws["clock_error"][..., None]).ess > 30


def test_the_random_walk_scales_its_proposal_once(grid):
    """Roberts et al. (1997): a proposal of 2.38² / d times the covariance is accepted 23% of the time."""
    model = FullModel(Priors(feh=(-1.5, 0.1), y1=(0.245, 0.3), y2=(0.245, 0.3)), populations=1)
    sampling = Sampling(sampler="adaptive", chains=1, iterations=1500)
    fit = sample_posterior(FullTarget(model, Sample(grid, simulate(grid, 0, 0), CUT), (0,)), sampling)
    assert 0.08 < acceptance_rate(fit.chains) < 0.35


def test_a_fitted_alpha_follows_the_isochrones_between_their_two_values():
    need(*ALPHAS[0.0], *ALPHAS[0.4])
    bands = ["F275W", "F438W", "F814W"]
    solar, enhanced = (dartmouth_grid(alpha).select(bands) for alpha in (0.0, 0.4))
    stars = Stars(tuple(bands), np.full((1, 3), 20.0), np.full((1, 3), 0.01), np.ones(1))
    sequences = Sequences(on_galactic_trend(solar, enhanced, 0.4), stars)
    theta = with_nuisances(np.array([10.08, -1.5, 0, 0, 0.33, 0.33, 1, 0]))
    dwarfs_to_giants = slice(40, 200)
    for alpha_fe, own, other in ((0.0, solar, enhanced), (0.4, enhanced, solar)):
        theta[ALPHA] = alpha_fe - galactic_alpha_fe(theta[FEH])
        found = sequences.curve(theta)[dwarfs_to_giants, 1:]
        assert np.abs(found - own.at(10.08, -1.5, 0.33)[dwarfs_to_giants, 1:]).max() < 0.02
        assert np.abs(found - other.at(10.08, -1.5, 0.33)[dwarfs_to_giants, 1:]).max() > 0.1


def test_the_intervals_contain_a_cluster_that_is_drawn_from_another_makers_isochrones():
    need(*ALPHAS[0.0])
    bands = ("F475W", "F606W", "F814W")
    curve = read_grid(need("girardi_acs"), "Padova").select(bands).at(10.0, -1.0) + np.array([0, 15, 15, 15])
    rng = np.random.default_rng(0)
    true = magnitudes_at(curve, draw_masses(40_000, rng))
    stars, _ = observe([TrueStars(true, np.ones(len(true)))], ErrorCurves(dict.fromkeys(bands, 0.01)), 0.98, rng)
    stars = stars.take(stars.band("F814W") < 20.5)
    draws = short_fit(dartmouth_grid(0.0), stars, Cut("F814W", 20.5), Priors(y1=(0.245, 0.3), y2=(0.245, 0.3)))
    for name, truth, widest in (("feh", -1, 0.35), ("log_age", 10, 0.1), ("true_modulus", 15, 0.15)):
        assert abs(draws[name].mean() - truth) < 2.5 * draws[name].std() < 2.5 * widest


ARCHIVE = {"phot_g_mean_mag": [12.0], "phot_bp_mean_mag": [12.5], "phot_rp_mean_mag": [11.5], "bp_rp": [1.0]}
RATIOS = {f"phot_{band}_mean_flux_over_error": [99.0] for band in ("g", "bp", "rp")}
FLUXES = {
    f"phot_{band}_mean_flux{end}": [flux] for band in ("g", "bp", "rp") for end, flux in (("", 990.0), ("_error", 10.0))
}


@pytest.mark.parametrize(
    ("columns", "errors"),
    [
        (ARCHIVE | RATIOS, (0.011, 0.0155)),
        (ARCHIVE | FLUXES | {"Gmag": [12.1]}, (0.011, 0.0155)),
        ({"Gmag": [12.0], "BP-RP": [1.0], "e_Gmag": [0.01], "e_BP-RP": [0.02]}, (0.01, 0.02)),
        ({"Gmag": [12.0], "BP-RP": [1.0], "Jmag": [11.0], "e_Jmag": [0.02]}, (0.003, 0.003)),
        (
            {"G": [12.0], "G_BP": [12.5], "G_RP": [11.5], "sigG": [0.01], "sigG_BP": [0.03], "sigG_RP": [0.04]},
            (0.01, 0.05),
        ),
    ],
)
def test_gaias_tables_give_g_and_a_colour(columns, errors):
    stars = with_gaia_colour(read_photometry(from_columns("stars", columns), GAIA).stars)
    assert stars.bands == ("gaia_G", "gaia_BP-gaia_RP")
    assert stars.magnitudes[0] == pytest.approx([12, 1])
    assert stars.errors[0] == pytest.approx(errors, rel=0.01)


def test_colours_that_add_a_filter_are_used_and_errors_of_zero_are_replaced():
    columns = {"V": [12.0, 12.1, 12.2], "V_err": [0.01, 0.0, 0.03], "B-V": [0.5] * 3, "e_B-V": [0.02] * 3}
    read = read_photometry(from_columns("stars", columns | {"V-B": [-0.5] * 3, "e_V-B": [0.02] * 3}), ["B", "V"])
    assert read.stars.bands == ("V", "B-V")
    assert read.stars.mixing.tolist() == [[1, 0], [-1, 1]]
    assert read.stars.errors[1, 0] == pytest.approx(0.02)
    with pytest.raises(InputError, match="not a positive error"):
        read_photometry(from_columns("stars", columns | {"V_err": [0.0] * 3}), ["B", "V"])


@pytest.mark.parametrize(("gap", "flagged"), [(0.04, True), (0, False)])
def test_a_visible_gap_along_part_of_the_sequence_is_a_poor_fit(gap, flagged):
    rng = np.random.default_rng(0)
    red = rng.uniform(15, 20, 600)
    residuals = np.column_stack([0.03 * rng.standard_normal(600) + gap * (red < 16), np.zeros(600)])
    stars = Stars(("B", "V"), red[:, None] + residuals, np.full((600, 2), 0.03), np.full(600, 0.95))
    diagram = Diagram(stars, np.array([1.3, 1]), np.ones(600), np.zeros(600), residuals, {})
    assert [flag.name for flag in _misfit_flags(diagram)] == ["poor_fit"] * flagged


@pytest.mark.parametrize(
    ("factor", "share", "words"),
    [(-2, 0.5, "favour one"), (2, 0.5, "One population is enough"), (9, 0.5, "favour two"), (9, 0.02, "So small")],
)
def test_the_verdict_is_in_words(factor, share, words):
    assert words in verdict(BayesFactor(factor, 0.1), {"fraction1": np.full(9, share), "delta_y": np.full(9, 0.05)})

"""Star formation histories: the samplers against closed forms, and the templates against a simulation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp, softmax
from support import need

from starpool.sampling.intervals import narrowest_interval
from starpool.sfh.budget import formation_ages
from starpool.sfh.diagram import Diagram
from starpool.sfh.foreground import sequence_message
from starpool.sfh.history import Basis, Best, Solver
from starpool.sfh.likelihood import Problem, maximise
from starpool.sfh.response import AnalyticErrors
from starpool.sfh.sample import nest, sample_rates
from starpool.sfh.search import explore
from starpool.sfh.settings import shift_grid
from starpool.sfh.simulate import simulate_population
from starpool.sfh.single import log_evidences, with_stragglers
from starpool.sfh.templates import Shift, Templates, _temperatures
from starpool.stellar.isochrones import parsec


def p_value(draws, distribution):
    return stats.kstest(draws.ravel()[::3], distribution.cdf).pvalue


@pytest.mark.parametrize("count", [0, 3, 400])
def test_one_rate_has_a_gamma_posterior(count):
    problem = Basis(np.array([[0.3], [0.7]]), None).problem(np.array([count // 3, count - count // 3], float))
    chains = sample_rates(problem, 2000, np.random.default_rng(0))
    assert (
        p_value(chains.draws, stats.gamma(count + 1))
        > 0.001
        > p_value(chains.draws, stats.gamma(count + 1, scale=1.25))
    )
    assert chains.divergences <= 160 * (count == 3)  # With a few stars, a trajectory can strike the steep wall at zero.


def test_two_rates_match_a_grid():
    problem = Problem(np.array([[0.6, 0.3], [0.3, 0.3], [0.1, 0.4]]), np.array([9.0, 4, 1]))
    points = np.stack(np.meshgrid(*[np.arange(0.1, 50, 0.2)] * 2), axis=-1).reshape(-1, 2)
    weights = softmax(np.log(points @ problem.shapes.T) @ problem.counts - points.sum(axis=1))
    exact = weights @ points
    draws = sample_rates(problem, 3000, np.random.default_rng(0)).joined
    assert draws.mean(axis=0) == pytest.approx(exact, rel=0.05)
    assert draws.var(axis=0) == pytest.approx(weights @ (points - exact) ** 2, rel=0.1)


def test_the_nested_sampler_keeps_the_prior_on_a_total_flat():
    problem = Problem(np.empty((0, 6)), np.empty(0))
    rng = np.random.default_rng(0)
    naive = sample_rates(problem, 500, rng)
    nested = nest(problem, naive, np.zeros(6, int), rng)
    assert p_value(nested.draws.sum(axis=2), stats.expon) > 0.001 > p_value(naive.draws.sum(axis=2), stats.expon)


@given(st.integers(0, 10**6), st.integers(1, 40))
def test_the_best_fit_meets_the_conditions_for_a_maximum(seed, size):
    rng = np.random.default_rng(seed)
    basis = Basis(rng.gamma(0.3, size=(30, size)) + 1e-9, None)
    problem = basis.problem(rng.poisson(basis.shapes @ (100 * rng.gamma(0.2, size=size)) + 0.1).astype(float))
    stars = maximise(problem)
    slope = problem.slope_and_roots(stars)[0]
    assert (stars >= 0).all() and (slope < 0.01).all() and abs(slope @ stars) < 0.02


def test_the_narrowest_interval_of_an_exponential_starts_at_zero():
    low, high = narrowest_interval(np.random.default_rng(0).exponential(size=(50_000, 1)))
    assert low < 0.001 and high == pytest.approx(-np.log(1 - 0.6827), rel=0.02)


def test_stars_that_no_template_reaches_are_counted():
    solver = Solver(np.array([2.0, 2, 0]).reshape(3, 1, 1), np.array([5.0, 3, 7]), np.zeros(1), None)
    assert (
        solver.unexplained == 7
        and np.isfinite(solver.best.log_likelihood)
        and solver.best.rates == pytest.approx(2, rel=1e-3)
    )


@pytest.mark.parametrize(
    ("rates", "ages"), [([1, 1, 1], [5.5, 1.9]), ([1, 0, 0], [1.5, 1.1]), ([5, 0, 1], [4.5, 1.22])]
)
def test_formation_ages_match_a_sum_by_hand(rates, ages):
    edges = np.log10([1, 2, 4, 10])
    assert formation_ages(np.array(rates, float), edges, (0.5, 0.9)) == pytest.approx(ages)


def test_the_search_follows_a_diagonal_ridge_and_skips_the_rest():
    def log_likelihood(shift):
        modulus = shift.distance_modulus - 20.3
        av = shift.av - 1.1
        return -2e4 * (modulus + av) ** 2 - 300 * av**2

    grid = shift_grid((20, 21, 0.05), None)
    found = explore(log_likelihood, float, grid, [0])
    assert grid[next(iter(found))] == max(grid, key=log_likelihood) and len(found) < len(grid) / 5


@pytest.mark.parametrize("is_sequence", [True, False])
def test_a_sequence_in_the_foreground_is_told_from_field_stars(is_sequence):
    rng = np.random.default_rng(0)
    diagram = Diagram((-0.5, 2.5), (18, 27))
    first = rng.uniform(18, 27, 300)
    colours = rng.normal(-0.2, 0.04, 300) if is_sequence else rng.uniform(-0.5, 2.5, 300)
    members = 10.0 * (abs(diagram.centres[1] - 0.8) < 0.1)[diagram.mask]
    counts = rng.poisson(members) + diagram.count(np.column_stack([first, first - colours]))
    flat = np.ones(len(counts))
    best = Best(0.0, np.ones((1, 1)), members + 300 * flat / flat.sum(), 300.0)
    assert ("at colour -0." in sequence_message(diagram, counts, best, flat)) == is_sequence


def test_the_evidence_of_one_population_matches_a_double_integral():
    templates = np.array([[0.7, 0.1], [0.3, 0.2], [0.0, 0.7]])
    counts = np.array([12.0, 5, 2])
    flat = np.ones(3) / 3
    stars, field = np.meshgrid(*[np.arange(0.05, 60, 0.1)] * 2)
    direct = [
        logsumexp(np.log(stars[..., None] * one + field[..., None] * flat) @ counts - stars - field)
        for one in templates.T
    ]
    assert np.diff(log_evidences(templates, counts, flat)) == pytest.approx(np.diff(direct), abs=0.01)


def test_stragglers_are_a_share_of_the_mass_at_younger_ages():
    edges = np.arange(8, 9.01, 0.1)
    masses = np.diag(np.diff(10**edges))[..., None]  # Each bin of the diagram counts the mass of one age.
    mixed = with_stragglers(masses, edges, 0.06)[:, 8, 0]
    assert mixed / masses[8, 8, 0] == pytest.approx([0, 0, *[0.01] * 6, 1, 0])


@pytest.mark.parametrize(("binaries", "right"), [(0.35, True), (0.2, False)])
def test_templates_match_a_simulation_star_by_star(binaries, right):
    need("parsec")
    isochrones = parsec().select(["V", "I"])
    errors = AnalyticErrors((28.5, 28))
    shift = Shift(24, 0.2)
    diagram = Diagram((-0.5, 2.5), (17, 28))
    edges = np.array([7.0, 8.5, 9.3, 10.1])
    mh = np.array([-1.2, -0.5])
    rates = np.array([[3.0, 2], [1, 1], [0.5, 0.2]]) * 6e-4
    counts = diagram.count(simulate_population(isochrones, errors, edges, mh, rates, shift, np.random.default_rng(0)))
    model = (
        Templates(isochrones, diagram, errors, edges, mh, [shift], binary_fraction=binaries).at(shift) * rates
    ).sum(axis=(1, 2))
    full = model > 5
    chi2 = np.sum((counts - model)[full] ** 2 / model[full])
    assert counts.sum() > 100_000 and (stats.chi2.sf(chi2, full.sum()) > 0.001) == right, (chi2, full.sum())
    assert abs(counts[~full].sum() - model[~full].sum()) < 4 * np.sqrt(model[~full].sum()) or not right


@pytest.mark.parametrize("log_teff", [3.75, 4.2])
def test_temperature_shifts_follow_the_tables_own_corrections(log_teff):
    need("parsec")
    isochrones = parsec().select(["V", "I"])
    rows = np.concatenate(isochrones.rows[2])
    near = rows[abs(rows[:, 1] - log_teff) < 0.03]
    direct = np.polyfit(near[:, 1], near[:, 3:] - near[:, [2]], 1)[0]
    found, slopes = _temperatures(isochrones, np.median(near[:, [3]] - near[:, [4]], axis=0))
    assert slopes[0] == pytest.approx(direct, abs=0.8) and found[0] == pytest.approx(log_teff, abs=0.03)

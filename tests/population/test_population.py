from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from population.cases import CASES, LEVELS, RNG, closed_quantiles, informed_chains, measurements
from scipy import stats

from starpool.io.errors import InputError
from starpool.population import gaussian
from starpool.population.fitting.empirical import POWERS
from starpool.population.fitting.fit import fit_population
from starpool.population.fitting.leave_one_out import leave_one_out
from starpool.population.fitting.posterior import emcee_posterior, independence_posterior
from starpool.population.fitting.routes import MAX_STEPS
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.models.catalogue import POPULATIONS, build_population
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import Samples
from starpool.population.objects.sketch import Sketch
from starpool.population.results.pooled import analyse


@pytest.mark.parametrize("case", CASES)
def test_fb_on_the_grid_matches_the_closed_form(case):
    values, errors = CASES[case]
    pooled = analyse(fit_population(measurements(values, errors), resamples=0), ["x"])
    exact = closed_quantiles(values, errors)
    assert (np.abs(pooled.fit.interval("FB", LEVELS) - exact) < 0.06 * (exact[2] - exact[0]) / 2).all()
    objects = pooled.objects.query("method == 'FB'")[:2000]
    mean, sd = (x[:2000] for x in gaussian.full_objects(values, errors))
    assert np.abs((objects["mean"] - mean) / sd).max() < 0.02
    assert np.abs(objects["sd"] / sd - 1).max() < 0.02


@pytest.mark.parametrize("case", ["usual", "no spread"])
def test_eb_matches_the_closed_forms_profile(case):
    values, errors = CASES[case]
    fit = fit_population(measurements(values, errors), resamples=0)
    sd = np.linspace(1e-6, 4, 8000)
    mean = gaussian.best_mean(values, errors, sd)
    for method, power in POWERS.items():
        best = np.argmax(gaussian.log_marginal(values, errors, mean, sd).sum(axis=1) + power * np.log(sd))
        assert fit.estimates[method] == pytest.approx([mean[best], sd[best]], abs=0.005)
    assert fit.is_point("EB") == (case == "no spread")


def test_bootstrap_matches_refitting_each_resample():
    values = RNG.normal(0, 2, 25)
    errors = np.ones(25)
    found = fit_population(measurements(values, errors), resamples=1500).resampled["EB-log"]
    resamples = np.random.default_rng(1).choice(values, (20_000, 25))
    sd = np.linspace(0.01, 5, 500)[:, None]
    logs = -12.5 * (np.log(sd**2 + 1) + resamples.var(axis=1) / (sd**2 + 1)) + np.log(sd)
    expected = np.column_stack([resamples.mean(axis=1), sd[logs.argmax(axis=0), 0]])
    assert (
        np.abs(np.quantile(found, LEVELS, axis=0) - np.quantile(expected, LEVELS, axis=0)) < 0.15 * expected.std(axis=0)
    ).all()


def test_leave_one_out_scores_match_the_closed_form():
    values = np.r_[CASES["usual"][0], 14.0]
    errors = np.r_[CASES["usual"][1], 0.5]
    found = leave_one_out(fit_population(measurements(values, errors), resamples=0))
    for index, score in enumerate(found.scores):
        sd, weights, mean, mean_sd = gaussian.full_posterior(np.delete(values, index), np.delete(errors, index))
        exact = np.log(weights @ stats.norm.pdf(values[index], mean, np.sqrt(sd**2 + mean_sd**2 + errors[index] ** 2)))
        assert score == pytest.approx(exact, abs=0.05)
    assert np.abs(found.pulls).max(axis=1).argmax() == len(values) - 1


@pytest.mark.parametrize("sample", [independence_posterior, partial(emcee_posterior, max_steps=MAX_STEPS)])
def test_each_sampler_matches_the_exact_posterior_of_a_line(sample):
    rng = np.random.default_rng(3)
    covariates = rng.normal(5, 1, (60, 1))
    errors = rng.uniform(0.3, 1, 60)
    objects = measurements(rng.normal(2 * covariates[:, 0], np.hypot(1, errors)), errors)
    exact = fit_population(objects, covariates=Covariates(["c"], covariates, 0 * covariates), resamples=0)
    assert exact.posterior.convergence is None  # It was not sampled.
    sampled = sample(exact.space, rng)
    ranks = (sampled.draws < exact.interval("FB", LEVELS)[:, None]).mean(axis=1)
    levels = np.array(LEVELS)[:, None]
    binomial_errors = np.sqrt(levels * (1 - levels) / sampled.convergence.ess)
    assert (np.abs(ranks - levels) < 4 * binomial_errors).all()


REFERENCES = {
    "normal": ([5, 1], stats.norm(5, 1).pdf),
    "truncated-normal": ([5, 2], stats.truncnorm(-1, 2, 5, 2).pdf),
    "log-normal": ([1.6, 0.2], stats.lognorm(0.2, scale=np.exp(1.6)).pdf),
    "student-t": ([5, 1], stats.t(4, 5, 1).pdf),
    "mixture": ([4, 0.5, 7, 1, 0.3], lambda x: 0.3 * stats.norm.pdf(x, 4, 0.5) + 0.7 * stats.norm.pdf(x, 7, 1)),
    "power-law": ([-2.5], stats.truncpareto(1.5, 3, scale=3).pdf),
    "beta": ([1.0, 3.5], stats.beta(1.0, 3.5, 3, 6).pdf),
    "rayleigh": (
        [4],
        lambda x: stats.rayleigh.pdf(x, 0, 4) * (abs(x - 6) < 3) / np.diff(stats.rayleigh.cdf([3, 9], 0, 4)),
    ),
    "histogram": ([0.2, 0.3], stats.rv_histogram(([0.2, 0.5, 0.3], [3, 5, 7, 9]), density=False).pdf),
    "log-histogram": (
        [0.2, 0.5],
        lambda x: (
            stats.rv_histogram(([0.2, 0.3, 0.5], np.linspace(np.log(3), np.log(9), 4)), density=False).pdf(np.log(x))
            / x
        ),
    ),
}


@pytest.mark.parametrize("name", POPULATIONS)
def test_each_population_matches_scipy(name):
    model = build_population(name, Sketch.of(measurements(np.linspace(4, 8, 9), np.ones(9))), limits=(3, 9))
    theta, density = REFERENCES[name]
    edges = np.union1d(np.linspace(2, 10, 801), np.geomspace(3, 9, 4)[1:-1])
    x = (edges[1:] + edges[:-1]) / 2
    assert np.exp(model.log_density(x[:, None], np.array([theta], float)))[0] == pytest.approx(density(x))
    assert model.bin_masses(edges, np.array([theta], float))[0] / np.diff(edges) == pytest.approx(
        density(x), 1e-3, 1e-7
    )


def test_the_compiled_sum_matches_scipy_in_three_dimensions():
    rng = np.random.default_rng(7)
    objects = [
        Samples(str(k), rng.normal(k, 1, (1500 + k, 3)), rng.normal(size=1500 + k), rng.uniform(size=1500 + k))
        for k in range(6)
    ]
    model = build_population("normal", Sketch.of(objects), "abc")
    sd = np.array([0.05, 2, 3])
    correlation = np.array([[1, 0.3, -0.2], [0.3, 1, 0.5], [-0.2, 0.5, 1]])
    peer = stats.multivariate_normal([60, 2, 3], correlation * np.outer(sd, sd))  # So far off that only logs survive.
    expected = [
        np.logaddexp.reduce(peer.logpdf(o.values) - o.log_prior + np.log(o.weights / o.weights.sum())) for o in objects
    ]
    theta = np.array([[60, 2, 3, *sd, 0.3, -0.2, 0.5]])
    assert DirectLikelihood(objects, model, None)(theta)[0] == pytest.approx(sum(expected), rel=1e-10)


@given(st.floats(-2, 5), st.floats(0.05, 5))
def test_binning_keeps_within_its_bound(mean, sd):
    binned = CHAIN_FIT.likelihood
    theta = np.array([[mean, sd]])
    exact = next(DirectLikelihood(binned.objects, binned.population, None).uncorrected(theta))
    resolved = exact > -100
    assert (np.abs(next(binned.uncorrected(theta)) - exact) <= binned.error_bounds(theta) + 1e-9)[resolved].all()


CHAIN_FIT = fit_population(informed_chains(), resamples=0)


@given(st.floats(-1e4, 1e4), st.floats(1e-4, 1e4), st.permutations(range(10)))
def test_the_fit_follows_a_change_of_units_and_ignores_order(shift, scale, order):
    values, errors = (array[order] for array in CASES["usual"])
    found = fit_population(measurements(shift + scale * values, scale * errors), resamples=0).estimates["FB"]
    assert (found - [shift, 0]) / scale == pytest.approx(closed_quantiles(*CASES["usual"])[1], abs=0.01)


def test_a_large_sample_kept_on_disk_gives_the_same_fit(monkeypatch):
    monkeypatch.setattr("starpool.population.likelihood.binned._MANY", 5)
    monkeypatch.setattr("starpool.population.likelihood.binned._BLOCK", 4)
    fit = fit_population(informed_chains(), resamples=0)
    assert isinstance(fit.likelihood._masses, np.memmap)
    assert fit.estimates["FB"] == pytest.approx(CHAIN_FIT.estimates["FB"], abs=1e-5)
    for ours, theirs in zip(fit.shrunken(), CHAIN_FIT.shrunken(), strict=True):
        assert ours.weights[-1] @ ours.points == pytest.approx(theirs.weights[-1] @ theirs.points, abs=1e-5)


def test_too_few_objects():
    with pytest.raises(InputError, match="at least 3 objects, and there are 2"):
        fit_population(measurements([0, 1], [1, 1]))

"""Objects on common bins, with their own selection functions and a shared choice of models."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm, t, truncnorm

from starpool.population.fitting.fit import fit_population
from starpool.population.models.densities import NormalWithinLimits
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.tabulated import SharedModels, TabulatedObjects

EDGES = np.linspace(-4, 4, 201)
X = (EDGES[1:] + EDGES[:-1]) / 2
LEVELS = [0.16, 0.5, 0.84]


def tabulated(values, error, selection=1.0):
    likelihood = norm.pdf(X, values[:, None], error)
    members = np.ones(len(values))
    names = [str(row) for row in range(len(values))]
    return TabulatedObjects(names, EDGES, likelihood, selection * np.ones(likelihood.shape), members, 1 - members)


def sharing(values, error, offsets, rows):
    """Objects whose zero point is one of `offsets`."""
    mixture = np.mean([tabulated(values + offset, error).likelihood for offset in offsets], axis=0)
    versions = [tabulated(values[rows] + offset, error) for offset in offsets]
    return replace(tabulated(values, error), likelihood=mixture, shared=SharedModels(rows, versions))


@pytest.mark.parametrize("count", [8, 2000])
def test_the_posterior_matches_the_closed_form(count):
    """With errors small beside the spread, the mean's posterior is Student's t with n - 2 degrees of freedom."""
    values = np.random.default_rng(count).normal(0, 0.3, count)
    draws = fit_population(tabulated(values, 0.03), resamples=0).posterior.draws[:, 0]
    scale = values.std() / np.sqrt(count - 2)
    assert np.quantile(draws, LEVELS) == pytest.approx(t.ppf(LEVELS, count - 2, values.mean(), scale), abs=0.08 * scale)


def test_the_reported_moments_are_scipys():
    theta = np.array([[0.5, 0.01], [0.9, 0.3], [0.0, 1.0]])
    reported = NormalWithinLimits(np.ones(1), np.ones(1), (0, 1)).reported(theta)
    mean, sd = theta.T
    exact = truncnorm(-mean / sd, (1 - mean) / sd, mean, sd)
    assert np.array([reported["mean"], reported["sd"]]) == pytest.approx(np.array([exact.mean(), exact.std()]))


@pytest.mark.parametrize("slope", [None, 0.3])
def test_each_objects_own_selection_is_corrected_for(slope):
    """Each object is seen only above its own threshold. The control ignores that."""
    rng = np.random.default_rng(1)
    covariate, thresholds = rng.uniform(-1, 1, (2, 1500))
    values = rng.normal(rng.normal((slope or 0) * covariate, 0.5), 0.1)
    seen = values > thresholds
    covariates = slope and Covariates(["c"], covariate[seen, None], np.zeros((seen.sum(), 1)))
    truth = [0, 0.5, slope] if slope else [0, 0.5]
    corrected, control = (
        fit_population(tabulated(values[seen], 0.1, selection), covariates=covariates, resamples=0).posterior.draws
        for selection in (norm.cdf(X, thresholds[seen, None], 0.1), 1.0)
    )
    assert np.abs((corrected.mean(axis=0) - truth) / corrected.std(axis=0)).max() < 3.3
    assert control[:, 0].mean() > 8 * control[:, 0].std()


@pytest.mark.parametrize("subsample", [1000, 150])
def test_a_shared_zero_point_sets_the_width_of_every_method(subsample):
    offsets = 0.2 * norm.ppf((np.arange(16) + 0.5) / 16)
    values = np.random.default_rng(2).normal(0, 0.5, 1000)
    fit = fit_population(sharing(values, 0.1, offsets, np.arange(subsample)))
    expected = np.hypot(offsets.std(), 0.5 / np.sqrt(1000))
    for method in fit.estimates:
        assert fit.draws(method)[:, 0].std() == pytest.approx(expected, rel=0.12)
        assert fit.estimates[method] == pytest.approx([values.mean(), np.sqrt(values.var() - 0.01)], abs=0.03)
    assert fit.by_model.independent.draws[:, 0].std() < expected / 8


def test_a_histogram_under_shared_models_is_the_average_of_its_separate_fits():
    values = np.random.default_rng(3).normal(0, 0.7, 200)
    objects = sharing(values, 0.1, [-0.3, 0.3], np.arange(200))
    shape = "histogram:-4,-0.5,0,0.5,4"

    def fractions(some):
        fit = fit_population(some, shape)
        return fit.population.fractions(fit.posterior.draws[:4000])

    separate = np.concatenate([fractions(version) for version in objects.shared.versions])
    assert np.quantile(fractions(objects), [0.1, 0.9], axis=0) == pytest.approx(
        np.quantile(separate, [0.1, 0.9], axis=0), abs=0.012
    )

"""Each fast likelihood against scipy's densities and quadrature, or against the sum over all samples."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from population.cases import measurements
from scipy import stats

from starpool.population.fitting.routes import choose_likelihood
from starpool.population.likelihood.base import Mixing
from starpool.population.likelihood.compressed import TOLERANCE, CompressedLikelihood, CompressionCheck
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.models.catalogue import build_population, with_covariates
from starpool.population.objects.covariates import Covariates
from starpool.population.objects.kinds import JointMeasurement, Limit, Measurement, Samples, SplitMeasurement
from starpool.population.objects.sketch import Sketch

X = np.linspace(-60, 100, 160_001) + 5e-4
# Each kind of summary, and its likelihood at X.
SUMMARIES = [
    (Measurement("plain", 3.0, 0.5), stats.norm.pdf(X, 3, 0.5)),
    (Measurement("precise", 4.0, 0.02), stats.norm.pdf(X, 4, 0.02)),
    (Measurement("vague", 2.0, 2.0), stats.norm.pdf(X, 2, 2)),
    (SplitMeasurement("split", 2.0, 0.2, 0.8, 0.2), stats.norm.pdf((X - 2) / np.where(X < 2, 0.2, 0.8)) / 0.5),
    (SplitMeasurement("halves", 5.0, 1.0, 0.4, 0.5), stats.norm.pdf(X, 5, np.where(X < 5, 1.0, 0.4))),
    (Limit("upper", 2.5, -1, 0.0, 0.3, 1e4), 1.0 * (X < 2.5)),
    (Limit("lower", 3.5, 1, 0.4, 0.3, 1e4), stats.norm.cdf(X, 3.5, 0.4)),
]
OBJECTS = [item for item, _ in SUMMARIES]
AT_X = np.array([values for _, values in SUMMARIES])
SHAPES = {
    "normal": (3.0, lambda mean, sd: stats.norm.pdf(X, mean, sd)),
    "log-normal": (1.1, lambda mean, sd: stats.lognorm.pdf(X, sd, scale=np.exp(mean))),
    "student-t": (3.0, lambda mean, sd: stats.t.pdf(X, 4, mean, sd)),
}


def likelihood_of(objects, name, parameters="x", covariates=None, injections=None, exact=False):
    sketch = Sketch.of(objects)
    model = build_population(name, sketch, parameters, objects=objects)
    model = with_covariates(model, sketch, covariates, None) if covariates else model
    return choose_likelihood(objects, model, sketch, injections, covariates, exact=exact)


@pytest.mark.parametrize("name", SHAPES)
def test_binned_limits_and_unequal_errors_match_quadrature(name):
    mean, density = SHAPES[name]
    expected = np.log(AT_X @ density(mean, 0.7) * 1e-3)
    assert likelihood_of(OBJECTS, name).all_terms(np.array([[mean, 0.7]]))[:, 0] == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("sd", [0.3, 0.8])
@pytest.mark.parametrize("name", SHAPES)
def test_a_regression_and_its_objects_match_quadrature(name, sd):
    mean, density = SHAPES[name]
    values = np.array([0, 2, -1, -3, 4, -1, 1.0])[:, None]
    likelihood = likelihood_of(OBJECTS, name, covariates=Covariates(["c"], values, 0 * values))
    theta = np.array([[mean, sd, 0.2]])
    products = AT_X * [density(mean + 0.2 * value, sd) for value in values[:, 0]]
    assert likelihood.all_terms(theta)[:, 0] == pytest.approx(np.log(products.sum(axis=1) * 1e-3), abs=0.02)
    means = [one.weights[0] @ one.points for one in likelihood.reweight([Mixing(theta, np.ones(1))])]
    assert means == pytest.approx(products @ X / products.sum(axis=1), rel=0.005)


def test_uncertain_covariates_match_a_joint_normal():
    rng = np.random.default_rng(0)
    data = rng.normal(size=(9, 3))
    errors = rng.uniform(0.1, 1, (9, 3)) * (rng.uniform(size=(9, 3)) < [1, 0.7, 0.7])
    theta = np.array([[0.3, 0.6, 1.5, -0.7, 0.1, -0.2, 1.2, 0.8, 0.4]])
    of_covariates = np.array([[1.44, 0.384], [0.384, 0.64]])
    mapping = np.array([[1.5, -0.7], [1, 0], [0, 1]])
    mean = mapping @ [0.1, -0.2] + [0.3, 0, 0]
    covariance = mapping @ of_covariates @ mapping.T + np.diag([0.36, 0, 0])
    pairs = list(zip(data, errors, strict=True))
    expected = [stats.multivariate_normal.logpdf(row, mean, covariance + np.diag(own**2)) for row, own in pairs]
    apart = measurements(data[:, 0], errors[:, 0])
    together = [JointMeasurement("", row, np.diag(own**2)) for row, own in pairs]
    for objects in (apart, together):
        covariates = Covariates("ab", data[:, 1:], errors[:, 1:], joint=objects is together)
        assert likelihood_of(objects, "normal", covariates=covariates).all_terms(theta)[:, 0] == pytest.approx(expected)


def test_values_with_a_covariance_have_the_conjugate_posterior():
    errors = np.array([[1.0, -80], [-80, 10_000]])
    objects = [JointMeasurement(str(k), np.array([k, 50.0 * k]), errors) for k in range(5)]
    population = np.array([[4.0, 150], [150, 22_500]])
    *_, last = likelihood_of(objects, "normal", "xy").reweight([Mixing(np.array([[0, 0, 2, 150, 0.5]]), np.ones(1))])
    covariance = np.linalg.inv(np.linalg.inv(errors) + np.linalg.inv(population))
    assert last.values.mean(axis=0) == pytest.approx(covariance @ np.linalg.solve(errors, [4, 200]), rel=0.005)
    assert np.cov(last.values.T) == pytest.approx(covariance, rel=0.02)


def bananas(rng, count=40):
    """Curved posteriors, with weights and a prior that is not flat."""
    objects = []
    for centre in rng.normal(size=(count, 2)):
        z = rng.normal(size=(2, 3000))
        values = centre + np.column_stack([0.7 * z[0], 0.2 * z[1] + 0.4 * (z[0] ** 2 - 1)])
        objects.append(Samples("", values, -0.02 * values[:, 0] ** 2, rng.uniform(size=3000)))
    return objects


def test_compression_is_refined_until_it_matches_the_sum_over_samples():
    rng = np.random.default_rng(1)
    exact = likelihood_of(bananas(rng), "normal", "xy")
    draws, fresh = [0, 0, 0.8, 0.8, 0] + 0.13 * rng.normal(size=(2, 32, 5))
    chosen = CompressionCheck(exact, draws).coarsest(0)
    assert np.std(chosen(fresh) - exact(fresh)) < TOLERANCE
    one_normal = CompressedLikelihood(exact, draws, cuts=0)
    assert np.std(one_normal(fresh) - exact(fresh)) > 2 * TOLERANCE


def test_populations_of_their_own_match_the_sum_over_samples():
    rng = np.random.default_rng(2)
    objects = [
        Samples("", np.column_stack([rng.beta(2 + k, 9, 900), rng.normal(k, 1, 900), rng.lognormal(k / 9, 0.2, 900)]))
        for k in range(8)
    ]
    found = Samples("", rng.uniform([0, -8, 0], [0.7, 14, 6], (20_000, 3)), drawn=50_000)
    fast, slow = (
        likelihood_of(objects, "beta+normal+log-normal", "xyz", injections=found, exact=exact)
        for exact in (False, True)
    )
    assert isinstance(slow, DirectLikelihood) and not isinstance(fast, DirectLikelihood)
    theta = np.array([[2, 4, 3, 2, 0.4, 0.3], [3, 4, 4, 3, 0.3, 0.4]])
    assert fast.all_terms(theta) == pytest.approx(slow.all_terms(theta), abs=0.01)
    assert fast.inverse_sizes(theta) == pytest.approx(slow.inverse_sizes(theta), rel=0.02)
    ours, theirs = (next(one.reweight([Mixing(theta, np.array([0.3, 0.7]))])) for one in (fast, slow))
    assert ours.weights[0] @ ours.values == pytest.approx(theirs.weights[0] @ theirs.values, abs=0.005)


BETA = likelihood_of(measurements(np.linspace(0.01, 0.9, 30), np.full(30, 0.05)), "beta")


@given(st.floats(-2, 3), st.floats(-2, 3))
def test_the_quick_rule_for_a_betas_bins_matches_scipy(log_a, log_b):
    beta = stats.beta(10**log_a, 10**log_b)
    expected = np.where(BETA.edges[1:] < beta.mean(), np.diff(beta.cdf(BETA.edges)), -np.diff(beta.sf(BETA.edges)))
    found = BETA.population.bin_masses(BETA.edges, np.array([beta.args]))[0]
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-14)

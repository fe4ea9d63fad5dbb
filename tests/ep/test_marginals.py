"""EP on posteriors that are not Gaussian, against their closed forms."""

import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import pytest
from scipy import special, stats
from support import need

import starpool
from starpool.ep.profile import Profiler

SHARED = ["intercept_mean", "slope_mean", "intercept_sd", "slope_sd", "noise"]


def radon(floor, log_radon):
    means = [numpyro.sample(name, dist.Normal(0, 5)) for name in SHARED[:2]]
    intercept_sd, slope_sd, noise = (numpyro.sample(name, dist.HalfNormal(2)) for name in SHARED[2:])
    intercept = numpyro.sample("intercept", dist.Normal(means[0], intercept_sd))
    slope = numpyro.sample("slope", dist.Normal(means[1], slope_sd))
    numpyro.sample("log_radon", dist.Normal(intercept + slope * floor, noise), obs=log_radon)


def exact_slope_sd(table):
    """Its cumulative probability, with all that is normal integrated in closed form and the three sds on a grid."""
    edges = np.linspace(0, 1, 51)
    axes = np.linspace(0.15, 0.55, 17), (edges[1:] + edges[:-1]) / 2, np.linspace(0.64, 0.81, 13)
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    variance = grid[..., 2] ** 2
    logs = -(grid**2).sum(axis=-1) / 8 - len(table) * np.log(variance) / 2
    products = np.zeros((*variance.shape, 3, 3))  # of the columns 1, floor and log_radon, under the inverse covariance
    for _, county in table.groupby("county"):
        columns = np.column_stack([np.ones(len(county)), county.floor, county.log_radon])
        plain = columns.T @ columns / variance[..., None, None]
        scaled = grid[..., :2, None] * plain[..., :2, :]
        inner = np.eye(2) + scaled[..., :2] * grid[..., None, :2]
        products += plain - scaled.mT @ np.linalg.solve(inner, scaled)
        logs -= np.linalg.slogdet(inner).logabsdet / 2
    precision = products[..., :2, :2] + np.eye(2) / 25
    explained = products[..., 2:, :2] @ np.linalg.solve(precision, products[..., :2, 2:])
    logs -= (products[..., 2, 2] - explained[..., 0, 0] + np.linalg.slogdet(precision).logabsdet) / 2
    return edges[1:], special.softmax(logs).sum(axis=(0, 2)).cumsum()


def test_radons_slopes_may_have_no_spread():
    [path] = need("radon")
    table = pd.read_csv(path)[["county", "floor", "log_radon"]]
    result = starpool.fit_ep(radon, table, group="county", shared=SHARED, sites=4, method="laplace")
    values, exact = exact_slope_sd(table)
    found = (result.draws["slope_sd"][:, None] < values).mean(axis=0)
    assert found == pytest.approx(exact, abs=0.025)
    assert exact[4] > 0.1
    [warning] = result.warnings
    assert "slope_sd" in warning and "noise" not in warning


def counts(y):
    rate = numpyro.sample("rate", dist.Gamma(0.5, 0.1))
    numpyro.sample("y", dist.Poisson(rate * numpyro.sample("luck", dist.Gamma(5, 5))), obs=y)


def test_the_sites_draws_show_a_skew_and_groups_need_not_be_gaussian():
    seen = np.zeros(6, int)
    groups = {name: {"y": seen[name : name + 1]} for name in range(6)}
    rates = np.geomspace(1e-9, 5, 3000)
    logs = stats.gamma.logpdf(rates, 0.5, scale=10) + stats.nbinom.logpmf(seen[:, None], 5, 5 / (5 + rates)).sum(axis=0)
    exact = special.softmax(logs + np.log(rates)).cumsum()

    result = starpool.fit_ep(counts, groups, shared=["rate"], sites=2, draws=1000)
    [check] = result.marginals.itertuples()
    assert check.corrected and check.skewness < -2 * check.skewness_error
    assert (result.draws["rate"][:, None] < rates).mean(axis=0) == pytest.approx(exact, abs=0.025)
    assert check.distance > 0.05  # Uncorrected, the Gaussian would have failed the comparison above.


def test_a_marginal_that_cannot_be_integrated_is_reported_and_left(monkeypatch):
    def fail(self, index):
        raise FloatingPointError

    monkeypatch.setattr(Profiler, "marginal", fail)
    groups = {name: {"y": np.zeros(1, int)} for name in range(6)}
    result = starpool.fit_ep(counts, groups, shared=["rate"], sites=2, method="laplace")
    [check] = result.marginals.itertuples()
    assert not check.gaussian and not check.corrected
    assert "could not be integrated" in result.warnings[-1] and "was not corrected" in result.warnings[-1]

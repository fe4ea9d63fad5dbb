"""A Bayes factor is given only if every run behind it has converged."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import need

from starpool import fit_cluster
from starpool.clusters.simulate import ErrorCurves, cluster_stars, observe
from starpool.sampling.convergence import Convergence
from starpool.sampling.crank_nicolson import sample_crank_nicolson
from starpool.sampling.independent import sample_independent
from starpool.stellar.isochrones import ALPHAS, dartmouth_grid

BANDS = ("F275W", "F438W", "F814W")
TWO_POPULATIONS = np.array([10.08, -1.5, 15.375, 0.372, 0.25, 0.33, 0.5, 0])
OPTIONS = {"feh": (-1.5, 0.05), "distance_modulus": (15.375, 0.05), "av": (0.372, 0.1), "alpha_fe": 0.4}
SAMPLERS = {
    "corrected": ("starpool.clusters.paper.target.sample_independent", sample_independent),
    "full": ("starpool.clusters.full.target.sample_crank_nicolson", sample_crank_nicolson),
}


@pytest.fixture(scope="module")
def table():
    need(*ALPHAS[0.4])
    rng = np.random.default_rng(0)
    true = cluster_stars(dartmouth_grid().select(BANDS), TWO_POPULATIONS, 5000, rng)
    stars, _ = observe([true], ErrorCurves(dict.fromkeys(BANDS, 0.02)), 0.98, rng)
    stars = stars.take(stars.band("F275W") < 23)
    errors = {f"{band}_err": column for band, column in zip(BANDS, stars.errors.T, strict=True)}
    return pd.DataFrame(stars.magnitudes, columns=BANDS).assign(**errors)


def assert_withheld(result, run_name):
    assert result.bayes_factor is None
    assert result.verdict == ""
    [reason] = [warning for warning in result.warnings if "no Bayes factor" in warning]
    assert f"{run_name} has not converged" in reason


@pytest.mark.parametrize("likelihood", SAMPLERS)
def test_no_bayes_factor_if_only_the_run_with_one_population_fails(table, monkeypatch, likelihood):
    name, sampler = SAMPLERS[likelihood]
    sizes = []

    def failing_with_fewer_parameters(*arguments, **options):
        sampled = sampler(*arguments, **options)
        sizes.append(sampled.chains.shape[2])
        return replace(sampled, convergence=Convergence(1.3, 500)) if sizes[-1] < sizes[0] else sampled

    monkeypatch.setattr(name, failing_with_fewer_parameters)
    result = fit_cluster(table, likelihood=likelihood, cut=("F275W", 23), **OPTIONS)
    assert_withheld(result, "the run with one population")


def test_no_bayes_factor_from_chains_that_are_too_short(table):
    result = fit_cluster(table, iterations=100, cut=("F275W", 23), **OPTIONS)
    assert_withheld(result, "the fit")

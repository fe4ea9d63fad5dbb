"""Verdicts that can fail, and the two faults that hid in the error bars and in the direct sampler."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from breaking import turned
from scipy.special import softmax
from support import ROOT, need

from starpool.io.typed import as_type
from starpool.papers.dolphin2013 import coverage, resampling
from starpool.papers.dolphin2013.design import ResamplingDesign
from starpool.papers.dolphin2013.galaxies import Survey
from starpool.papers.dolphin2013.rivals import sample_powers
from starpool.papers.dolphin2013.zoom import zoomed_grid
from starpool.sampling.convergence import Convergence
from starpool.sfh.history import Draws, Solver
from starpool.sfh.likelihood import Problem
from starpool.sfh.settings import shift_grid
from starpool.stellar.isochrones import parsec
from starpool.workflow.planning import Run


def test_a_bootstrap_in_the_samplers_place_fails_the_main_claims(monkeypatch):
    need("parsec")
    run = Run(yaml.safe_load((ROOT / "config/config.yaml").read_text()))
    design = as_type(run.design("dolphin2013", "galaxy", "resampling"), ResamplingDesign)
    design = replace(design, galaxies=8, resamples=20, draws=300, age_edges=(6.6, 6.9, 7.2, 7.5, 8.0, 9.0, 10.1))
    survey = Survey(parsec(), design, "deep_few", known_metallicity=True)
    sound = coverage.coverage_values(coverage.fit_galaxies(survey, design))

    def resample(solver, length, rng):
        rates = resampling.bootstrap(solver.basis(), solver.best.model, 60, rng)
        return Draws(rates[rng.integers(60, size=(4, length))], np.empty(0), 0)

    monkeypatch.setattr(Solver, "sample", resample)
    monkeypatch.setattr(resampling, "convergence", lambda chains: Convergence(1.0, 1000))  # They are independent.
    broken = coverage.coverage_values(coverage.fit_galaxies(survey, design))
    assert "bootstrap_fails_zero" in turned("dolphin2013", sound, broken)


@pytest.mark.parametrize("width", [0.001, 0.02])
def test_the_zoomed_grid_resolves_a_narrow_slanted_peak(width):
    peak = np.array([24.013, 0.092])
    covariance = width**2 * np.array([[1, -0.4], [-0.4, 0.25]])

    def log_likelihood(shift):
        return -0.5 * (shift[:2] - peak) @ np.linalg.solve(covariance, shift[:2] - peak)

    grid = zoomed_grid(log_likelihood, shift_grid((23.9, 24.1, 0.05), (0.05, 0.15, 0.05)))
    points = np.array(grid)[:, :2]
    weights = softmax([log_likelihood(shift) for shift in grid])
    assert weights @ points == pytest.approx(peak, abs=width / 5)
    assert np.cov(points.T, aweights=weights, bias=True) == pytest.approx(covariance, rel=0.2)


def test_the_direct_sampler_survives_a_trajectory_that_overflows():
    problem = Problem(np.full((1, 24), 1.0), np.array([3000.0]))
    chains = sample_powers(problem, 24, np.full((4, 24), 125.0), 200, np.random.default_rng(0))
    assert np.isfinite(chains.step) and chains.acceptance > 0.5
    assert chains.draws.sum(axis=-1).mean() == pytest.approx(3001, abs=25)

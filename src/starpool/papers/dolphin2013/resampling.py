"""One galaxy's error bars in the paper's three ways: by sampling, and by bootstraps of the data and of the model."""

import numpy as np
import pandas as pd

from starpool.papers.dolphin2013.design import ResamplingDesign
from starpool.papers.dolphin2013.galaxies import Survey
from starpool.sampling.convergence import convergence
from starpool.sampling.intervals import ONE_SIGMA, narrowest_interval
from starpool.sampling.loop import sample_until_converged
from starpool.sfh.history import Basis
from starpool.sfh.likelihood import maximise


def bootstrap(basis: Basis, means: np.ndarray, resamples: int, rng: np.random.Generator) -> np.ndarray:
    """The best rates (resample, rate) for Poisson draws about `means`: the observed diagram, or the best model."""
    start = maximise(basis.problem(means))
    diagrams = (rng.poisson(means).astype(float) for _ in range(resamples))
    stars = [maximise(basis.problem(counts), start) for counts in diagrams]
    return basis.rates(np.array(stars))


def three_ways(survey: Survey, counts: np.ndarray, design: ResamplingDesign, rng: np.random.Generator) -> pd.DataFrame:
    """A row for each age, with `_lo` and `_hi` of `random`, `bootstrap_data` and `bootstrap_model`.

    A bootstrap's `_zero` is the share of its resamples whose best rate is zero.
    """
    solver = survey.solver(counts)
    lengths = [4 * design.draws, 2 * design.draws]  # of the further tries, from the last
    draws, mixing = sample_until_converged(
        solver.sample(design.draws, rng),
        lambda *_: solver.sample(lengths.pop(), rng) if lengths else None,
        diagnose=lambda run: convergence(run.rates),
    )
    low, high = narrowest_interval(draws.rates)
    rates = {"best": solver.best.rates.sum(axis=1), "random_lo": low, "random_hi": high}
    zero_shares = {}
    for name, means in (("bootstrap_data", counts), ("bootstrap_model", solver.best.model)):
        resampled = bootstrap(solver.basis(), means, design.resamples, rng)
        low, high = np.quantile(resampled, ONE_SIGMA, axis=0)
        rates |= {f"{name}_lo": low, f"{name}_hi": high}
        zero_shares[f"{name}_zero"] = (resampled == 0).mean(axis=0)
    return survey.table(rates).assign(**zero_shares, rhat=mixing.rhat, ess=mixing.ess, divergences=draws.divergences)

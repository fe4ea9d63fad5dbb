"""Posterior summaries for judging the chapter's claims: of its fits, and of a negative control."""

import itertools
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.stored.values import unconverged
from starpool.papers.sahai2018.supernovae.inputs import UNIVERSES
from starpool.papers.sahai2018.supernovae.variants import Variant, load_variants
from starpool.sampling.convergence import Convergence
from starpool.sampling.intervals import summarise_draws
from starpool.sampling.seeds import generator
from starpool.supernovae.fit import Cosmologies, find_peak
from starpool.supernovae.model import Cosmology, Supernovae

Summaries = Mapping[Variant, pd.DataFrame]  # each with a row for each parameter
SHUFFLED = "shuffled stretches and colours"
# The thesis's sigma_res matches neither of our treatments of JLA's errors, so those are a substitute for its own.
ERRORS_INPUTS = "substitute"


def load_summaries(fits: Iterable[Path]) -> Summaries:
    return {variant: summarise_draws(draws).set_index("parameter") for variant, draws in load_variants(fits).items()}


def convergence_failures(*summaries: pd.DataFrame) -> str:
    """How the chains behind these failed to converge, if they did."""
    return unconverged(*(Convergence.worst(summary) for summary in summaries if "rhat" in summary))


def at_peak(posterior: Cosmology) -> pd.DataFrame:
    """Means and sds from the Laplace approximation, which is accurate enough for a baseline."""
    peak, covariance = find_peak(posterior)
    sds = np.sqrt(covariance.diagonal())
    limits = dict(zip(posterior.names, np.column_stack([peak - sds, peak + sds]), strict=True))
    reported = pd.DataFrame(Cosmologies(limits).reported())
    return pd.DataFrame({"mean": reported.mean(), "sd": reported.std(ddof=0)})


def shuffled(samples: Mapping[str, Supernovae], prior_sets: Iterable[str], seed: int) -> Summaries:
    """A negative control: permute stretch and colour among the supernovae, so that they cannot standardise them."""
    found = {}
    for (scatter, data), priors, universe in itertools.product(samples.items(), prior_sets, UNIVERSES):
        observed = data.observed.copy()
        observed[:, 1:] = generator(seed, "shuffled").permutation(observed[:, 1:])
        posterior = Cosmology(replace(data, observed=observed), universe, priors)
        found[Variant(universe, priors, scatter=scatter)] = at_peak(posterior)
    return found

"""Figures 4.2 and 4.3: recover a known mixing matrix from more and more names, with the matrix and kernel models."""

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtr

from starpool.io.sources.providers import Supply
from starpool.io.stored.store import save_frame
from starpool.mixing.fit import Mixing, fit_model
from starpool.mixing.models import Model
from starpool.mixing.simulate import respondents, simulate_answers
from starpool.mixing.survey import MATRIX_SHAPE, ego_classes, ego_membership
from starpool.papers.sahai2018.mixing.demography import MENS_NAMES, SURVEY_YEAR, WOMENS_NAMES, name_groups
from starpool.papers.sahai2018.mixing.design import Design
from starpool.sampling.nuts import Length
from starpool.sampling.seeds import generator

# The sexes alternate, so that each subset has both. The thesis does not list its fourteen.
_NAMES = (*itertools.chain(*zip(WOMENS_NAMES, MENS_NAMES, strict=True)), "Brenda", "Keith")


def implied_matrix(widths: np.ndarray, female_share: np.ndarray, age: np.ndarray, sex: np.ndarray) -> np.ndarray:
    """The mixing matrix (..., 6, 8) implied by kernel sds (..., 2, 2). The outer age classes include the tails."""
    edges = np.array([-np.inf, 20.5, 40.5, 60.5, np.inf])
    below_edges = ndtr((edges - age[:, None, None]) / widths[..., sex, :, None])
    sex_shares = np.stack([female_share, 1 - female_share], axis=-1)[..., sex, :, None]
    networks = np.diff(below_edges, axis=-1) * sex_shares  # (..., respondent, alter's sex, alter's ages)
    membership = ego_membership(age, sex)
    class_means = (membership / membership.sum(axis=0).clip(1)).T
    return class_means @ networks.reshape(*networks.shape[:-2], MATRIX_SHAPE[1])


def _matrix_draws(fit: Mixing) -> np.ndarray:
    draws = fit.samples.draws
    if not fit.has_kernel:
        return draws["matrix"]
    return implied_matrix(np.exp(draws["level"] / 2), draws["female_share"], fit.answers.age, fit.answers.sex)


def matrix_errors(fit: Mixing, truth: np.ndarray) -> dict[str, np.ndarray | float]:
    """Columns with a row for each element of the matrix."""
    draws = _matrix_draws(fit)
    ego, alter = np.indices(truth.shape).reshape(2, -1)
    population = fit.groups.class_population()
    return {
        "ego_class": ego,
        "alter_class": alter,
        "truth": truth.ravel(),
        "bias": (draws.mean(axis=(0, 1)) - truth).ravel(),
        "sd": draws.std(axis=(0, 1)).ravel(),
        "population_share": (population / population.sum())[alter],  # what random mixing would give
        **fit.convergence._asdict(),
        "divergences": fit.samples.divergences,
    }


def recover_matrix(source: Supply, design: Design, replicate: int, errors: Path) -> None:
    """Simulate and fit a matrix that is balanced by sex and favours like ages. Both replicates share respondents."""
    groups = name_groups(_NAMES, SURVEY_YEAR, source.cache)
    age, sex = respondents(design.matrix_respondents, groups.population, generator(design.seed, "matrix"))
    truth = implied_matrix(np.full((2, 2), design.matrix_sd), np.full(2, 0.5), age, sex)
    shares = (truth @ groups.class_shares.T)[ego_classes(age, sex)]
    rng = generator(design.seed, "matrix", replicate)
    answers = simulate_answers(age, sex, shares, groups, design.truth, rng)
    length = Length(*design.matrix_length)
    parts = []
    for count, model in itertools.product(design.name_counts, ("matrix", "kernel")):
        used = np.arange(len(_NAMES)) < count
        fit = fit_model(Model(model, "thesis"), answers, groups, length, rng, used=used)
        columns = {"replicate": replicate, "model": model, "names": count, **matrix_errors(fit, truth)}
        parts.append(pd.DataFrame(columns))
    save_frame(errors, pd.concat(parts))

"""Fitting a mixing model, and the warnings about a fit."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr

from starpool.mixing.kernels import log_bandwidths, spline_basis
from starpool.mixing.models import KERNEL_MODELS, Model
from starpool.mixing.survey import ALTER_AGES, EGO_AGES, SEXES, Answers, Groups
from starpool.sampling.convergence import MIN_ESS, Convergence, chain_warnings
from starpool.sampling.dense import sample_hierarchy
from starpool.sampling.intervals import summarise_draws
from starpool.sampling.nuts import Length, Samples


def _element_names(groups: Groups) -> dict[str, list[str]]:
    """A name for each element of the models' shared sites, in flattened order."""
    cells = itertools.product(SEXES, EGO_AGES, SEXES, ALTER_AGES)
    return {
        "beta": ["beta1", "beta2", "beta3"],
        "weight_slope": ["weight_slope"],
        "eta": ["eta"],
        "tau": ["tau"],
        "matrix": [f"{ego} {ego_ages}: {alter} {alter_ages}" for ego, ego_ages, alter, alter_ages in cells],
        "female_share": [f"female_share_of_{ego}" for ego in SEXES],
        "level": [f"log_bandwidth_{ego}_{alter}" for ego in SEXES for alter in SEXES],
        "q": [f"overdispersion_{name}" for name in groups.names],
        "offset": [f"offset_{name}" for name in groups.names],
    }


@dataclass(frozen=True)
class Mixing:
    """A fitted mixing model: its data and its posterior draws."""

    model: Model
    answers: Answers
    groups: Groups
    samples: Samples

    @property
    def ages(self) -> np.ndarray:
        """Every year that the respondents' ages span."""
        return np.arange(np.floor(self.answers.age.min()), np.ceil(self.answers.age.max()) + 1)

    @property
    def degrees(self) -> np.ndarray:
        """The networks' sizes: (chain, draw, respondent)."""
        return np.exp(self.samples.draws["log_degree"])

    @property
    def has_kernel(self) -> bool:
        return self.model.name in KERNEL_MODELS

    def widths(self, ages: np.ndarray) -> np.ndarray:
        """The kernel's sd in years: (chain, draw, ego's sex, alter's sex, age)."""
        return np.exp(log_bandwidths(self.samples.draws, spline_basis(ages, self.groups)) / 2)

    def parameters(self) -> dict[str, np.ndarray]:
        """The draws of each shared parameter, as (chain, draw)."""
        parameters: dict[str, np.ndarray] = {}
        for site, names in _element_names(self.groups).items():
            if site not in self.samples.draws:
                continue
            chains = self.samples.draws[site]
            if site == "q":
                chains = 1 / (1 - chains)  # the overdispersion
            flat = chains.reshape(*chains.shape[:2], -1)
            parameters |= {name: flat[..., at] for at, name in enumerate(names)}
        if not self.answers.has_sexes:
            del parameters["beta2"]
        if not self.answers.has_ages:
            del parameters["beta3"]
        return parameters

    @functools.cached_property
    def summary(self) -> pd.DataFrame:
        return summarise_draws(self.parameters())

    @property
    def convergence(self) -> Convergence:
        return Convergence.worst(self.summary)

    def warnings(self) -> list[str]:
        found = chain_warnings(self.summary, self.samples.divergences)
        for code, sex in enumerate(SEXES):
            if self.answers.has_sexes and code not in self.answers.sex:
                found.append(f"No respondent is {sex}, so the parameters for that sex follow their priors.")
        if self.has_kernel:
            found += self._kernel_warnings()
        return found

    def _share_beyond_life(self) -> float:
        widths = np.median(self.widths(self.ages), axis=(0, 1))
        before_birth = ndtr(-self.ages / widths)
        after_100 = ndtr((self.ages - 100) / widths)
        return float((before_birth + after_100).mean())

    def _kernel_warnings(self) -> list[str]:
        found = []
        if (self.samples.draws["level"].std(axis=(0, 1)) > 0.7).any():
            favoured = "20 years" if self.model.is_bounded else "a few years"
            found.append(
                f"The answers say little about some kernel's width, so it depends on a prior that favours {favoured}. "
                "Ask about groups with a wider range of ages."
            )
        if not self.model.is_bounded and (lost := self._share_beyond_life()) > 0.2:
            found.append(
                f"{lost:.0%} of the kernels lies below the age of 0 or above 100, where nobody is. The network "
                "sizes are too high by about that share, and the shares of the sexes are off. Use --form bounded."
            )
        for sex, members in zip(SEXES, self.groups.shares.sum(axis=(0, 2)), strict=True):
            if members == 0:
                found.append(
                    f"No group has {sex} members, so the network sizes and that sex's share depend on the priors."
                )
        return found


def fit_model(
    model: Model,
    answers: Answers,
    groups: Groups,
    length: Length,
    rng: np.random.Generator,
    *,
    used: np.ndarray | None = None,
    until_converged: bool = True,
    advance: Callable[[int], None] = lambda count: None,
) -> Mixing:
    """Sample the model's posterior with NUTS.

    With `until_converged`, the chains are extended until they converge, up to about five times `length.draws`. They
    are not extended if they are in different modes, or in a trial run with fewer than `MIN_ESS` draws in all.
    `used` marks the groups whose answers count, by default all. `advance` is called with each number of iterations
    that are done.
    """
    may_grow = until_converged and length.chains * length.draws >= MIN_ESS

    def diagnose(samples: Samples) -> Convergence:
        return Mixing(model, answers, groups, samples).convergence

    data = model.data(answers, groups, used)
    samples = sample_hierarchy(
        model,
        data,
        model.guesses(data),
        length,
        rng,
        local_scale=0.5 if model.name == "matrix" else 1.0,  # The matrix's posterior piles up at its bounds.
        diagnose=diagnose if may_grow else None,
        advance=advance,
    )
    return Mixing(model, answers, groups, samples)

"""A fit of one of the mixing models, and its tables."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from starpool.io.errors import choose
from starpool.mixing.models import MODELS, log_bandwidths, mixing_model, model_data, spline_basis, starting_values
from starpool.mixing.survey import ALTER_AGES, EGO_AGES, SEXES, Answers, Groups, ego_classes
from starpool.sampling.convergence import chain_warnings
from starpool.sampling.intervals import ONE_SIGMA, summarise_draws
from starpool.sampling.nuts import Length, Samples, sample_model

KERNEL_AGES = (21, 38, 70)


def _spread(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Of draws (chain, draw, ...), flattened."""
    flat = draws.reshape(draws.shape[0] * draws.shape[1], -1)
    return dict(zip(("median", "lo", "hi"), np.quantile(flat, (0.5, *ONE_SIGMA), axis=0), strict=True)) | {
        "mean": flat.mean(axis=0),
        "sd": flat.std(axis=0),
    }


def _grid(**axes: Any) -> pd.DataFrame:
    return pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)


@dataclass(frozen=True)
class Mixing:
    answers: Answers
    groups: Groups
    samples: Samples

    @property
    def ages(self) -> np.ndarray:
        return np.arange(np.floor(self.answers.age.min()), np.ceil(self.answers.age.max()) + 1)

    def widths(self, ages: np.ndarray) -> np.ndarray:
        """The kernel's sd in years: (chain, draw, ego's sex, alter's sex, age)."""
        return np.exp(log_bandwidths(self.samples.draws, spline_basis(ages, self.groups)) / 2)

    def parameters(self) -> dict[str, np.ndarray]:
        draws, pairs = self.samples.draws, [f"{ego}_{alter}" for ego in SEXES for alter in SEXES]
        cells = [
            f"{ego} {ages}: {alter} {more}"
            for ego, ages, alter, more in itertools.product(SEXES, EGO_AGES, SEXES, ALTER_AGES)
        ]
        names = {
            "beta": ["beta1", "beta2", "beta3"],
            "eta": ["eta"],
            "tau": ["tau"],
            "matrix": cells,
            "female_share": [f"female_share_of_{ego}" for ego in SEXES],
            "level": [f"log_bandwidth_{pair}" for pair in pairs],
            "q": [f"overdispersion_{name}" for name in self.groups.names],
        }
        values = {site: 1 / (1 - draws[site]) if site == "q" else draws[site] for site in names if site in draws}
        return {
            name: chains.reshape(*chains.shape[:2], -1)[..., at]
            for site, chains in values.items()
            for at, name in enumerate(names[site])
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        answers, draws = self.answers, self.samples.draws
        people = pd.DataFrame(
            {
                "name": answers.names,
                "age": answers.age,
                "sex": np.array(SEXES)[answers.sex],
                "answers": (~answers.missing).sum(axis=1),
            }
        )
        degrees, classes = np.exp(draws["log_degree"]), np.eye(6)[ego_classes(answers.age, answers.sex)]
        by_class = _grid(sex=SEXES, ages=EGO_AGES).assign(
            respondents=classes.sum(axis=0), **_spread(degrees @ classes / classes.sum(axis=0).clip(1))
        )
        tables = {
            "posterior": summarise_draws(self.parameters()),
            "degrees": people.assign(**_spread(degrees)),
            "mean_degrees": by_class[by_class.respondents > 0],
        }
        if "matrix" in draws:
            tables["matrix"] = _grid(ego_sex=SEXES, ego_ages=EGO_AGES, alter_sex=SEXES, alter_ages=ALTER_AGES).assign(
                **_spread(draws["matrix"])
            )
        if "level" in draws:
            tables["bandwidths"] = _grid(ego_sex=SEXES, alter_sex=SEXES, ego_age=self.ages).assign(
                **_spread(self.widths(self.ages))
            )
            tables["kernels"] = self._kernels(np.unique(np.clip(KERNEL_AGES, *self.ages[[0, -1]])))
        # For people like nobody in the survey there is only the prior.
        asked = tables["mean_degrees"][["sex", "ages"]].add_prefix("ego_")
        for name in {"matrix", "bandwidths", "kernels"} & set(tables):
            tables[name] = tables[name].merge(asked if name == "matrix" else asked[["ego_sex"]].drop_duplicates())
        return tables

    def _kernels(self, ages: np.ndarray) -> pd.DataFrame:
        table = _grid(ego_sex=SEXES, alter_sex=SEXES, ego_age=ages).assign(
            sd_years=_spread(self.widths(ages))["median"]
        )
        female = self.samples.draws["female_share"].mean(axis=(0, 1))
        return table.assign(share=np.repeat(np.column_stack([female, 1 - female]), len(ages)))

    def warnings(self) -> list[str]:
        found = chain_warnings(summarise_draws(self.parameters()), self.samples.divergences)
        found += [
            f"No respondent is {sex}, so the parameters for them are their priors."
            for at, sex in enumerate(SEXES)
            if at not in self.answers.sex
        ]
        if "level" in self.samples.draws and (self.samples.draws["level"].std(axis=(0, 1)) > 0.7).any():
            found.append(
                "The answers say little about some kernel's width. Its prior favours a few years, and pulls it down."
            )
        if "level" in self.samples.draws:
            widths = np.median(self.widths(self.ages), axis=(0, 1))
            if (lost := (ndtr(-self.ages / widths) + ndtr((self.ages - 100) / widths)).mean()) > 0.2:
                found.append(
                    f"{lost:.0%} of the kernels lies below the age of 0 or above 100, where nobody is. The "
                    f"network sizes are too high by about that share, and the shares of the sexes are off."
                )
            lacking = np.array(SEXES)[self.groups.shares.sum(axis=(0, 2)) == 0]
            found += [
                f"No group has {sex} members, so the network's sizes and its share of that sex rest on the priors."
                for sex in lacking
            ]
        return found


def fit_mixing(
    model: str,
    answers: Answers,
    groups: Groups,
    length: Length,
    rng: np.random.Generator,
    used: np.ndarray | None = None,
    advance: Callable[[int], None] = lambda count: None,
) -> Mixing:
    start = starting_values(choose(model, MODELS, "model"), answers, groups, used)
    return Mixing(
        answers,
        groups,
        sample_model(mixing_model(model), model_data(answers, groups, used), start, length, rng, advance=advance),
    )

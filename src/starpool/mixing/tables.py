"""The tables of a fit of a mixing model."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from starpool.mixing.fit import Mixing
from starpool.mixing.means import population_mean
from starpool.mixing.survey import ALTER_AGES, EGO_AGES, EVERYBODY, KERNEL_AGES, SEXES, Answers, ego_age_classes
from starpool.sampling.intervals import ONE_SIGMA


def _spread(draws: np.ndarray) -> dict[str, np.ndarray]:
    """Summarise each element of draws (chain, draw, ...), in flattened order."""
    flat = draws.reshape(draws.shape[0] * draws.shape[1], -1)
    median, low, high = np.quantile(flat, (0.5, *ONE_SIGMA), axis=0)
    return {"median": median, "lo": low, "hi": high, "mean": flat.mean(axis=0), "sd": flat.std(axis=0)}


def _grid(**axes: Any) -> pd.DataFrame:
    """A row for each combination."""
    return pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)


def _degrees(fit: Mixing) -> pd.DataFrame:
    answers = fit.answers
    return pd.DataFrame(
        {
            "name": answers.names,
            "age": answers.age,
            "sex": np.array(SEXES)[answers.sex] if answers.has_sexes else None,
            "answers": (~answers.missing).sum(axis=1),
            **_spread(fit.degrees),
        }
    )


def class_table(answers: Answers, draws_of: Callable[[np.ndarray], np.ndarray]) -> pd.DataFrame:
    """A row for each class of sex and age that has respondents. `draws_of` takes a mask of those, for the summary."""
    sexes = SEXES if answers.has_sexes else (EVERYBODY,)
    ages = EGO_AGES if answers.has_ages else (EVERYBODY,)
    classes = answers.sex.clip(0) * len(ages) + (ego_age_classes(answers.age) if answers.has_ages else 0)
    present, counts = np.unique(classes, return_counts=True)
    draws = np.stack([draws_of(classes == code) for code in present], axis=-1)
    return _grid(sex=sexes, ages=ages).iloc[present].assign(respondents=counts, **_spread(draws))


def population_means(fit: Mixing, overall: np.ndarray, rng: np.random.Generator) -> pd.DataFrame:
    """The population's mean degree: everybody's, from the draws `overall`, and then by sex and age."""
    everybody = _grid(sex=[EVERYBODY], ages=[EVERYBODY]).assign(respondents=len(fit.answers.age), **_spread(overall))
    if not fit.answers.has_ages and not fit.answers.has_sexes:
        return everybody
    by_class = class_table(fit.answers, lambda chosen: population_mean(fit, chosen, rng))
    return pd.concat([everybody, by_class], ignore_index=True)


def hidden_table(fit: Mixing, sizes: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each hidden group, from the draws of its size."""
    answered = [(~fit.answers.hidden[name].missing).sum() for name in sizes]
    spread = _spread(np.stack(list(sizes.values()), axis=-1))
    share = spread["median"] / fit.groups.population.sum()
    return pd.DataFrame({"group": list(sizes), "answers": answered, **spread, "share": share})


def _kernels(fit: Mixing) -> pd.DataFrame:
    ages = np.unique(np.clip(KERNEL_AGES, fit.ages[0], fit.ages[-1]))
    female = fit.samples.draws["female_share"].mean(axis=(0, 1))
    shares = np.column_stack([female, 1 - female])
    cells = _grid(ego_sex=SEXES, alter_sex=SEXES, ego_age=ages)
    return cells.assign(
        sd_years=_spread(fit.widths(ages))["median"],
        share=np.repeat(shares, len(ages)),
        oldest_alter=fit.groups.oldest if fit.model.is_bounded else np.nan,
    )


def mixing_tables(fit: Mixing) -> dict[str, pd.DataFrame]:
    """The tables that apply to the fit's model, by name."""
    tables = {"posterior": fit.summary, "degrees": _degrees(fit)}
    # For people like nobody in the survey there is only the prior, so their rows are left out.
    asked = tables["degrees"][["sex"]].assign(ages=np.take(EGO_AGES, ego_age_classes(fit.answers.age)))
    asked = asked.drop_duplicates().add_prefix("ego_")
    if "matrix" in fit.samples.draws:
        cells = _grid(ego_sex=SEXES, ego_ages=EGO_AGES, alter_sex=SEXES, alter_ages=ALTER_AGES)
        tables["matrix"] = cells.assign(**_spread(fit.samples.draws["matrix"])).merge(asked)
    if fit.has_kernel:
        sexes_asked = asked.ego_sex.drop_duplicates()
        cells = _grid(ego_sex=SEXES, alter_sex=SEXES, ego_age=fit.ages)
        tables["bandwidths"] = cells.assign(**_spread(fit.widths(fit.ages))).merge(sexes_asked)
        tables["kernels"] = _kernels(fit).merge(sexes_asked)
    return tables

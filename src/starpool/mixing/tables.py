"""The tables of a fit of a mixing model."""

from typing import Any

import numpy as np
import pandas as pd

from starpool.mixing.fit import Mixing
from starpool.mixing.survey import ALTER_AGES, EGO_AGES, KERNEL_AGES, SEXES, ego_age_classes
from starpool.sampling.intervals import ONE_SIGMA

EVERYBODY = "all"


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


def _mean_degrees(fit: Mixing) -> pd.DataFrame:
    """By sex and age, as far as the survey asked for them."""
    answers = fit.answers
    sexes = SEXES if answers.has_sexes else (EVERYBODY,)
    ages = EGO_AGES if answers.has_ages else (EVERYBODY,)
    classes = answers.sex.clip(0) * len(ages) + (ego_age_classes(answers.age) if answers.has_ages else 0)
    membership = np.eye(len(sexes) * len(ages))[classes]
    respondents = membership.sum(axis=0)
    means = fit.degrees @ membership / respondents.clip(1)
    table = _grid(sex=sexes, ages=ages).assign(respondents=respondents, **_spread(means))
    return table[table.respondents > 0]


def _matrix(fit: Mixing) -> pd.DataFrame:
    cells = _grid(ego_sex=SEXES, ego_ages=EGO_AGES, alter_sex=SEXES, alter_ages=ALTER_AGES)
    return cells.assign(**_spread(fit.samples.draws["matrix"]))


def _bandwidths(fit: Mixing) -> pd.DataFrame:
    cells = _grid(ego_sex=SEXES, alter_sex=SEXES, ego_age=fit.ages)
    return cells.assign(**_spread(fit.widths(fit.ages)))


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
    tables = {
        "posterior": fit.summary,
        "degrees": _degrees(fit),
        "mean_degrees": _mean_degrees(fit),
    }
    # For people like nobody in the survey there is only the prior, so their rows are left out.
    classes_asked = tables["mean_degrees"][["sex", "ages"]].add_prefix("ego_")
    sexes_asked = classes_asked[["ego_sex"]].drop_duplicates()
    if "matrix" in fit.samples.draws:
        tables["matrix"] = _matrix(fit).merge(classes_asked)
    if fit.has_kernel:
        tables["bandwidths"] = _bandwidths(fit).merge(sexes_asked)
        tables["kernels"] = _kernels(fit).merge(sexes_asked)
    return tables

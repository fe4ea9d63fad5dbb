"""Test the thesis's claims about one survey against the tables of its fit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from starpool.io.stored.values import Value
from starpool.mixing.survey import ALTER_AGES, EGO_AGES, KERNEL_AGES, SEXES

SHUFFLED = "answers shuffled among the respondents"
SHAPE_AGES = (21, 28, 35, 42, 49, 56, 63, 70)  # at which two surveys' splines are compared


def matrix_findings(matrix: pd.DataFrame) -> dict[str, Value]:
    """Whether people know mostly others of their own age (homophily), and more girls than boys."""
    shares = matrix["mean"].to_numpy().reshape(len(SEXES), len(EGO_AGES), len(SEXES), len(ALTER_AGES))
    young, middle_aged, old = shares.sum(axis=2).argmax(axis=2).T  # each ego's commonest class of alters' ages
    homophily = np.isin(young, (0, 1)).all() and np.isin(middle_aged, (1, 2)).all() and (old == 3).all()
    girls = shares[..., 0, 0]
    boys = shares[..., 1, 0]
    return {"homophily": Value(bool(homophily)), "girls": Value(bool((girls > boys).all()))}


def _sex_shares(posterior: pd.DataFrame) -> dict[str, Value]:
    """The share of each sex among acquaintances, in per cent, by the respondent's (ego's) sex."""
    rows = posterior.set_index("parameter")
    found = {}
    male_shares = []
    for ego in SEXES:
        share, sd = 100 * rows.loc[f"female_share_of_{ego}", ["mean", "sd"]].to_numpy(float)
        male_shares.append(100 - share)
        found[f"{ego}_female"] = Value(share, scatter=sd)
        found[f"{ego}_male"] = Value(100 - share, scatter=sd)
    men_of_women, men_of_men = male_shares
    found["women_even"] = Value(bool(abs(men_of_women - 50) < 2.5))
    found["men_know_men"] = Value(bool(men_of_men > max(men_of_women, 50)))
    return found


def _network_sizes(degrees: pd.DataFrame) -> dict[str, Value]:
    least = degrees.loc[degrees["mean"].idxmin()]
    most = degrees.loc[degrees["mean"].idxmax()]
    rises_with_age = degrees.groupby("sex")["mean"].is_monotonic_increasing
    return {
        "degree_least": Value(least["mean"], scatter=least.sd),
        "degree_most": Value(most["mean"], scatter=most.sd),
        "degree_rises": Value(bool(rises_with_age.all())),
    }


def _kernel_widths(bandwidths: pd.DataFrame) -> dict[str, Value]:
    widths = bandwidths.groupby(["ego_sex", "ego_age"])["median"].mean()

    def width(sex: str, age: float) -> float:
        return float(np.interp(age, widths[sex].index, widths[sex]))

    log_width_error = np.log(bandwidths.hi / bandwidths.lo).mean() / 2
    return {
        "men_tighten": Value(width("male", 28) > max(width("male", age) for age in (20, 50, 70))),
        "women_dip": Value(width("female", 35) < min(width("female", age) for age in (24, 62))),
        "women_rise": Value(width("female", 62) / width("female", 35)),
        "spline_spread": Value(float(log_width_error)),
    }


def _kernel_shapes(bandwidths: pd.DataFrame) -> dict[str, Value]:
    """Whether Figure 4.5's kernels differ by age; and each spline at a few ages, for comparisons across surveys."""
    found = {}
    varies = False
    for (ego, alter), rows in bandwidths.groupby(["ego_sex", "alter_sex"]):
        low, high = (np.interp(KERNEL_AGES, rows.ego_age, rows[limit]) for limit in ("lo", "hi"))
        varies |= low.max() > high.min()
        log_widths = np.log(np.interp(SHAPE_AGES, rows.ego_age, rows["median"]))
        for age, log_width in zip(SHAPE_AGES, log_widths, strict=True):
            found[f"log_width_{ego}_{alter}_{age}"] = Value(float(log_width))
    return found | {"widths_vary": Value(bool(varies))}


def spline_findings(tables: Mapping[str, pd.DataFrame]) -> dict[str, Value]:
    return {
        **_sex_shares(tables["posterior"]),
        **_network_sizes(tables["median_degrees"]),
        **_kernel_widths(tables["bandwidths"]),
        **_kernel_shapes(tables["bandwidths"]),
        "respondents": Value(len(tables["degrees"])),
    }

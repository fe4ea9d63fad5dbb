"""Test the thesis's claims about the fits of Section 3.4, and tabulate the fits."""

from dataclasses import asdict
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.sources.providers import Supply, load_supply
from starpool.io.stored.values import Value, labelled, save_values
from starpool.papers.sahai2018.supernovae.inputs import UNIVERSES, read_jla, with_hosts
from starpool.papers.sahai2018.supernovae.summaries import (
    ERRORS_INPUTS,
    Summaries,
    convergence_failures,
    load_summaries,
)
from starpool.papers.sahai2018.supernovae.variants import Variant, load_variants
from starpool.sampling.intervals import summarise_draws
from starpool.workflow.products import TableFiles

# The parameters that mean the same with a covariate as without.
_SHARED = ("omega_m", "w", "omega_lambda", "m0", "sigma_res", "x1_mean", "x1_sd", "c_mean", "c_sd")
_QUOTED = {"as-listed": ["sigma_res"], "removed": ["sigma_res", "omega_m", "w"]}


def _shifts_in_sd(before: pd.DataFrame, after: pd.DataFrame) -> pd.Series:
    return ((after["mean"] - before["mean"]) / before.sd).abs()


def _unmoved(before: pd.DataFrame, after: pd.DataFrame) -> Value:
    shifts = _shifts_in_sd(before, after).dropna().sort_values(ascending=False)
    largest = " and ".join(f"{name} ({shift:.2f} sd)" for name, shift in shifts[:2].items())
    of_limit = shifts.max() / 0.5
    detail = f"The means that move most are {largest}."
    return Value(bool(of_limit < 1), detail=detail, unconverged=convergence_failures(before, after), of_limit=of_limit)


def baseline_claims(fits: Summaries) -> dict[str, Value]:
    """Whether the new priors move the posterior, and what removing JLA's scatter does."""
    found = {}
    for universe in UNIVERSES:
        listed, removed = (
            _unmoved(fits[Variant(universe, "old", scatter=scatter)], fits[Variant(universe, "new", scatter=scatter)])
            for scatter in ("as-listed", "removed")
        )
        both = f"First we take JLA's errors as listed. {listed.detail} Then we remove their scatter. {removed.detail}"
        found[f"priors_{universe}"] = listed._replace(inputs=ERRORS_INPUTS, comparable=False, detail=both)
        found[f"priors_{universe}_removed"] = removed
    for scatter, names in _QUOTED.items():
        summary = fits[Variant("flat", scatter=scatter)]
        for name in names:
            row = summary.loc[name]
            value = Value(row["mean"], detail=f"Its sd is {row.sd:.3f}.", unconverged=convergence_failures(summary))
            found[f"{name}_{scatter.replace('-', '_')}"] = value
    return found


def baseline_values(jla: Supply, fits: list[Path], values: Path) -> None:
    count = len(read_jla(jla, with_matrices=False)["as-listed"].z)
    save_values(values, baseline_claims(load_summaries(fits)) | {"supernovae": Value(count)})


def _is_zero(gamma: np.ndarray, covariate: str) -> bool:
    """The thesis calls the coefficient of age "essentially 0", and tests the others by their central 50%."""
    if covariate == "age":
        return bool(abs(gamma.mean()) < 2 * gamma.std())
    low, high = np.quantile(gamma, [0.25, 0.75])
    return bool(low < 0 < high)


def _effects(before: pd.DataFrame, after: pd.DataFrame, gamma: np.ndarray, covariate: str) -> dict[str, Value]:
    shifts = _shifts_in_sd(before, after)
    slopes = shifts[["alpha", "beta"]].max()
    others = shifts.filter(_SHARED).max()
    sd_ratio = after.sd.omega_m / before.sd.omega_m
    found = {
        "zero": Value(_is_zero(gamma, covariate), detail=f"The coefficient is {gamma.mean():.4f} ± {gamma.std():.4f}."),
        "unmoved": _unmoved(before, after.filter(_SHARED, axis=0)),
        "slopes_move": Value(
            bool(slopes > others), detail=f"They move by up to {slopes:.2f} sd, the rest by {others:.2f}."
        ),
        "no_gain": Value(bool(sd_ratio > 0.9), detail=f"The sd of Omega_m changes by a factor of {sd_ratio:.2f}."),
    }
    failures = convergence_failures(before, after)
    return labelled(found, inputs=ERRORS_INPUTS, unconverged=failures)


def host_values(jla: Supply, hosts: Supply, fits: list[Path], covariate: str, values: Path) -> None:
    """What a covariate changes, and how many supernovae have it.

    Another table of hosts is a different sample, so its results are marked as not comparable, even if they match.
    """
    draws = load_variants(fits)
    summaries = load_summaries(fits)
    found: dict[str, Value] = {}
    for universe in UNIVERSES:
        variant = Variant(universe, covariate=covariate)
        effects = _effects(summaries[Variant(universe)], summaries[variant], draws[variant]["gamma"], covariate)
        found |= {f"{covariate}_{finding}_{universe}": value for finding, value in effects.items()}
    data = with_hosts(read_jla(jla, with_matrices=False)["as-listed"], hosts.files()[0], covariate)
    lacking = np.isnan(np.asarray(data.host))
    found["hosts"] = Value(int((~lacking).sum()), hosts.inputs)
    found["without_hosts"] = Value(int(lacking.sum()), hosts.inputs)
    is_own = hosts.inputs == "original"
    save_values(values, labelled(found, comparable=is_own))


def variant_table(fits: list[Path], hosts: list[Path], table: TableFiles) -> None:
    """Every parameter of every fit. `hosts` are the records of the covariates' providers."""
    inputs = {path.stem: load_supply(str(path)).inputs for path in hosts} | {"none": "original"}
    parts = []
    for variant, draws in load_variants(fits).items():
        summary = summarise_draws(draws)
        choices = pd.DataFrame(asdict(variant), index=summary.index)
        parts.append(choices.join(summary).assign(inputs=inputs[variant.covariate]))
    table.write(pd.concat(parts, ignore_index=True))

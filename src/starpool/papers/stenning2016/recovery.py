"""Section 4.1: how well the fits of the simulated clusters recover the truth."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.clusters.evidence import STRONG
from starpool.clusters.priors import Priors
from starpool.io.sources.providers import Supply
from starpool.io.stored.store import load_frame
from starpool.io.stored.values import Value, labelled, save_values, unconverged, with_baseline
from starpool.papers.stenning2016.baselines import PRIOR_ALONE, with_prior_alone
from starpool.papers.stenning2016.design import REPORTED, RecoveryDesign
from starpool.sampling.convergence import Convergence
from starpool.workflow.products import TableFiles

COLUMNS = ["scenario", "replicate", "likelihood", "parameter", "truth", "mean", "lo", "hi", "sd", "rhat", "ess"]
_SHARED_BY_POPULATIONS = list(REPORTED[:4])


def population_tests(fits: pd.DataFrame) -> pd.DataFrame:
    """The Bayes factor of two populations over one, under the corrected likelihood."""
    columns = ["scenario", "replicate", "stars", "log_bayes_factor", "log_bayes_factor_error"]
    return fits[fits.likelihood == "corrected"][columns].drop_duplicates(["scenario", "replicate"])


def _two_populations(fits: pd.DataFrame, likelihood: str) -> pd.DataFrame:
    """The fits of scenarios 1 and 2."""
    return fits[(fits.likelihood == likelihood) & (fits.scenario < 3)]


def _offsets(fits: pd.DataFrame) -> pd.DataFrame:
    """By parameter: the mean error, and that mean over its own standard error."""
    errors = (fits["mean"] - fits.truth).groupby(fits.parameter)
    return pd.DataFrame({"mean": errors.mean(), "z": errors.mean() / errors.sem()})


def _count_values(fits: pd.DataFrame, born: int) -> dict[str, Value]:
    stars = population_tests(fits).stars
    return {
        "stars_left": Value(stars.mean(), scatter=stars.std()),
        "dropped_percent": Value(100 - 100 * stars.mean() / born, scatter=100 * stars.std() / born),
    }


def _bias_values(fits: pd.DataFrame) -> dict[str, Value]:
    offsets = _offsets(fits)
    bias = offsets["mean"]
    listed = ", ".join(f"{name} {row['mean']:+.4f} ({row.z:+.1f} se)" for name, row in offsets.iterrows())
    appears = (offsets.z.abs() > 3).any()
    small = abs(bias.feh) < 0.015 and abs(bias.distance_modulus) < 0.1 and abs(bias.av) < 0.03
    alike = bias.y1 * bias.y2 > 0 and abs(bias.delta_y) < abs(bias.y1 + bias.y2) / 4
    return {
        "bias_appears": Value(
            bool(appears),
            detail=f"The mean errors in scenarios 1 and 2 are {listed}. One over 3 standard errors (se) passes.",
            of_limit=offsets.z.abs().max() / 3,
        ),
        "bias_is_small": Value(bool(small), detail="The paper's yardsticks are 0.015 dex, 0.1 mag and 0.03 mag."),
        "helium_biases_alike": Value(
            bool(alike),
            detail=f"The first is off by {bias.y1:+.4f} and the second by {bias.y2:+.4f}. We ask for the same sign, "
            "and a difference under half their mean.",
        ),
    }


def _single_population_signs(fits: pd.DataFrame) -> dict[str, pd.Series]:
    """For each cluster of scenario 3, whether its fraction is near 0 or 1, and whether its interval is wide."""
    fractions = fits.query("scenario == 3 and parameter == 'fraction1'")
    return {"extreme": (fractions["mean"] - 0.5).abs() > 0.4, "wide": fractions.hi - fractions.lo > 0.5}


def _scenario3_values(fits: pd.DataFrame) -> dict[str, Value]:
    others = fits[fits.scenario < 3]
    third = fits[fits.scenario == 3]
    difference = (_offsets(third)["mean"] - _offsets(others)["mean"])[_SHARED_BY_POPULATIONS]
    sds = others.groupby("parameter").sd.mean()[_SHARED_BY_POPULATIONS]
    signs = _single_population_signs(fits)
    shows = signs["extreme"] | signs["wide"]
    return {
        "scenario3_alike": Value(
            bool((difference.abs() < sds).all()),
            detail="We ask that each mean error be within one posterior sd of that in scenarios 1 and 2.",
        ),
        "scenario3_shows": Value(bool(shows.all()), detail=f"It shows in {shows.sum()} of {len(shows)} clusters."),
    }


def _states(fits: pd.DataFrame) -> list[Convergence]:
    return [Convergence.worst(rows) for _, rows in fits.groupby(["scenario", "replicate", "likelihood"])]


def _resting_on(values: dict[str, Value], fits: pd.DataFrame) -> dict[str, Value]:
    return labelled(values, unconverged=unconverged(*_states(fits)))


def _convergence_value(fits: pd.DataFrame, size: str) -> Value:
    """The claim is about the paper's own chain, which runs only at the paper's size."""
    detail = f"The worst fit has {Convergence.worst(fits)}."
    if size != "paper":
        detail += " That is with starpool's samplers; size=paper runs the paper's."
    return Value(all(state.converged for state in _states(fits)), detail=detail, comparable=size == "paper")


def evidence_values(fits: pd.DataFrame) -> dict[str, Value]:
    """How often the test finds two populations. A cluster without a Bayes factor makes its scenario inconclusive."""
    tests = population_tests(fits)
    fit_failure = unconverged(*_states(fits[fits.likelihood == "corrected"]))

    def percent_strong(factors: pd.Series) -> Value:
        missing = int(factors.isna().sum())
        test_failure = f"{missing} of {len(factors)} tests give no Bayes factor" if missing else ""
        return Value(100 * float((factors > STRONG).mean()), unconverged=fit_failure or test_failure)

    return {
        "two_found": percent_strong(tests.log_bayes_factor[tests.scenario < 3]),
        "two_found_wrongly": percent_strong(tests.log_bayes_factor[tests.scenario == 3]),
    }


def accuracy_values(fits: pd.DataFrame, priors: Priors) -> dict[str, Value]:
    """The paper's main result: the difference in helium and the shares are recovered."""

    def claims(table: pd.DataFrame) -> dict[str, Value]:
        values = {}
        for name in ("delta_y", "fraction1"):
            own = table[table.parameter == name]
            error = float(((own["mean"] - own.truth) / own.truth).abs().mean())
            detail = f"The mean error is {error:.1%} of the truth; 10% passes."
            values[f"{name}_recovered"] = Value(error < 0.1, detail=detail, of_limit=error / 0.1)
        return values

    return _against_prior(claims, _two_populations(fits, "paper"), priors)


def _sign_counts(fits: pd.DataFrame) -> dict[str, Value]:
    """The paper's counts among ten clusters. Laplace's rule of succession keeps their binomial scatter above 0."""
    values = {}
    for name, shows in _single_population_signs(fits).items():
        share = (shows.sum() + 1) / (len(shows) + 2)
        values[f"scenario3_{name}"] = Value(10 * float(shows.mean()), scatter=float(np.sqrt(10 * share * (1 - share))))
    return values


def _coverage_values(fits: pd.DataFrame) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for likelihood in ("paper", "corrected"):
        own = _two_populations(fits, likelihood)
        covered = (own.lo <= own.truth) & (own.truth <= own.hi)
        value = Value(100 * float(covered.mean()), detail=f"There are {len(own)} intervals.")
        values |= _resting_on({f"coverage_{likelihood}": value}, own)
    return values


def _against_prior(claims: Callable[[pd.DataFrame], dict], fits: pd.DataFrame, priors: Priors) -> dict[str, Value]:
    """The claims on these fits, with the prior alone as their baseline."""
    return _resting_on(with_baseline(claims(fits), PRIOR_ALONE, claims(with_prior_alone(fits, priors))), fits)


def recovery_values(fits: pd.DataFrame, design: RecoveryDesign, inputs: str) -> dict[str, Value]:
    paper = fits[fits.likelihood == "paper"]
    values = {
        **_count_values(fits, design.born + design.field_born),
        **_against_prior(_bias_values, _two_populations(fits, "paper"), design.priors),
        **_against_prior(_scenario3_values, paper, design.priors),
        **_against_prior(_sign_counts, paper, design.priors),
        "recovery_converged": _convergence_value(paper, design.size),
        **evidence_values(fits),
        **accuracy_values(fits, design.priors),
        **_coverage_values(fits),
    }
    return labelled(values, inputs=inputs, size=design.size)


def write_recovery(
    fits_files: list[Path],
    isochrones: Supply,
    design: RecoveryDesign,
    recovery: TableFiles,
    populations: TableFiles,
    values: Path,
) -> None:
    fits = load_frame(*fits_files)
    recovery.write(fits[COLUMNS].assign(inputs=isochrones.inputs))
    populations.write(population_tests(fits).assign(inputs=isochrones.inputs))
    save_values(values, recovery_values(fits, design, isochrones.inputs))

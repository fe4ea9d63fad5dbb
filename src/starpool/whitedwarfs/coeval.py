"""Fit one age to coeval stars, such as a wide binary or a cluster.

Each member's likelihood is conditional on its being a white dwarf, and the prior counts once. A mixture component
allows for outliers ("odd" members): interlopers, or stars that no model describes. The posteriors under each set of
models are averaged with fixed weights, so that the systematic error does not shrink as members are added.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri, softmax

from starpool.io.errors import listing
from starpool.io.progress import progress
from starpool.io.stored.posteriors import Posteriors
from starpool.sampling.intervals import ONE_SIGMA, histogram_quantiles
from starpool.stellar.interpolate import extrapolating
from starpool.whitedwarfs.calibrated.delays import dead_share_of_singles
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES
from starpool.whitedwarfs.calibrated.prior import halo_chance
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.histograms import describe_age
from starpool.whitedwarfs.star import Normal
from starpool.whitedwarfs.star_table import StarTable

ODD_SHARE = 0.02
TENSION_LIMIT_SD = 3.0
_BINS = 1024
COLUMNS = (
    *("group", "stars", "age_gyr_median", "age_gyr_lo", "age_gyr_hi", "age_gyr_lo95", "age_gyr_hi95", "age_gyr"),
    *("log_age", "log_age_sd", "statistical_sd_gyr", "model_sd_gyr", "tension_sd", "most_discrepant", "p_odd"),
)


def _calibrated_terms(
    stars: StarTable, rows: Sequence[int], fitter: Fitter, ages: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The likelihoods (member, choice, age) and the prior (age,)."""
    model = fitter.calibrated
    assert model
    members = [stars.star(row) for row in rows]
    curves = [extrapolating(LOG_AGES, fitter.likelihoods(star, [star.feh])[:, 0].T, ages).T for star in members]
    speeds = [star.speed_km_s for star in members if star.speed_km_s is not None]
    halo = halo_chance(float(np.median(speeds)) if speeds else None, model.constants.census)
    dead_share = np.interp(ages, LOG_AGES, model.delays(members[0].feh).dead_share)
    return np.maximum(curves, 0), dead_share * fitter.age_prior.births(ages, halo)


def _plain_terms(
    stars: StarTable, rows: Sequence[int], stored: Posteriors, fitter: Fitter, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The same from the stored posteriors, with their prior's probability of being a white dwarf divided out."""
    ages = (edges[1:] + edges[:-1]) / 2
    dead_share = np.interp(
        ages, LOG_AGES, dead_share_of_singles(fitter.models.lifetimes, Normal(*stars.priors["feh"][rows[0]]))
    )
    dead_share = np.maximum(dead_share, 1e-3 * dead_share.max())
    return np.array([stored.flat_masses_between(row, edges) / dead_share for row in rows])[:, None], dead_share


def _tensions(own: np.ndarray, rest: np.ndarray) -> np.ndarray:
    """Each member against the rest, in standard deviations, from their posteriors (member, choice, age)."""
    is_older = (own * (np.cumsum(rest, axis=2) - rest / 2)).sum(axis=2).mean(axis=1)
    return np.abs(ndtri(np.clip(is_older, 1e-12, 1 - 1e-12)))


def _one_age(
    names: Sequence[str], likelihoods: np.ndarray, prior: np.ndarray, edges: np.ndarray
) -> dict[str, float | str]:
    prior = prior / prior.sum()
    # Likelihood ratios against a star of any age. The denominator is averaged over the sets of models, so that a star
    # is an outlier under any set that cannot fit it.
    ratios = likelihoods / (likelihoods @ prior).mean(axis=1)[:, None, None]
    is_member = (1 - ODD_SHARE) * ratios
    outliers = ODD_SHARE * np.maximum(ratios @ prior, 1e-6)[:, :, None] * (len(names) > 1) + 1e-300
    log_terms = np.log(is_member + outliers)
    log_joint = np.log(prior + 1e-300) + log_terms.sum(axis=0)
    by_choice = softmax(log_joint, axis=1)

    edges_gyr = 10 ** (edges - 9)
    lo, median, hi = np.transpose(
        [histogram_quantiles(edges_gyr, one, (ONE_SIGMA[0], 0.5, ONE_SIGMA[1])) for one in by_choice]
    )
    row: dict[str, float | str] = {**describe_age(10**edges, by_choice.mean(axis=0))}
    row |= {"statistical_sd_gyr": float(np.mean(hi - lo) / 2), "model_sd_gyr": float(np.std(median))}
    if len(names) > 1:
        alone = softmax(np.log(ratios * prior + 1e-300), axis=2)
        tensions = _tensions(alone, softmax(log_joint - log_terms, axis=2))
        p_odd = (by_choice * outliers / (is_member + outliers)).sum(axis=2).mean(axis=1)
        worst = int(np.argmax(tensions))
        row |= {"tension_sd": tensions[worst], "most_discrepant": names[worst], "p_odd": p_odd[worst]}
    return row


def coeval_ages(stars: StarTable, stored: Posteriors, fitter: Fitter) -> tuple[pd.DataFrame, list[str]]:
    """Fit each group in `stars.siblings`. Return a row for each, in the table's order, and warnings."""
    members: dict[str, list[int]] = {label: [] for label in stars.siblings if label}
    for row in np.flatnonzero(stored.has_histogram).tolist():
        if stars.siblings[row]:
            members[stars.siblings[row]].append(row)
    edges = np.linspace(*fitter.log_limits, _BINS + 1)
    table = []
    with progress("Fitting groups", len(members)) as advance:
        for label, rows in members.items():
            age: dict[str, float | str] = {}
            if rows and fitter.calibrated:
                terms = _calibrated_terms(stars, rows, fitter, (edges[1:] + edges[:-1]) / 2)
            elif rows:
                terms = _plain_terms(stars, rows, stored, fitter, edges)
            if rows:
                age = _one_age([stars.names[row] for row in rows], *terms, edges)
            table.append({"group": label, "stars": len(rows), **age})
            advance(1)
    frame = pd.DataFrame(table, columns=COLUMNS)
    return frame, _warnings(frame, stars, stored)


def _warnings(groups: pd.DataFrame, stars: StarTable, stored: Posteriors) -> list[str]:
    warnings = []
    labelled = [
        (name, label, has_age)
        for name, label, has_age in zip(stars.names, stars.siblings, stored.has_histogram, strict=True)
        if label
    ]
    ageless = [name for name, _, has_age in labelled if not has_age]
    if ageless:
        warnings.append(f"These stars have no total age, so were left out of their groups: {listing(ageless)}.")
    counted = pd.DataFrame([(name, label) for name, label, has_age in labelled if has_age], columns=["name", "label"])
    repeated = counted.name[counted.duplicated()]
    if len(repeated):
        warnings.append(f"Counted more than once in their group: {listing(repeated.unique())}. Remove or rename a row.")
    tense = groups[groups.tension_sd > TENSION_LIMIT_SD]
    if len(tense):
        named = listing(f"{row.group} ({row.most_discrepant})" for row in tense.itertuples())
        warnings.append(
            f"A member's age is over {TENSION_LIMIT_SD:g} sd from the others' in: {named}. Check that it belongs."
        )
    return warnings

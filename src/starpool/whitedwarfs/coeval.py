"""Fit one age to each group of coeval stars, such as a wide binary or a cluster, and each member given that age."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from starpool.io.errors import listing
from starpool.io.progress import progress
from starpool.io.stored.posteriors import Posteriors
from starpool.sampling.intervals import midpoints
from starpool.whitedwarfs.calibrated.delays import dead_share_of_singles
from starpool.whitedwarfs.calibrated.fit import fit_appearance
from starpool.whitedwarfs.calibrated.lattice import EDGES, LOG_AGES, within
from starpool.whitedwarfs.calibrated.luminosity import luminosity_function
from starpool.whitedwarfs.calibrated.members import Members
from starpool.whitedwarfs.calibrated.model import known_age_likelihood, likelihood
from starpool.whitedwarfs.calibrated.prior import PRIOR_AGES
from starpool.whitedwarfs.calibrated.selection import USUAL_BAND, Depth
from starpool.whitedwarfs.coeval_posterior import age_posterior, describe_group, mixture_terms, tensions_and_odds
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.histograms import QUANTILE_ENDINGS
from starpool.whitedwarfs.star import Normal, Star
from starpool.whitedwarfs.star_table import StarTable

TENSION_LIMIT_SD = 3.0
_BINS = 1024
COLUMNS = (
    *("group", "stars", "age_gyr_median", "age_gyr_lo", "age_gyr_hi", "age_gyr_lo95", "age_gyr_hi95", "age_gyr"),
    *("log_age", "log_age_sd", "statistical_sd_gyr", "model_sd_gyr", "tension_sd", "most_discrepant", "p_odd"),
)
MEMBER_COLUMNS = (
    *("group", "name", "tension_sd", "p_odd", "teff", "teff_sd", "p_merger"),
    *(
        f"{name}_{ending}"
        for name in ("cooling_age_gyr", "wd_mass", "zams_mass", "lifetime_gyr")
        for ending in QUANTILE_ENDINGS
    ),
)
# A member's values are given only for the ages of the group at which its likelihood is over this share of its peak.
_LEAST_LIKELIHOOD = 1e-4


@dataclass(frozen=True)
class Coeval:
    groups: pd.DataFrame
    members: pd.DataFrame
    warnings: list[str]


@dataclass(frozen=True)
class _Group:
    by_set: np.ndarray  # the posterior (set of models, age)
    members: list[dict[str, float]]


class _Groups:
    """Fits the groups of one table."""

    def __init__(self, stars: StarTable, stored: Posteriors, fitter: Fitter, depth: Depth | None) -> None:
        self._stars = stars
        self._stored = stored
        self._fitter = fitter
        self._depth = depth
        self.edges = np.linspace(*fitter.log_limits, _BINS + 1)
        self._ages = midpoints(self.edges)
        if fitter.calibrated:
            self._luminosity = luminosity_function(fitter.calibrated, depth.band if depth else USUAL_BAND)

    def fit(self, rows: Sequence[int]) -> _Group:
        if not self._fitter.calibrated:
            return self._uncalibrated(rows)
        stars = [self._stars.star(row) for row in rows]
        return self._calibrated(stars) if len(stars) > 1 else self._single(stars[0], rows[0])

    def _uncalibrated(self, rows: Sequence[int]) -> _Group:
        """Each likelihood is conditional on the star's being a white dwarf, as if the table had all that are."""
        feh = Normal(*self._stars.priors["feh"][rows[0]])
        dead_share = np.interp(self._ages, LOG_AGES, dead_share_of_singles(self._fitter.models.lifetimes, feh))
        prior = np.maximum(dead_share, 1e-3 * dead_share.max())
        prior /= prior.sum()
        posteriors = [self._stored.flat_masses_between(row, self.edges)[None] for row in rows]
        if len(rows) == 1:
            return _Group(posteriors[0], [{}])
        terms = mixture_terms((one[None] / prior for one in posteriors), np.ones(1), prior)
        by_set, _ = age_posterior(terms.total, prior, np.ones(1), len(rows))
        return _Group(by_set, _checks(*tensions_and_odds(terms, prior)))

    def _single(self, star: Star, row: int) -> _Group:
        """A group of one has its star's own posterior."""
        model = self._fitter.calibrated
        seen = self._fitter.appearance(star)
        assert model and seen
        curves = [np.interp(self._ages, LOG_AGES, curve) for curve in model.likelihoods(seen, [star.feh])[:, 0]]
        by_set = curves * np.interp(self._ages, PRIOR_AGES, self._fitter.age_prior.births(star.speed_km_s))
        own = dict(zip(self._stored.summary_names, self._stored.summaries[row], strict=True))
        return _Group(by_set[by_set.any(axis=1)], [own])

    def _calibrated(self, stars: Sequence[Star]) -> _Group:
        fitter = self._fitter
        assert fitter.calibrated
        members = Members([replace(star, known_age_gyr=None) for star in stars], fitter, self._luminosity, self._depth)
        speeds = [star.speed_km_s for star in stars if star.speed_km_s is not None]
        age_prior = fitter.age_prior if len(stars) == 2 else fitter.cluster_age_prior
        births = age_prior.births(float(np.median(speeds)) if speeds else None)
        density = np.interp(LOG_AGES, PRIOR_AGES, births) * fitter.calibrated.delays(stars[0].feh).dead_share
        prior = density * within(LOG_AGES, fitter.log_limits)
        prior /= prior.sum()

        # Each node of [Fe/H] makes another set of models, as the data do not update its weight either.
        likelihoods = (
            members.likelihoods(one).reshape(len(members.places), -1, len(prior)) for one in range(len(stars))
        )
        terms = mixture_terms(likelihoods, members.place_weights, prior)
        fine_total = CubicSpline(LOG_AGES, terms.total, axis=2)(self._ages)
        fine_prior = np.interp(self._ages, LOG_AGES, density)
        # A known age is the group's. It counts once, however many rows repeat it.
        for known in {star.known_age_gyr for star in stars}:
            fine_prior *= known_age_likelihood(known, self._ages) + 1e-12
        by_set, places = age_posterior(fine_total, fine_prior, members.place_weights, len(stars))

        ages = np.diff(np.interp(EDGES, self.edges, np.append(0, np.cumsum(by_set.sum(axis=0)))))
        rows = _checks(*tensions_and_odds(terms, prior))
        for member, row in enumerate(rows):
            row |= self._given_age(members, member, places, ages)
        return _Group(by_set, rows)

    def _given_age(self, members: Members, member: int, places: np.ndarray, ages: np.ndarray) -> dict[str, float]:
        """A member's summaries, under the prior that turns its age's posterior into `ages` (LOG_AGES,)."""
        model = self._fitter.calibrated
        assert model
        seen = members.given_places(member, places)
        clouds = model.clouds(seen, model.points(seen)) if seen else None
        if not (seen and clouds):
            return {}
        curve = likelihood(clouds, model.delays(seen.star.feh))
        births = np.where(curve > _LEAST_LIKELIHOOD * curve.max(), ages * curve.max() / (curve + 1e-300), 0)
        if ages[births > 0].sum() < 0.5 * ages.sum():  # It does not have the group's age.
            return {}
        return fit_appearance(
            seen.star, seen, model, self._fitter.age_prior, np.interp(PRIOR_AGES, LOG_AGES, births)
        ).summary


def _checks(tensions: np.ndarray, odds: np.ndarray) -> list[dict[str, float]]:
    return [{"tension_sd": tension, "p_odd": p_odd} for tension, p_odd in zip(tensions, odds, strict=True)]


def _most_discrepant(members: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    if len(members) < 2:
        return {}
    worst = max(members, key=lambda member: member["tension_sd"])
    return {"tension_sd": worst["tension_sd"], "most_discrepant": worst["name"], "p_odd": worst["p_odd"]}


def coeval_ages(stars: StarTable, stored: Posteriors, fitter: Fitter, depth: Depth | None = None) -> Coeval:
    """Fit each group in `stars.siblings`, in the table's order. `depth` is the limit to which the table is complete."""
    is_labelled = np.array([bool(label) for label in stars.siblings])
    is_beyond = is_labelled & stored.has_histogram & stars.is_beyond(depth)
    is_used = is_labelled & stored.has_histogram & ~is_beyond
    by_label: dict[str, list[int]] = {label: [] for label in stars.siblings if label}
    for row in np.flatnonzero(is_used).tolist():
        by_label[stars.siblings[row]].append(row)

    fitting = _Groups(stars, stored, fitter, depth)
    groups = []
    members = []
    with progress("Fitting groups", len(by_label)) as advance:
        for label, rows in by_label.items():
            groups.append({"group": label, "stars": len(rows)})
            if rows:
                group = fitting.fit(rows)
                named = [
                    {**own, "group": label, "name": stars.names[row]}
                    for row, own in zip(rows, group.members, strict=True)
                ]
                groups[-1] |= describe_group(group.by_set, fitting.edges) | _most_discrepant(named)
                members += named
            advance(1)

    table = pd.DataFrame(groups, columns=COLUMNS)
    member_table = pd.DataFrame(members, columns=MEMBER_COLUMNS)
    left_out = {"have no total age": is_labelled & ~stored.has_histogram}
    if depth:
        left_out[f"lack {depth.band} or are beyond its limit"] = is_beyond
    warnings = [
        f"These stars {why}, so were left out of their groups: {listing(np.array(stars.names)[rows])}."
        for why, rows in left_out.items()
        if rows.any()
    ]
    if not fitter.calibrated and table.stars.max() > 1:
        warnings.append(
            "With no calibration, a group is taken to list all its white dwarfs. If the faint ones are missing, its "
            "age is too young."
        )
    return Coeval(table, member_table, warnings + _doubts(table, member_table))


def _doubts(groups: pd.DataFrame, members: pd.DataFrame) -> list[str]:
    warnings = []
    repeated = members.name[members.duplicated(["group", "name"])]
    if len(repeated):
        warnings.append(f"Counted more than once in their group: {listing(repeated.unique())}. Remove or rename a row.")
    tense = groups[groups.tension_sd > TENSION_LIMIT_SD]
    if len(tense):
        named = listing(f"{row.group} ({row.most_discrepant})" for row in tense.itertuples())
        warnings.append(
            f"A member's age is over {TENSION_LIMIT_SD:g} sd from the others' in: {named}. Check that it belongs."
        )
    return warnings

"""Stored white dwarfs as objects to pool: each one's likelihood and selection function, under each set of models."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from starpool.io.errors import InputError
from starpool.io.stored.posteriors import Posteriors
from starpool.population.objects.tabulated import SharedModels, TabulatedObjects, joined
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.calibrated.birth_rate import overlaps_gyr
from starpool.whitedwarfs.calibrated.lattice import EDGES, LOG_AGES
from starpool.whitedwarfs.calibrated.luminosity import luminosity_function, rounded_feh
from starpool.whitedwarfs.calibrated.model import CalibratedModel
from starpool.whitedwarfs.calibrated.selection import (
    USUAL_BAND,
    Brightness,
    Depth,
    depth_windows,
    inferred_windows,
    own_magnitude_windows,
    selection,
)
from starpool.whitedwarfs.calibrated.stored import model_from_record, stored_brightness, stored_evidence
from starpool.whitedwarfs.star import Normal

# Of a larger sample, this many stars are evaluated under each set of models.
MOST_UNDER_EACH_MODEL = 600
# The non-members' ages are estimated from the data, with a flat prior weighted as this many stars.
_PRIOR_STARS = 5.0
_STARS_AT_A_TIME = 1000


def age_objects(
    names: Sequence[str], likelihood: np.ndarray, chances: np.ndarray, log_limits: tuple[float, float]
) -> TabulatedObjects:
    """Objects on the bins of LOG_AGES within the limits, from likelihoods and selection functions (star, LOG_AGES)."""
    edges = np.clip(EDGES, *log_limits)
    kept = np.diff(edges) > 1e-6
    edges = np.append(edges[:-1][kept], edges[1:][kept][-1])
    members = np.ones(len(names))
    likelihood, chances = (np.ascontiguousarray(curves[:, kept]) for curves in (likelihood, chances))
    return TabulatedObjects(names, edges, likelihood, chances, members, 1 - members)


def _with_non_members(objects: TabulatedObjects, membership: np.ndarray | None) -> TabulatedObjects:
    """Add each star's term as a non-member. Their age distribution is estimated by expectation-maximisation."""
    if membership is None:
        return objects
    likelihood = objects.likelihood
    flat = np.diff(objects.edges) / np.ptp(objects.edges)
    ages = flat
    for _ in range(10):
        counts = ages * (((1 - membership) / (likelihood @ ages + 1e-300)) @ likelihood)
        exposures = ((1 - membership) / (objects.selection @ ages + 1e-300)) @ objects.selection
        ages = (counts + _PRIOR_STARS * flat) / (exposures + _PRIOR_STARS)
        ages /= ages.sum()
    others = (1 - membership) * (likelihood @ ages) / (objects.selection @ ages + 1e-300)
    return replace(objects, membership=membership, others=others)


def refuse_shared_known_ages(known_ages: np.ndarray) -> None:
    """`known_ages` (star, 2) has NaN where there is none. A few may repeat by chance, as ages are rounded."""
    ages, counts = np.unique(known_ages[np.isfinite(known_ages[:, 0])], axis=0, return_counts=True)
    if len(counts) and counts.max() > max(2, 0.1 * len(known_ages)):
        mean, sd = ages[counts.argmax()]
        raise InputError(
            f"{counts.max()} stars have the known age {mean:g} +- {sd:g} Gyr, which a pool would count that many "
            "times. Fit them with --coeval, or with --ignore known_age_gyr, or keep one of them."
        )


def _depth_of(stored: Posteriors) -> Depth | None:
    return Depth(*stored.provenance["depth"]) if "depth" in stored.provenance else None


def population_note(stored: Posteriors) -> str:
    """Which population a pool of these stars describes."""
    depth = _depth_of(stored)
    limit = f"the limit of {depth.band} = {depth.magnitude:g}" if depth else "a magnitude limit of unknown depth"
    return (
        f"The population is that of all stars born within the age limits. It is corrected for {limit}, and for the "
        "stars that are not yet white dwarfs."
    )


class StoredStars:
    """The stars of a calibrated fit, and the model that they were fitted with."""

    def __init__(self, stored: Posteriors, model: CalibratedModel) -> None:
        self._stored = stored
        self._model = model
        self._depth = _depth_of(stored)
        self._luminosity = luminosity_function(model, self._depth.band if self._depth else USUAL_BAND)

    def _windows(self, stars: Brightness) -> np.ndarray:
        if self._depth:
            return depth_windows(stars, self._luminosity.extinction, self._depth)
        if self._stored.provenance["has_distances"]:
            return inferred_windows(stars, self._luminosity.extinction)
        return own_magnitude_windows(stars, self._luminosity.extinction)

    def _over_all_models(self, rows: np.ndarray) -> np.ndarray:
        """Likelihoods (star, LOG_AGES), from the stored ones, which are conditional on being a white dwarf."""
        curves = np.empty((len(rows), len(LOG_AGES)), np.float32)
        widths = np.maximum(np.diff(np.clip(EDGES, *self._stored.prior_range)), 1e-6)
        typical_feh = Normal(*np.median(self._stored.extras["feh"][rows], axis=0).tolist())
        dead_share = self._model.delays(typical_feh).dead_share
        for curve, row in zip(curves, rows.tolist(), strict=True):
            curve[:] = self._stored.flat_masses_between(row, EDGES) / widths * dead_share
        return curves

    def _under_each_model(self, rows: np.ndarray) -> np.ndarray:
        """Likelihoods (choice, star, LOG_AGES)."""
        curves = np.empty((len(self._model.choices), len(rows), len(LOG_AGES)), np.float32)
        for index, row in enumerate(rows.tolist()):
            feh = Normal(*self._stored.extras["feh"][row].tolist())
            curves[:, index] = self._model.likelihoods(stored_evidence(self._stored, row), [feh])[:, 0]
        return curves

    def _membership(self, rows: np.ndarray) -> np.ndarray | None:
        return self._stored.extras["membership"][rows] if "membership" in self._stored.extras else None

    def _selection(self, rows: np.ndarray, windows: np.ndarray, hydrogen: float, choice: int | None) -> np.ndarray:
        """By (star, LOG_AGES), at each star's own [Fe/H], under one set of models or the mean of them all."""
        priors, classes = np.unique(rounded_feh(self._stored.extras["feh"][rows]), axis=0, return_inverse=True)
        chances = np.empty((len(windows), len(LOG_AGES)), np.float32)
        for index, feh in enumerate(priors):
            tables = self._luminosity.table(Normal(*feh))
            table = tables.mean(axis=0) if choice is None else tables[choice]
            chances[classes == index] = selection(table, windows[classes == index], hydrogen)
        return chances

    def in_bins(self, rows: np.ndarray, edges_gyr: np.ndarray) -> list[TabulatedObjects]:
        """All these rows under each set of models, averaged over bins of age in Gyr."""
        averages = (overlaps_gyr(edges_gyr) / np.diff(edges_gyr)[:, None]).T
        blocks = np.split(rows, range(_STARS_AT_A_TIME, len(rows), _STARS_AT_A_TIME))
        likelihoods = np.concatenate([self._under_each_model(block) @ averages for block in blocks], axis=1)
        names = [self._stored.names[row] for row in rows]
        brightness = stored_brightness(self._stored, rows)
        windows = self._windows(brightness)
        members = np.ones(len(rows))
        versions = []
        for choice, likelihood in enumerate(likelihoods):
            chances = self._selection(rows, windows, brightness.hydrogen.mean(), choice) @ averages
            version = TabulatedObjects(names, edges_gyr, likelihood, chances, members, 1 - members)
            versions.append(_with_non_members(version, self._membership(rows)))
        return versions

    def to_pool(self, rows: np.ndarray, seed: int, most: int = MOST_UNDER_EACH_MODEL) -> TabulatedObjects:
        """These rows as one sample. At most `most` of them, drawn at random, are evaluated under each set of models."""
        stored = self._stored
        refuse_shared_known_ages(stored.extras["known_age_gyr"][rows])
        names = [stored.names[row] for row in rows]
        membership = self._membership(rows)
        brightness = stored_brightness(stored, rows)
        windows = self._windows(brightness)
        hydrogen = brightness.hydrogen.mean()
        chances = self._selection(rows, windows, hydrogen, None)
        everyone = age_objects(names, self._over_all_models(rows), chances, stored.prior_range)

        some = np.arange(len(rows))
        if len(rows) > most:
            # Likely members are the most informative, so the subsample favours them.
            odds = None if membership is None else (membership + 0.01) / (membership + 0.01).sum()
            some = np.sort(generator(seed, "subsample").choice(len(rows), most, replace=False, p=odds))
        their_names = [names[index] for index in some]
        versions = []
        for choice, likelihood in enumerate(self._under_each_model(rows[some])):
            chances = self._selection(rows[some], windows[some], hydrogen, choice)
            version = age_objects(their_names, likelihood, chances, stored.prior_range)
            versions.append(_with_non_members(version, None if membership is None else membership[some]))
        return replace(_with_non_members(everyone, membership), shared=SharedModels(some, versions))


def stars_to_pool(files: Sequence[Posteriors], names: Sequence[str], seed: int) -> TabulatedObjects:
    """The stars of these names, which are in the files' order. Each file is a sample with its own selection."""
    first = files[0]
    settings = [(stored.provenance.get("calibrated"), stored.prior_range) for stored in files]
    wanted = set(names)
    rows = [np.flatnonzero([name in wanted for name in stored.names] & stored.has_histogram) for stored in files]
    if sum(map(len, rows)) != len(names) or settings.count(settings[0]) != len(files):
        raise InputError(
            "White dwarfs can be pooled only with others that share their models and age limits. Fit them all with "
            "the same options of `starpool ages`, and give only those files."
        )
    model = model_from_record(first.provenance["calibrated"])
    parts = [
        StoredStars(stored, model).to_pool(own, seed, math.ceil(MOST_UNDER_EACH_MODEL * len(own) / len(names)))
        for stored, own in zip(files, rows, strict=True)
        if len(own)
    ]
    if not parts or not sum(part.expected_members() for part in parts):
        raise InputError("No star has an age, and a membership above 0, to pool.")
    return joined(parts)

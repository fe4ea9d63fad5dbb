"""Fit the populations that `starpool ages` was asked for: a normal one, a star formation history, or both."""

from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from starpool.io.progress import progress
from starpool.io.stored.posteriors import Posteriors
from starpool.population.results.pooled import NO_SELECTION, Pooled
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.calibrated.birth_rate import edges_within
from starpool.whitedwarfs.calibrated.pool import StoredStars, population_note
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.groups import NO_GROUP, Pooling, of_group, population_members
from starpool.whitedwarfs.history import WHICH_RATE, fit_history
from starpool.whitedwarfs.pooling import pool_ages
from starpool.whitedwarfs.results import Histograms
from starpool.whitedwarfs.star_table import StarTable


@dataclass(frozen=True)
class Populations:
    """The fits that were asked for, by group. With no groups there is one of each, under NO_GROUP."""

    pools: dict[str, Pooled]
    histories: dict[str, pd.DataFrame]
    warnings: list[str]
    selection: str  # which stars the results describe


def as_one_table(frames: Mapping[str, pd.DataFrame]) -> pd.DataFrame | None:
    """The groups' tables as one, with a `group` column if there are groups. None if there are no tables."""
    if not frames or NO_GROUP in frames:
        return frames.get(NO_GROUP)
    return pd.concat(frames, names=["group"]).reset_index(level="group").reset_index(drop=True)


def fit_populations(stars: StarTable, stored: Posteriors, fitter: Fitter, pooling: Pooling) -> Populations:
    """`stored` has the fits of `stars`, as `pooling` has described them."""
    members, warnings = population_members(stars, stored, pooling)
    calibrated = StoredStars(stored, fitter.calibrated) if fitter.calibrated else None
    selection = population_note(stored) if calibrated else NO_SELECTION
    pools = {}
    histories = {}
    if pooling.is_pooled:
        with progress("Pooling"):
            for group, rows in members.items():
                objects = calibrated.to_pool(rows, pooling.seed) if calibrated else Histograms(stored, rows)
                pools[group] = pool_ages(objects, truncate=pooling.truncate, seed=pooling.seed)
                warnings += of_group(group, pools[group].warnings)
    if pooling.history and calibrated:
        selection += f" {WHICH_RATE}"
        with progress("Fitting the history"):
            for group, rows in members.items():
                versions = calibrated.in_bins(rows, edges_within(stored.prior_range))
                histories[group], own_warnings = fit_history(versions, generator(pooling.seed, "history"))
                warnings += of_group(group, own_warnings)
    return Populations(pools, histories, warnings, selection)

"""Select the stars of a fitted catalogue, and fit a population to each group of them."""

import itertools
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from starpool.io.errors import InputError, choose, listing
from starpool.io.options import Seed
from starpool.io.stored.posteriors import Posteriors
from starpool.population.results.diagnostics import Figures
from starpool.population.results.pooled import NO_SELECTION, Pooled
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.calibrated.pool import ModelPool, pool_under_models
from starpool.whitedwarfs.calibrated.selection import Depth, Visibility
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.options import GroupOptions
from starpool.whitedwarfs.pool_tables import objects_table, population_table
from starpool.whitedwarfs.pooling import FEWEST_STARS, pool_ages, require_enough
from starpool.whitedwarfs.results import Histograms
from starpool.whitedwarfs.star import FLAGS
from starpool.whitedwarfs.star_table import StarTable

NO_GROUP = ""
_CORRECTED = (
    "Corrected for the magnitude limit, at each star's own distance, and for the stars that are not yet white dwarfs. "
    "The population is that of all stars born."
)


@dataclass(frozen=True, kw_only=True)
class Pooling(GroupOptions):
    """The options of `starpool ages` that set the pool, with the checks that need the models."""

    seed: Seed = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        for flag in self.exclude:
            choose(flag, FLAGS, "flag")
        if len(self.magnitude_limit) > 1:
            raise InputError("--magnitude-limit takes one band: the one that limits the sample.")
        if self.depth and not np.isfinite(self.depth.magnitude):
            raise InputError("--magnitude-limit must be a finite number.")

    @property
    def depth(self) -> Depth | None:
        return next(itertools.starmap(Depth, self.magnitude_limit.items()), None)

    def check(self, stars: StarTable, fitter: Fitter) -> None:
        """Refuse what cannot be done, before any star is fitted."""
        if (self.membership or self.depth) and not fitter.calibrated:
            raise InputError("--membership and --magnitude-limit need the calibrated model: montreal, by default.")
        if self.depth and fitter.models.is_spectroscopic:
            raise InputError("--magnitude-limit needs each star's magnitude and distance, not its surface gravity.")
        if self.depth:
            choose(self.depth.band, stars.bands, "band in this table")


@dataclass(frozen=True)
class AgePool:
    """One group's population fit. `plain` treats the stars' errors as independent; `by_models` includes shared ones."""

    population: pd.DataFrame
    objects: pd.DataFrame
    plain: Pooled | None
    by_models: ModelPool | None
    selection: str

    @property
    def diagnostics(self) -> pd.DataFrame | None:
        return self.plain.diagnostics if self.plain else None

    @property
    def figures(self) -> Figures:
        return {**(self.plain.figures if self.plain else {}), "selection": self.selection}


@dataclass(frozen=True)
class Pools:
    """Each group's pool. With no groups there is one, under NO_GROUP."""

    by_group: dict[str, AgePool]
    warnings: list[str]

    def table(self, name: str) -> pd.DataFrame | None:
        """One of `AgePool`'s tables for all groups, with a `group` column if there are groups."""
        frames = {group: getattr(pooled, name) for group, pooled in self.by_group.items()}
        if NO_GROUP in frames or any(frame is None for frame in frames.values()):
            return frames.get(NO_GROUP)
        return pd.concat(frames, names=["group"]).reset_index(level="group").reset_index(drop=True)


def poolable(stored: Posteriors, exclude: Collection[str] = ()) -> np.ndarray:
    """Which stars enter the pool: those with a total age and none of the flags in `exclude`."""
    is_repeated = ["duplicate_name" in flags for flags in stored.flags]
    if any(is_repeated):
        names = dict.fromkeys(itertools.compress(stored.names, is_repeated))
        raise InputError(
            f"A repeated name would count its star twice in the pool: {listing(names)}. Remove or rename a row."
        )
    is_allowed = np.array([set(flags.split(";")).isdisjoint(exclude) for flags in stored.flags])
    return stored.has_histogram & is_allowed


def _members(chosen: np.ndarray, groups: Sequence[str]) -> tuple[dict[str, np.ndarray], list[str]]:
    """The rows of each group that can be pooled, and warnings of what is left out."""
    if not groups:
        return {NO_GROUP: np.flatnonzero(chosen)}, []
    members: dict[str, list[int]] = {group: [] for group in groups}
    for row in np.flatnonzero(chosen).tolist():
        members[groups[row]].append(row)
    warnings = []
    ungrouped = members.pop(NO_GROUP, [])
    if ungrouped:
        warnings.append(f"{len(ungrouped)} stars have no group and were not pooled.")
    small = [f"{group} ({len(rows)})" for group, rows in members.items() if len(rows) < FEWEST_STARS]
    if small:
        warnings.append(
            f"Pooling needs at least {FEWEST_STARS} stars with an age. Groups with fewer: {listing(small)}."
        )
    large = {group: np.array(rows) for group, rows in members.items() if len(rows) >= FEWEST_STARS}
    if not large:
        raise InputError(" ".join(warnings) or "No star has a group.")
    return large, warnings


def _pool(
    stars: StarTable,
    stored: Posteriors,
    rows: np.ndarray,
    fitter: Fitter,
    pooling: Pooling,
    visibility: Visibility | None,
) -> AgePool:
    require_enough(len(rows))
    if not fitter.calibrated:
        alone = pool_ages(Histograms(stored, rows), truncate=pooling.truncate, seed=pooling.seed)
        return AgePool(alone.population, alone.objects, alone, None, NO_SELECTION)
    rng = generator(pooling.seed, "pool under each model")
    # The selection correction counts only stars born within the age limits.
    truncate = pooling.truncate or bool(pooling.depth)
    by_models = pool_under_models(
        stars, stored, rows, fitter, rng, truncate=truncate, depth=pooling.depth, visibility=visibility
    )
    is_plain = not (pooling.membership or pooling.depth)
    plain = pool_ages(Histograms(stored, rows), truncate=truncate, seed=pooling.seed) if is_plain else None
    limits = fitter.log_limits if truncate else ()
    population = population_table(by_models, limits, plain.population if plain else None, rng)
    objects = objects_table(by_models, [stored.names[row] for row in rows], plain.objects if plain else None)
    return AgePool(population, objects, plain, by_models, _CORRECTED if pooling.depth else NO_SELECTION)


def pool_groups(stars: StarTable, stored: Posteriors, fitter: Fitter, pooling: Pooling) -> Pools:
    """`stored` has the fits of `stars`. With no `stars.groups` there is one pool of all."""
    chosen = poolable(stored, pooling.exclude)
    warnings = []
    if not chosen.all():
        warnings.append(f"{(~chosen).sum():,} stars have no total age or an excluded flag, and were not pooled.")
    visibility = None
    depth = pooling.depth
    if depth and fitter.calibrated:
        is_lost = chosen & ~(stars.magnitudes[:, stars.bands.index(depth.band)] <= depth.magnitude)
        if is_lost.any():
            warnings.append(f"{is_lost.sum():,} stars lack {depth.band} or are beyond its limit, and were not pooled.")
        chosen &= ~is_lost
        visibility = Visibility(fitter.calibrated, depth.band, fitter.settings.priors.hydrogen)
    members, left_out = _members(chosen, stars.groups)
    warnings = left_out + warnings
    by_group = {group: _pool(stars, stored, rows, fitter, pooling, visibility) for group, rows in members.items()}
    doubtful = sum("bad_fit" in flags for flags in itertools.compress(stored.flags, chosen))
    if doubtful:
        warnings.append(f"{doubtful:,} pooled stars fit badly. --exclude bad_fit leaves them out.")
    for group, pooled in by_group.items():
        own = list(pooled.plain.warnings) if pooled.plain else []
        expected = stars.extras["membership"][members[group]].sum() if pooling.membership else FEWEST_STARS
        if expected < FEWEST_STARS:
            own.append(
                f"The membership probabilities add up to {expected:.1f} stars, so the answer is mostly the prior."
            )
        warnings += [f"{group}: {text}" if group else text for text in own]
    return Pools(by_group, warnings)

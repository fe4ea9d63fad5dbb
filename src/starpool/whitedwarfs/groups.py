"""Select the stars of a fitted catalogue that make up each group's population."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from starpool.io.errors import InputError, choose, listing
from starpool.io.options import Seed
from starpool.io.stored.posteriors import IS_POOLED, Posteriors
from starpool.stellar.bands import COLOURS
from starpool.whitedwarfs.calibrated.pool import refuse_shared_known_ages
from starpool.whitedwarfs.calibrated.selection import Depth
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.options import GroupOptions
from starpool.whitedwarfs.pooling import FEWEST_STARS, require_enough
from starpool.whitedwarfs.star import FLAGS
from starpool.whitedwarfs.star_table import StarTable

NO_GROUP = ""


@dataclass(frozen=True, kw_only=True)
class Pooling(GroupOptions):
    """The options of `starpool ages` for groups and pools, with the checks that need the models."""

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
        if (self.history or self.membership or self.depth) and not fitter.calibrated:
            raise InputError(
                "--history, --membership and --magnitude-limit need the calibrated model: montreal, by default."
            )
        if self.truncate and fitter.calibrated:
            raise InputError("The calibrated model's population always ends at the age limits. Leave out --truncate.")
        if self.membership and not stars.extras["membership"].any():
            raise InputError(f"Every probability in {self.membership} is 0, so there is no population to fit.")
        if self.has_population and "known_age_gyr" in stars.priors:
            groups = np.array(stars.groups or [NO_GROUP] * len(stars))
            for group in np.unique(groups):
                refuse_shared_known_ages(stars.priors["known_age_gyr"][groups == group])
        if self.depth and fitter.models.is_spectroscopic:
            raise InputError("--magnitude-limit needs each star's magnitude and distance, not its surface gravity.")
        if self.depth:
            choose(self.depth.band, [band for band in stars.bands if band not in COLOURS], "band in this table")

    def described(self, stars: StarTable, stored: Posteriors) -> Posteriors:
        """`stored` with what these options say of the sample, so that a later pool of it is the same."""
        is_allowed = np.array([set(flags.split(";")).isdisjoint(self.exclude) for flags in stored.flags])
        extras = {**stored.extras, IS_POOLED: stored.has_histogram & is_allowed & ~stars.is_beyond(self.depth)}
        if self.membership:
            extras["membership"] = stars.extras["membership"]
        depth = {"depth": list(self.depth)} if self.depth else {}
        return replace(stored, extras=extras, provenance={**stored.provenance, **depth})


def _refuse_repeats(stored: Posteriors) -> None:
    is_repeated = ["duplicate_name" in flags for flags in stored.flags]
    if any(is_repeated):
        names = dict.fromkeys(itertools.compress(stored.names, is_repeated))
        raise InputError(
            f"A repeated name would count its star twice in the pool: {listing(names)}. Remove or rename a row."
        )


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


def _left_out(stars: StarTable, stored: Posteriors, depth: Depth | None) -> list[str]:
    is_lost = stored.has_histogram & stars.is_beyond(depth)
    unusable = ~stored.extras[IS_POOLED] & ~is_lost
    warnings = []
    if unusable.any():
        warnings.append(f"{unusable.sum():,} stars have no total age or an excluded flag, and were not pooled.")
    if depth and is_lost.any():
        warnings.append(f"{is_lost.sum():,} stars lack {depth.band} or are beyond its limit, and were not pooled.")
    return warnings


def population_members(
    stars: StarTable, stored: Posteriors, pooling: Pooling
) -> tuple[dict[str, np.ndarray], list[str]]:
    """The rows of each group's population, and warnings. With no groups there is one population of all.

    `stored` has the fits of `stars`, as `pooling` has described them.
    """
    _refuse_repeats(stored)
    chosen = stored.extras[IS_POOLED]
    members, warnings = _members(chosen, stars.groups)
    warnings += _left_out(stars, stored, pooling.depth)
    doubtful = sum("bad_fit" in flags for flags in itertools.compress(stored.flags, chosen))
    if doubtful:
        warnings.append(f"{doubtful:,} pooled stars fit badly. --exclude bad_fit leaves them out.")
    for group, rows in list(members.items()):
        require_enough(len(rows))
        expected = stars.extras["membership"][rows].sum() if pooling.membership else FEWEST_STARS
        if not expected:
            warnings.append(f"{group or 'The sample'} has no star with a membership above 0, and was not pooled.")
            del members[group]
        elif expected < FEWEST_STARS:
            few = f"The membership probabilities add up to {expected:.1f} stars, so the answer is mostly the prior."
            warnings += of_group(group, [few])
    if not members:
        raise InputError(" ".join(warnings))
    return members, warnings


def of_group(group: str, warnings: Sequence[str]) -> list[str]:
    return [f"{group}: {text}" if group else text for text in warnings]

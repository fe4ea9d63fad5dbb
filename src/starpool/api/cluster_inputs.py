"""The isochrones and the priors of `fit_cluster`, whose defaults follow from the table and the likelihood."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import ndtr

from starpool.api.inputs import checksums
from starpool.clusters.columns import is_gaia_table, is_hubble_table
from starpool.clusters.gaia_colours import gaia_grid, ground_based_grid
from starpool.clusters.model import Cut
from starpool.clusters.options import ClusterOptions
from starpool.clusters.priors import PRIMORDIAL_HELIUM, Pair, Priors
from starpool.io.errors import InputError, listing
from starpool.io.sources.files import sources_of
from starpool.io.tables.reader import Table
from starpool.stellar.alpha_elements import on_galactic_trend
from starpool.stellar.extinction import HUBBLE_BY_LAW, checked_ratios, filter_name
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import ALPHAS, dartmouth_grid, read_grid
from starpool.stellar.parsec_survey import PARSEC_SURVEY

_ENHANCED = 0.4  # [alpha/Fe]
_OLDEST_GYR = 15.0
_ANY_AV = (0.0, 4.0)
_GIVE_FEH = "Photometry can miss it by 0.3 dex: give --feh, if known."
# For isochrones without helium, which are seldom those of a globular cluster.
_ANY_MODULUS = (11.0, 5.0)
_ANY_FEH = (-0.5, 1.0)


def as_cut(given: Any) -> Cut | None:
    if not given:
        return None
    try:
        [(band, magnitude)] = given.items() if isinstance(given, Mapping) else [given]
        return Cut(filter_name(str(band)), float(magnitude))
    except (TypeError, ValueError) as error:
        raise InputError(f"cut needs a band and a magnitude, such as ('F275W', 23), not {given!r}.") from error


def load_isochrones(options: ClusterOptions, table: Table) -> tuple[IsochroneGrid, dict[str, str], float | None]:
    """Read the user's isochrones, or the built-in set that suits the table and the likelihood.

    Their files' checksums follow, and the [alpha/Fe] of the built-in Dartmouth grid unless it is fitted.
    """
    own_files = [Path(path) for path in options.isochrones]
    alpha_fe = options.alpha_fe
    full = options.likelihood == "full"
    extinction = (HUBBLE_BY_LAW if full else {}) | checked_ratios(options.extinction)
    if own_files:
        return read_grid(own_files, listing(own_files), extinction=extinction), checksums(*own_files), None
    groups: Sequence[str]
    if is_gaia_table(table, options.bands):
        if alpha_fe:
            raise InputError(
                "The built-in isochrones in Gaia's filters have no choice of [alpha/Fe]. Leave out --alpha-fe."
            )
        grid, groups, alpha_fe = gaia_grid(), [PARSEC_SURVEY], None
    elif full and alpha_fe is None and not is_hubble_table(table, options.bands):
        grid, groups = ground_based_grid(), [PARSEC_SURVEY]
    elif full and alpha_fe is None:
        grid = on_galactic_trend(dartmouth_grid(0.0), dartmouth_grid(_ENHANCED), _ENHANCED)
        groups = [*ALPHAS[0.0], *ALPHAS[_ENHANCED]]
    else:
        alpha_fe = _ENHANCED if alpha_fe is None else alpha_fe
        grid, groups = dartmouth_grid(alpha_fe), ALPHAS[alpha_fe]
    sums = {source.path: source.sha256 for source in sources_of(*groups)}
    return grid.with_extinction(extinction), sums, alpha_fe


def given_priors(options: ClusterOptions) -> dict[str, Pair]:
    """The priors that are not None, by the names that `Priors` has for them."""
    option_names = {"age_gyr": "age", "fraction1": "fraction"}
    given = {field.name: getattr(options, option_names.get(field.name, field.name)) for field in fields(Priors)}
    return {name: value for name, value in given.items() if value is not None}


def _full_defaults(grid: IsochroneGrid) -> dict[str, Pair]:
    youngest = 10 ** (grid.log_age_range[0] - 9)
    defaults = {"age_gyr": (0.999 * youngest, max(_OLDEST_GYR, 1.001 * youngest)), "y1": (PRIMORDIAL_HELIUM, 0.3)}
    defaults["av"] = _ANY_AV
    if not grid.has_helium:
        defaults |= {"distance_modulus": _ANY_MODULUS, "feh": _ANY_FEH}
    mean, sd = defaults.get("feh", Priors.feh)
    return defaults | {"feh": (float(np.clip(mean, *grid.feh_range)), sd)}


def settle_priors(given: dict[str, Pair], grid: IsochroneGrid, populations: int, *, full: bool) -> Priors:
    """Fill in the default priors. y2's limits are raised to y1's, or equal them if there is one population."""
    chosen = vars(Priors()) | (_full_defaults(grid) if full else {}) | given
    y1, y2 = chosen["y1"], chosen["y2"]
    chosen["y2"] = y1 if populations == 1 else (max(y1[0], y2[0]), max(y1[1], y2[1]))
    return Priors(**chosen)


def prior_notes(priors: Priors, given: Mapping[str, Pair], grid: IsochroneGrid, *, galactic: bool) -> Iterator[str]:
    """Notes on the prior on [Fe/H], which matters most, and on any prior that the isochrones truncate."""
    mean, sd = priors.feh
    lowest, highest = grid.feh_range
    if lowest == highest:
        yield f"[Fe/H] is fixed at {lowest:.2f}, the isochrones' only value."
    elif galactic:
        yield f"The prior on [Fe/H] is that of the Galaxy's open and globular clusters. {_GIVE_FEH}"
    elif sd:
        if "feh" not in given:
            yield f"The prior on [Fe/H] is {mean:g} ± {sd:g}. {_GIVE_FEH}"
        outside = ndtr((lowest - mean) / sd) + ndtr((mean - highest) / sd)
        if outside > 0.01:
            yield f"The isochrones span [Fe/H] {lowest:.2f} to {highest:.2f}, which cuts {outside:.0%} of its prior."
    youngest, oldest = 10 ** (np.array(grid.log_age_range) - 9)
    if youngest == oldest:
        yield f"The age is fixed at {oldest:.3g} Gyr, the isochrones' only value."
    elif priors.age_gyr[0] < 0.99 * youngest or priors.age_gyr[1] > 1.01 * oldest:
        yield f"The isochrones cover ages of {youngest:.3g} to {oldest:.3g} Gyr, which cuts the prior on age."

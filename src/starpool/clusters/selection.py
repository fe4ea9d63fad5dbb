"""The sample's faint limit. The corrected and full likelihoods are biased unless the sample is complete to it."""

from typing import NamedTuple

import numpy as np

from starpool.clusters.model import Cut, Stars
from starpool.io.errors import InputError, choose

_WINDOW_MAG = 0.2
_MARGIN_MAG = 0.6
_LEAST_STARS = 10
_LEAST_MEMBERSHIP = 0.1  # relative to the highest prior of membership


class Selection(NamedTuple):
    """Which stars are fitted, and the faint limit."""

    reasons: np.ndarray  # why each star is left out; empty text if it is not
    cut: Cut

    @property
    def used(self) -> np.ndarray:
        return self.reasons == ""


class _Turnover(NamedTuple):
    magnitude: float
    sharp: bool  # The counts end abruptly there.


def running_median(x: np.ndarray, y: np.ndarray, bin_count: int, at: np.ndarray) -> np.ndarray:
    """Interpolate between the medians of `y` in bins of `x` that have equal numbers of stars."""
    bins = np.array_split(np.argsort(x), bin_count)
    return np.interp(at, [np.median(x[rows]) for rows in bins], [np.median(y[rows]) for rows in bins])


def filled_band(stars: Stars, band: str) -> np.ndarray:
    """One band's magnitudes. Missing ones are imputed from other bands, with the median colour of stars as bright."""
    own = stars.band(band)
    filled = own.copy()
    for other in stars.magnitudes.T:
        both = np.flatnonzero(np.isfinite(own + other))
        if both.size:
            colours = running_median(other[both], (own - other)[both], min(len(both) // 20 + 1, 50), at=other)
            filled = np.where(np.isnan(filled), other + colours, filled)
    return filled


def _turnover(magnitudes: np.ndarray) -> _Turnover:
    """The turnover of the luminosity function: the faintest magnitude at which the counts have not yet dropped."""
    ordered = np.sort(magnitudes[np.isfinite(magnitudes)])
    up_to_star = np.searchsorted(ordered, ordered, "right")
    up_to_window = np.searchsorted(ordered, ordered - _WINDOW_MAG, "right")
    up_to_five_windows = np.searchsorted(ordered, ordered - 5 * _WINDOW_MAG, "right")
    in_window = up_to_star - up_to_window
    in_earlier_windows = (up_to_window - up_to_five_windows) / 4
    keeps_up = in_window >= 0.8 * in_earlier_windows - np.sqrt(in_earlier_windows)
    edge = np.flatnonzero(keeps_up & (in_window >= 0.3 * in_window.max()))[-1]
    few_beyond = len(ordered) - up_to_star[edge] <= 0.1 * in_window[edge] + 1
    # At a true edge the last fifth of the window is as full as the rest. In other bands the edge is blurred.
    in_rim = up_to_star[edge] - np.searchsorted(ordered, ordered[edge] - _WINDOW_MAG / 5)
    expected = in_window[edge] / 5
    full_rim = in_rim > expected - 2 * np.sqrt(expected)
    return _Turnover(float(ordered[edge]), sharp=bool(few_beyond and full_rim))


def _spread_at_edge(magnitudes: np.ndarray, edge: float, count: int) -> float:
    """The range of the last `count` stars above the edge, over the sd of all."""
    last = np.sort(magnitudes[magnitudes <= edge])[-count:]
    return np.ptp(last) / np.nanstd(magnitudes)


def default_cut(stars: Stars) -> Cut:
    """Estimate the faint limit from the luminosity function.

    It is a sharp edge in a band that nearly all stars have. If the counts decline gradually, it is well above the
    magnitude at which they start to.
    """
    counts = np.isfinite(stars.magnitudes).sum(axis=0)
    full_bands = [band for band, count in zip(stars.bands, counts, strict=True) if count >= 0.95 * counts.max()]
    edges = {band: _turnover(stars.band(band)) for band in full_bands}
    # The faintest stars span the narrowest range in the band in which the cut was made.
    depth = max(counts.max() // 50, 3)
    spreads = {band: _spread_at_edge(stars.band(band), edge.magnitude, depth) for band, edge in edges.items()}
    band = min(edges, key=lambda name: (not edges[name].sharp, spreads[name]))
    edge = edges[band]
    return Cut(band, edge.magnitude if edge.sharp else edge.magnitude - _MARGIN_MAG)


def within_cut(stars: Stars, cut: Cut) -> np.ndarray:
    """Whether each star is at least as bright as the faint limit."""
    return filled_band(stars, cut.band) <= cut.magnitude


def _check_enough(stars: Stars, label: str) -> None:
    has_a_colour = np.isfinite(stars.magnitudes).sum(axis=1) > 1
    usable = int((has_a_colour & (stars.membership > 0)).sum())
    if usable < _LEAST_STARS:
        raise InputError(
            f"{label} has {usable} possible members with two bands within the cut. A fit needs {_LEAST_STARS}."
        )
    for band in stars.bands:
        if np.isnan(stars.band(band)).all():
            raise InputError(f"{label}: no star within the cut has {band}. Leave it out with --bands.")


def select_sample(
    stars: Stars,
    given: Cut | None,
    label: str,
    *,
    needs_cut: bool,
    keep_field: bool = False,
    is_clean: np.ndarray | bool = True,
) -> Selection:
    """Select the stars to fit.

    A `given` cut always applies, and the default one only if `needs_cut`. `label` names the table in messages.
    Stars that are almost surely no members are left out, unless `keep_field`: in a whole field they would set the faint
    limit and the range of magnitudes.
    """
    magnitudes = stars.without_colours()
    if given:
        choose(given.band, magnitudes.bands, "filter for --cut")
    is_field = (stars.membership < _LEAST_MEMBERSHIP * stars.membership.max()) & (not keep_field)
    if not np.any(~is_field & is_clean):
        raise InputError(f"{label} has no possible member that its qflag marks as clean. Add --ignore qflag.")
    cut = given or default_cut(magnitudes.take(~is_field & is_clean))
    measured = np.isfinite(magnitudes.magnitudes).any(axis=1)
    reasons = np.where(measured, "", "no_magnitudes").astype(object)
    if given or needs_cut:
        reasons[measured & ~within_cut(magnitudes, cut)] = "beyond_cut"
    reasons[measured & np.logical_not(is_clean)] = "poor_quality"
    reasons[measured & is_field] = "not_member"
    selection = Selection(reasons, cut)
    _check_enough(stars.take(selection.used), label)
    return selection

"""A sample's faint limit. The corrected likelihood is biased unless the sample is complete down to it."""

import numpy as np

from starpool.clusters.model import Cut, Stars

_WINDOW_MAG, _RETREAT_MAG = 0.2, 0.6


def filled_band(stars: Stars, band: str) -> np.ndarray:
    """Where a star lacks the band, its other bands and the colours of stars as bright stand in."""
    own = stars.band(band)
    filled = own.copy()
    for other in stars.magnitudes.T:
        if (both := np.flatnonzero(np.isfinite(own + other))).size:
            parts = np.array_split(both[np.argsort(other[both])], min(len(both) // 20 + 1, 50))
            along, colours = ([np.median(values[part]) for part in parts] for values in (other, own - other))
            filled = np.where(np.isnan(filled), other + np.interp(other, along, colours), filled)
    return filled


def _turnover(magnitudes: np.ndarray) -> tuple[float, bool]:
    """The faintest magnitude at which the counts keep up with those just brighter, and whether they end there."""
    ordered = np.sort(magnitudes[np.isfinite(magnitudes)])
    up_to, near, far = (np.searchsorted(ordered, ordered - back, "right") for back in (0, _WINDOW_MAG, 5 * _WINDOW_MAG))
    last, before = up_to - near, (near - far) / 4
    at = np.flatnonzero((last >= 0.8 * before - np.sqrt(before)) & (last >= 0.3 * last.max()))[-1]
    # At a true edge the last fifth of the window is as full as the rest. Its echo in another band is blurred.
    rim, expected = up_to[at] - np.searchsorted(ordered, ordered[at] - _WINDOW_MAG / 5), last[at] / 5
    return float(ordered[at]), len(ordered) - up_to[at] <= 0.1 * last[at] + 1 and rim > expected - 2 * np.sqrt(expected)


def default_cut(stars: Stars) -> Cut:
    """A sharp edge in a band that nearly all stars have. If the counts only fade, well above where they start to."""
    counts = np.isfinite(stars.magnitudes).sum(axis=0)
    found = {
        band: _turnover(stars.band(band))
        for band, count in zip(stars.bands, counts, strict=True)
        if count >= 0.95 * counts.max()
    }
    # Equal numbers of stars crowd more closely against the edge of the band that set it than against its echoes.
    depth = max(counts.max() // 50, 3)
    crowding = {
        band: np.ptp(np.sort(stars.band(band)[stars.band(band) <= edge])[-depth:]) / np.nanstd(stars.band(band))
        for band, (edge, _) in found.items()
    }
    band = min(found, key=lambda name: (not found[name][1], crowding[name]))
    return Cut(band, found[band][0] - _RETREAT_MAG * (not found[band][1]))


def within_cut(stars: Stars, cut: Cut) -> np.ndarray:
    return filled_band(stars, cut.band) <= cut.magnitude

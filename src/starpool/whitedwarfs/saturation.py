"""Which SDSS and Pan-STARRS magnitudes are saturated.

A saturated magnitude can read over 2 mag too faint, so the test uses a band that does not saturate. Each limit is the
G magnitude above which that band's colours stray from the white-dwarf locus, among the stars within 100 pc.
"""

from collections.abc import Sequence

import numpy as np

LIMITS = {
    **dict.fromkeys(("sdss_g", "sdss_r", "sdss_i"), 14.5),
    **dict.fromkeys(("ps1_g", "ps1_r", "ps1_i"), 13.5),
    **dict.fromkeys(("sdss_u", "sdss_z", "ps1_z"), 13.0),
    "ps1_y": 12.5,
}
_FEWEST_LEFT = 2


def is_saturated(bands: Sequence[str], magnitudes: np.ndarray, reference: np.ndarray) -> np.ndarray:
    """A mask of `magnitudes` (star, band). `reference` is G or V, or NaN: then the brightest of these bands serves.

    A star keeps all its bands if too few would be left for a fit. Only its chi-squared then tests them.
    """
    limits = np.array([LIMITS.get(band, np.nan) for band in bands])
    brightest = np.fmin.reduce(magnitudes[:, np.isfinite(limits)], axis=1, initial=np.inf)
    is_measured = np.isfinite(magnitudes)
    saturated = is_measured & (np.where(np.isnan(reference), brightest, reference)[:, None] < limits)
    return saturated & ((is_measured & ~saturated).sum(axis=1, keepdims=True) >= _FEWEST_LEFT)

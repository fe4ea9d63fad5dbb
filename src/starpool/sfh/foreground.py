"""A test that the stars which a fit assigns to the foreground are spread as the foreground is.

Stars that no template explains, such as those younger than the youngest age bin, go to the foreground too. Unlike field
stars, they lie in a sequence.
"""

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.special import gammainc

from starpool.sfh.diagram import Diagram
from starpool.sfh.history import Best

_WINDOW = (0.5, 0.25)  # in magnitude and colour
_LEAST_CONTRAST = 3.0
_FALSE_ALARM = 1e-4  # of one window
_MOST_SHARE = 0.03  # of all stars. Real galaxies' blue stragglers and pulsating stars stay below this.
_FEW_STARS = 10


def sequence_message(diagram: Diagram, counts: np.ndarray, best: Best, foreground: np.ndarray | None) -> str:
    """How many of the foreground's stars lie in a sequence, and where. It is empty if they are too few to matter."""
    if foreground is None:
        return ""
    expected = best.foreground_stars * foreground / foreground.sum()
    taken = counts * expected / np.maximum(best.model, 1e-300)
    size = np.maximum(np.round(np.divide(_WINDOW, (diagram.magnitude_step, diagram.colour_step))), 1).astype(int)

    def nearby(values: np.ndarray) -> np.ndarray:
        means = uniform_filter(np.nan_to_num(diagram.image(values)), size, mode="constant")
        return np.maximum(size.prod() * means[diagram.mask], 1e-9)

    found = nearby(taken)
    wanted = nearby(expected)
    poisson_tail = gammainc(found, wanted)
    crowded = taken * ((found > _LEAST_CONTRAST * wanted) & (poisson_tail < _FALSE_ALARM))
    if crowded.sum() < max(_FEW_STARS, _MOST_SHARE * counts.sum()):
        return ""
    magnitude, colour = (axis[diagram.mask][nearby(crowded).argmax()] for axis in diagram.centres)
    return (
        f"The foreground takes {crowded.sum():,.0f} stars ({crowded.sum() / counts.sum():.0%}) that lie in a sequence, "
        f"most densely at colour {colour:.2f} and magnitude {magnitude:.1f}. No fitted age and metallicity explains "
        "them, so the result would be biased. Check the distance, the extinction and the filters; widen --ages or "
        "--mh; give a control field with --foreground; or leave them out with --colour and --first."
    )

"""Selection effects from a detection probability, converted to weighted injections."""

from collections.abc import Callable, Sequence

import numpy as np

from starpool.io.errors import InputError
from starpool.population.objects.kinds import Samples
from starpool.population.objects.sketch import Sketch

_POINTS = 2**16


def quadrature_points(sketch: Sketch) -> tuple[np.ndarray, np.ndarray]:
    """Sobol points, stretched by sinh to extend far beyond the objects, and the log of their density."""
    from scipy.stats import qmc

    reach = 7.0
    uniform = qmc.Sobol(len(sketch.centre), scramble=False).random(_POINTS) + 0.5 / _POINTS
    stretch = reach * (2 * uniform - 1)
    x = sketch.centre + sketch.spread * np.sinh(stretch)
    return x, -np.log(2 * reach * sketch.spread * np.cosh(stretch)).sum(axis=1)


def injections_from_probability(
    probability: Callable[[np.ndarray], np.ndarray], sketch: Sketch, is_logged: Sequence[bool] = (False,)
) -> Samples:
    """Weighted injections that form a quadrature rule for the detected fraction, over all values.

    `probability` takes the linear values of the parameters that are fitted in their logarithm.
    """
    x, log_density = quadrature_points(sketch)
    with np.errstate(all="ignore"):
        linear = np.where(is_logged, 10 ** np.clip(x, -100, 100), x)
        chance = np.asarray(probability(linear[:, 0] if x.shape[1] == 1 else linear), dtype=float)
    if chance.shape != (_POINTS,) or not np.all((chance >= 0) & (chance <= 1)) or not chance.any():
        raise InputError(
            "The detection probability must return a value between 0 and 1 for each point that it is given, "
            "even far from the data, and not 0 everywhere."
        )
    found = chance > 0
    return Samples("selection", x[found], log_density[found], chance[found], efficiency=np.inf, drawn=_POINTS)

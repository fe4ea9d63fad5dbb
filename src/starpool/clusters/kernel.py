"""Compiled steps that all likelihoods share: interpolating an isochrone, and the initial mass function.

A curve is an array (point, 1 + band): mass, then apparent magnitudes.
"""

import math

import numpy as np

from starpool.sampling.compiled import compiled
from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD

MASS_LIMITS = (0.1, 8.0)
_SMALLEST_STEP = 1e-9  # in mass: extrapolated helium can reverse the tiny steps of the upper giant branch
_SHARE_IN_LIMITS = np.diff([math.erf((math.log10(m) - IMF_LOG_MEAN) / IMF_LOG_SD / 2**0.5) for m in MASS_LIMITS])[0] / 2
_LOG_IMF_NORM = -math.log(_SHARE_IN_LIMITS * math.sqrt(2 * math.pi) * IMF_LOG_SD * math.log(10))


@compiled
def bracket(nodes: np.ndarray, x: float) -> tuple[int, float]:
    """The segment that contains `x`, or the nearest one, and the fraction of the way along it."""
    index = 0
    while index < len(nodes) - 2 and nodes[index + 1] <= x:
        index += 1
    return index, (x - nodes[index]) / (nodes[index + 1] - nodes[index])


@compiled
def isochrone(
    table: np.ndarray, fehs: np.ndarray, heliums: np.ndarray, log_ages: np.ndarray, point: np.ndarray, shift: np.ndarray
) -> np.ndarray:
    """Interpolate the curve at `point` (log age, [Fe/H], Y), and add `shift` to its magnitudes.

    The interpolation is multilinear, at equal equivalent evolutionary points (EEPs).
    """
    count = len(fehs)
    below = np.empty(count, np.int64)
    along = np.empty(count)
    family_feh = np.empty(count)
    for f in range(count):
        below[f], along[f] = bracket(heliums[f], point[2])
        family_feh[f] = fehs[f, below[f]] + along[f] * (fehs[f, below[f] + 1] - fehs[f, below[f]])
    family, to_family = bracket(family_feh, point[1])
    age, to_age = bracket(log_ages, point[0])
    curve = np.zeros(table.shape[3:])
    flat = curve.ravel()
    for corner in range(8):
        i, j, k = corner & 1, (corner >> 1) & 1, corner >> 2
        f = family + i
        weight = (1 - i + (2 * i - 1) * to_family) * (1 - j + (2 * j - 1) * along[f]) * (1 - k + (2 * k - 1) * to_age)
        if not weight:  # So a table with one helium needs no second.
            continue
        source = table[f, below[f] + j, age + k].ravel()
        for at in range(len(flat)):
            flat[at] += weight * source[at]
    previous = curve[0, 0]
    curve[0, 0] = max(previous, MASS_LIMITS[0])
    for e in range(len(curve)):
        if e:
            step, previous = curve[e, 0] - previous, curve[e, 0]
            curve[e, 0] = curve[e - 1, 0] + max(min(step, previous - MASS_LIMITS[0]), _SMALLEST_STEP)
        for b in range(len(shift)):
            curve[e, 1 + b] += shift[b]
    return curve


@compiled
def log_mass_prior(mass: float, slope: float) -> float:
    """The log of the initial mass function (Eq. 7) as a density in mass, multiplied by mass ** slope."""
    log_mass = math.log(mass)
    return _LOG_IMF_NORM - 0.5 * ((log_mass / math.log(10) - IMF_LOG_MEAN) / IMF_LOG_SD) ** 2 + (slope - 1) * log_mass

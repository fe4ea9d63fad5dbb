"""Marginalise a star's likelihood over its distance.

Given a model's absolute magnitudes, the photometry measures the modulus as mu_hat with an sd s that does not depend
on the model. So the distance enters through one function for each star,

    g(mu_hat) = integral of N(mu_hat | mu, s) p(distance data | mu) p(mu) over mu,

which is tabulated here. It has a closed form for a normal prior on the modulus.
"""

import math
from typing import NamedTuple

import numpy as np

from starpool.sampling.compiled import kernel
from starpool.whitedwarfs.star import DISTANCE_SCALE_PC, Normal, Star

_STEP = 0.1
_ABSOLUTE_MAGNITUDES = np.arange(32.0, -6.0, -_STEP)
_LUMINOSITY_SD = 2.0  # about the spread of white dwarfs' absolute magnitudes
_NODES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
_K = math.log(10) / 5  # d ln(distance) / d(modulus)


class DistanceTable(NamedTuple):
    photometric: np.ndarray  # mu_hat, evenly spaced
    log_g: np.ndarray
    mean: np.ndarray  # of the modulus, given mu_hat
    variance: np.ndarray
    slope: np.ndarray  # of log_g


def distance_table(star: Star, typical_magnitude: float, photometric_variance: float) -> DistanceTable:
    photometric = typical_magnitude - _ABSOLUTE_MAGNITUDES
    if star.parallax_mas:
        log_g, mean, variance = _with_parallax(photometric, photometric_variance, *map(float, star.parallax_mas))
    else:
        assert star.distance_modulus
        prior = star.distance_modulus
        total_variance = photometric_variance + prior.sd**2
        offset = photometric - prior.mean
        log_g = -0.5 * offset**2 / total_variance
        mean = photometric - offset * photometric_variance / total_variance
        variance = np.full(len(mean), photometric_variance * prior.sd**2 / total_variance)
    slope = (mean - photometric) / photometric_variance
    return DistanceTable(photometric, log_g, mean, variance, slope)


def modulus_without_colours(star: Star, fitted_modulus: float) -> Normal:
    """The modulus from the distance data, for a star known only to be about as luminous as white dwarfs are."""
    if star.distance_modulus:
        return star.distance_modulus
    assert star.parallax_mas
    _, mean, variance = _with_parallax(np.array([fitted_modulus]), _LUMINOSITY_SD**2, *map(float, star.parallax_mas))
    return Normal(mean[0], math.sqrt(variance[0]))


def distance_chi2(star: Star, photometric: float, photometric_variance: float) -> float:
    """The minimum chi-squared of the photometric modulus and the distance data together."""
    if star.distance_modulus:
        return (photometric - star.distance_modulus.mean) ** 2 / (photometric_variance + star.distance_modulus.sd**2)
    assert star.parallax_mas
    parallax, error = map(float, star.parallax_mas)
    mode, _ = _best_modulus(photometric, photometric_variance, parallax, error)
    predicted_mas = 100 * math.exp(-_K * mode)
    return (mode - photometric) ** 2 / photometric_variance + ((parallax - predicted_mas) / error) ** 2


@kernel(error_model="numpy")
def _best_modulus(photometric: float, variance: float, parallax: float, error: float) -> tuple[float, float]:
    """Gauss-Newton for the modulus of least chi-squared, and its variance."""
    modulus, precision = photometric, 1 / variance
    if parallax > 0:
        astrometric = (_K * parallax / error) ** 2
        modulus = (photometric / variance + astrometric * math.log(100 / parallax) / _K) / (precision + astrometric)
    for _ in range(100):
        predicted = 100 * math.exp(-_K * modulus)
        gradient = (photometric - modulus) / variance - _K * predicted * (parallax - predicted) / error**2
        precision = 1 / variance + _K**2 * predicted * (predicted + max(predicted - parallax, 0)) / error**2
        step = gradient / precision
        modulus += min(max(step, -2.0), 2.0)
        if step * step * precision < 1e-6:
            break
    return modulus, 1 / precision


@kernel(error_model="numpy")
def _with_parallax(photometric: np.ndarray, variance: float, parallax: float, error: float) -> np.ndarray:
    """Gauss-Hermite quadrature about the best modulus, with the likelihood in parallax itself."""
    result, terms = np.empty((3, len(photometric))), np.empty(len(_NODES))
    for i in range(len(photometric)):
        centre, width2 = _best_modulus(photometric[i], variance, parallax, error)
        width, top = math.sqrt(width2), -np.inf
        for k in range(len(_NODES)):
            modulus = centre + width * _NODES[k]
            parsecs = 10 * math.exp(_K * modulus)
            chi2 = (modulus - photometric[i]) ** 2 / variance + ((parallax - 1000 / parsecs) / error) ** 2
            terms[k] = 0.5 * (_NODES[k] ** 2 - chi2) + 3 * _K * modulus - parsecs / DISTANCE_SCALE_PC
            top = max(top, terms[k])
        total = first = second = 0.0
        for k in range(len(_NODES)):
            weight = _WEIGHTS[k] * math.exp(terms[k] - top)
            total, first, second = total + weight, first + weight * _NODES[k], second + weight * _NODES[k] ** 2
        result[0, i] = top + math.log(total * width)
        result[1, i] = centre + width * first / total
        result[2, i] = width2 * max(second / total - (first / total) ** 2, 0)
    return result

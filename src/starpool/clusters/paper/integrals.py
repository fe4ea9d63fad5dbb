"""The integral over a star's mass along an isochrone (Eq. 10), compiled.

On a straight segment, chi² is quadratic in the mass, and the log prior very nearly is, so the integral is that of a
Gaussian between two limits. The search for segments starts at the star's own brightness and goes outward until a
lower bound on chi² shows that the rest add nothing.

A curve is an array (point, 1 + band): mass, then apparent magnitudes. Densities leave out the Gaussian's constant.
"""

import math

import numpy as np
from scipy.special import erfcx

from starpool.clusters.kernel import log_mass_prior
from starpool.sampling.compiled import compiled

_NEGLIGIBLE_CHI2 = 30.0  # above the nearest segment's
_STEPS_A_SIGMA, _MILLS_END = 256, 12
_MILLS = math.sqrt(math.pi / 2) * erfcx(np.arange(_STEPS_A_SIGMA * _MILLS_END + 2) / _STEPS_A_SIGMA / math.sqrt(2))


@compiled
def with_companion(curve: np.ndarray, mass_ratio: float) -> np.ndarray:
    """Add the light of an unresolved companion (Eq. 2). One below the isochrone's lightest star gives none."""
    joined, at = curve.copy(), 0
    for e in range(len(curve)):
        mass = mass_ratio * curve[e, 0]
        if mass < curve[0, 0]:
            continue
        while at < len(curve) - 2 and curve[at + 1, 0] < mass:
            at += 1
        along = (mass - curve[at, 0]) / (curve[at + 1, 0] - curve[at, 0])
        for b in range(1, curve.shape[1]):
            fainter_by = curve[at, b] + along * (curve[at + 1, b] - curve[at, b]) - curve[e, b]
            joined[e, b] -= 2.5 * math.log10(1 + 10 ** (-0.4 * fainter_by))
    return joined


@compiled
def _segment_priors(curve: np.ndarray, slope: float) -> np.ndarray:
    """For each segment, log(prior x step in mass) = c0 + c1 t + c2 t², with t from 0 to 1."""
    terms = np.empty((len(curve) - 1, 3))
    end = log_mass_prior(curve[0, 0], slope)
    for s in range(len(terms)):
        start, end = end, log_mass_prior(curve[s + 1, 0], slope)
        bend = 2 * (start + end) - 4 * log_mass_prior((curve[s, 0] + curve[s + 1, 0]) / 2, slope)
        terms[s] = start + math.log(curve[s + 1, 0] - curve[s, 0]), end - start - bend, bend
    return terms


@compiled
def _mills(u: float) -> float:
    """Mills' ratio: the normal tail beyond u >= 0, over the density at u."""
    if u >= _MILLS_END:
        return u / (u * u + 1 - 2 / (u * u + 3))
    index = int(u * _STEPS_A_SIGMA)
    node, ratio = index / _STEPS_A_SIGMA, _MILLS[index]
    first = node * ratio - 1
    return ratio + (u - node) * (first + (u - node) * (ratio + node * first) / 2)


@compiled
def _unit_integral(start: float, slope: float, bend: float) -> float:
    """The integral of exp(start + slope t - bend t² / 2), for t from 0 to 1."""
    first = math.exp(start)
    last = math.exp(start + slope - bend / 2)
    if bend < 1e-4:
        return (first + 4 * math.exp(start + slope / 2 - bend / 8) + last) / 6
    width = 1 / math.sqrt(bend)
    lower = -slope * width
    upper = (bend - slope) * width
    total = math.copysign(first * _mills(abs(lower)), lower) - math.copysign(last * _mills(abs(upper)), upper)
    if math.copysign(1, lower) < math.copysign(1, upper):
        total += math.sqrt(2 * math.pi) * math.exp(start + lower * lower / 2)
    return total * width


@compiled
def add_densities(
    curve: np.ndarray,
    slope: float,
    weight: float,
    stars: np.ndarray,
    bounds: np.ndarray,
    mixes: np.ndarray,
    bands: tuple[int, ...],
    total: np.ndarray,
) -> None:
    """Add `weight` times each star's density to `total`.

    A row of `stars` has magnitudes, inverse variances, the key, its inverse variance and the chi² past which the
    field takes over. The key is a mean of the magnitudes, with weights `mixes[g]` in rows `bounds[g]:bounds[g + 1]`,
    which are sorted by falling key. The length of `bands` lets the compiler unroll the loops over them.
    """
    n = len(bands)
    last = len(curve) - 2
    priors = _segment_priors(curve, slope)
    steps = curve[1:, 1:] - curve[:-1, 1:]
    lowest_before = np.empty(last + 2)
    highest_after = np.empty(last + 2)
    for g in range(len(mixes)):
        for e in range(last + 2):
            key = 0.0
            for b in range(n):
                key += mixes[g, b] * curve[e, 1 + b]
            highest_after[e] = key
            lowest_before[e] = min(key, lowest_before[e - 1]) if e else key
        for e in range(last, -1, -1):
            highest_after[e] = max(highest_after[e], highest_after[e + 1])
        home = 0
        for i in range(bounds[g], bounds[g + 1]):
            key = stars[i, 2 * n]
            key_weight = stars[i, 2 * n + 1]
            limit = stars[i, 2 * n + 2]
            while home < last and lowest_before[home + 1] > key:
                home += 1
            s, direction, density = home, 1, 0.0
            while True:
                chi2 = pull = length = 0.0
                for b in range(n):
                    residual = stars[i, b] - curve[s, 1 + b]
                    weighted = stars[i, n + b] * steps[s, b]
                    chi2 += stars[i, n + b] * residual * residual
                    pull += weighted * residual
                    length += weighted * steps[s, b]
                t = min(max(pull / (length + 1e-300), 0.0), 1.0)
                nearest = chi2 - t * (2 * pull - t * length)
                if nearest < limit:
                    limit = min(limit, nearest + _NEGLIGIBLE_CHI2)
                    density += _unit_integral(priors[s, 0] - chi2 / 2, priors[s, 1] + pull, length - 2 * priors[s, 2])
                if direction > 0:
                    if s < last and max(key - highest_after[s + 1], 0.0) ** 2 * key_weight < limit:
                        s += 1
                        continue
                    s, direction = home, -1
                if s == 0 or max(lowest_before[s] - key, 0.0) ** 2 * key_weight >= limit:
                    break
                s -= 1
            total[i] += weight * density


@compiled
def add_riemann_sums(
    curve: np.ndarray,
    slope: float,
    weight: float,
    stars: np.ndarray,
    steps: int,
    bands: tuple[int, ...],
    total: np.ndarray,
) -> None:
    """The same densities by the paper's Riemann sum: the midpoint rule, with `steps` masses between EEPs."""
    n, count = len(bands), (len(curve) - 1) * steps
    points = np.empty((count, n))
    shares = np.empty(count)
    for at in range(count):
        s, t = at // steps, (at % steps + 0.5) / steps
        step = curve[s + 1, 0] - curve[s, 0]
        shares[at] = math.exp(log_mass_prior(curve[s, 0] + t * step, slope)) * step / steps
        for b in range(n):
            points[at, b] = curve[s, 1 + b] + t * (curve[s + 1, 1 + b] - curve[s, 1 + b])
    for i in range(len(stars)):
        density = 0.0
        for at in range(count):
            chi2 = 0.0
            for b in range(n):
                chi2 += stars[i, n + b] * (stars[i, b] - points[at, b]) ** 2
            if chi2 < 1500:  # Beyond it, the exponential is zero.
                density += shares[at] * math.exp(-chi2 / 2)
        total[i] += weight * density


@compiled
def share_selected(curve: np.ndarray, slope: float, band: int, cut: float, error: float, error_growth: float) -> float:
    """The prior probability that a star is alive and is measured brighter than `cut`.

    The error near the cut is `error * exp(error_growth * (magnitude - cut))`, and constant from a magnitude away.
    """
    priors = _segment_priors(curve, slope)
    total = 0.0
    bright = cut - 7 * error
    faint = cut + 7 * error * math.exp(min(error_growth, 7 * error * error_growth))
    for s in range(len(priors)):
        start = curve[s, 1 + band]
        end = curve[s + 1, 1 + band]
        if min(start, end) > faint:
            continue
        pieces = 1 if max(start, end) < bright else 1 + int(min(2 * abs(end - start) / error, 4000))
        for at in range(2 * pieces):
            t = (at // 2 + 0.5 + (at % 2 - 0.5) / math.sqrt(3)) / pieces  # Two-point Gauss-Legendre
            beyond = start + t * (end - start) - cut
            seen = 1.0
            if beyond > bright - cut:
                seen = math.erfc(beyond / (error * math.exp(error_growth * min(max(beyond, -1), 1)) * math.sqrt(2))) / 2
            total += seen * math.exp(priors[s, 0] + t * (priors[s, 1] + t * priors[s, 2])) / (2 * pieces)
    return total

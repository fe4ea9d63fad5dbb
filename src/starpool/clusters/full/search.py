"""The search for the full posterior's peaks (local maxima), from priors that may span all clusters."""

from dataclasses import replace

import numpy as np

from starpool.clusters.curvature import laplace
from starpool.clusters.full.anchor import anchor_at
from starpool.clusters.full.galaxy import DISC, HALO, halo_share
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.parameters import AV_SD, FIRST_MODE, MIDDLE, SCATTER, with_nuisances
from starpool.clusters.full.posterior import FullModel, FullPosterior
from starpool.clusters.model import AV, CLUSTER, FEH, FRACTION, LOG_AGE, MODULUS, SLOPE, Y1, Y2
from starpool.clusters.newton import climb
from starpool.clusters.posterior import Peak, highest, near_highest

_ROUGH_STARS = 300
_INTERMEDIATE_STARS = 1000
_GUESSES = 420
_AGE_RANGES = 7
_WIDE_PRIOR_MAG = 0.5  # the sd above which a guess takes its extinction or modulus from the stars
_BLUE_EDGE = 0.06  # a quantile of colour, which leaves out most blue stragglers
# The rough search's stages: what is added to the errors, in mag, and how many guesses are climbed.
_STAGES = ((0.15, 14), (0.05, 6))
_CANDIDATES = 3  # rough peaks that are tried with the full model
_FIRST_SCATTER = 0.03  # mag, so that the first steps are not taken for outliers
_FIRST_AV_SPREAD = 0.08  # of A_V
_LOG_AV_PER_SCATTER = 1.0  # An sd of A_V widens a sequence as much as a scatter that is e times smaller.
_OTHER_AGES = (-0.3, -0.15, 0.15, 0.3)
_ANCHOR_ROUNDS, _ANCHORS_A_ROUND = 4, 5
_ANCHOR_REACH = 1.5  # posterior sd
_SPLITS = ((0.5, 0.04), (0.8, 0.07), (0.2, 0.07))  # the first population's share, and the difference in helium
_MAX_PEAK_DEPTH = 6.0  # in log posterior below the highest peak, for a peak to be sampled


def _few(sample: Sample, count: int, rng: np.random.Generator, blur: float = 0.0) -> Sample:
    return Sample(sample.sequences.grid, sample.stars.subsample(count, rng).blurred(blur), sample.cut)


def _bluest_colours(sample: Sample) -> tuple[np.ndarray, float]:
    """The colour that dust changes most, as weights on the bands, and its value at the blue edge of the stars."""
    sequences = sample.sequences
    is_colour = sequences.mixing.sum(axis=1) == 0
    reddening = sequences.mixing @ sequences.relative_extinction
    unit = np.eye(len(reddening))
    if is_colour.any():
        at = np.abs(reddening * is_colour).argmax()
        weights = unit[at] * np.sign(reddening[at])
    else:
        weights = unit[reddening.argmax()] - unit[reddening.argmin()]
    colours = sample.stars.magnitudes[:, weights != 0] @ weights[weights != 0]
    return weights, float(np.nanquantile(colours, _BLUE_EDGE)) if np.isfinite(colours).any() else np.nan


def _av_for_turnoff(sample: Sample, theta: np.ndarray, weights: np.ndarray, blue_edge: float) -> float:
    """The extinction that puts the isochrone's bluest point at the stars' blue edge."""
    sequences = sample.sequences
    curve, ratios = sequences.curve_and_ratios(with_nuisances(theta), theta[Y1])
    colours = sequences.in_bands(curve) @ weights
    bluest = colours.argmin()
    return theta[AV] + (blue_edge - colours[bluest]) / max(weights @ sequences.mixing @ ratios[bluest], 0.01)


def _guesses(plain: FullPosterior, rng: np.random.Generator) -> list[np.ndarray]:
    """Draws from the prior, each reddened to about the stars' colour, and moved to pass through one of them."""
    prior = plain.prior
    sample = plain.sample
    parallax = plain.model.parallax
    sds = np.where(prior.precision > 0, prior.precision, np.inf) ** -0.5
    weights, blue_edge = _bluest_colours(sample)
    guesses = []
    for _ in range(_GUESSES):
        theta = prior.centre + sds * rng.standard_normal(len(sds))
        theta[LOG_AGE] = prior.upper[LOG_AGE] - rng.random() ** 1.5 * (prior.upper - prior.lower)[LOG_AGE]
        if plain.model.galactic:
            theta[FEH] = rng.normal(*(HALO if rng.random() < max(halo_share(theta[LOG_AGE]), 0.1) else DISC))
        theta[AV] = abs(theta[AV]) * rng.random() ** 3 if sds[AV] > _WIDE_PRIOR_MAG else abs(theta[AV])
        theta[SLOPE] = 0
        theta = np.clip(theta, prior.lower, prior.upper)
        if sds[AV] > _WIDE_PRIOR_MAG and np.isfinite(blue_edge) and rng.random() < 0.7:
            theta[AV] = max(_av_for_turnoff(sample, theta, weights, blue_edge) - rng.exponential(0.3), 0.01)
        if sds[MODULUS] and parallax and parallax.mean > 10 * parallax.sd:
            theta[MODULUS] = 10 - 5 * np.log10(parallax.mean) + theta[AV]
        elif sds[MODULUS] > _WIDE_PRIOR_MAG:
            curve = sample.sequences.curve(with_nuisances(theta))
            theta[MODULUS] += _shift_onto(sample, curve, rng)
        guesses.append(theta[prior.free])
    return guesses


def _best_of_each_age(plain: FullPosterior, guesses: list[np.ndarray], count: int) -> list[np.ndarray]:
    """The best guesses in each of several ranges of age, so that one wrong mode cannot take all the starts."""
    by_age = sorted(guesses, key=lambda point: plain.theta(point)[LOG_AGE])
    groups = np.array_split(np.array(by_age), _AGE_RANGES)
    return [point for group in groups for point in sorted(group, key=plain)[-count // _AGE_RANGES :]]


def _shift_onto(sample: Sample, curve: np.ndarray, rng: np.random.Generator) -> float:
    """The change of modulus that puts a random star on the isochrone, at one of the points that have its colour."""
    stars, sequences = sample.stars, sample.sequences
    is_magnitude = sequences.mixing.sum(axis=1)
    star = rng.choice(len(stars), p=stars.membership / stars.membership.sum())
    shifts = sample.key_magnitudes[star] - curve[:, 1 + sequences.key]
    shifted = sequences.in_bands(curve) + shifts[:, None] * is_magnitude
    misses = np.nansum((shifted - stars.magnitudes[star]) ** 2, axis=1)
    # Most stars are dwarfs, so the first such place is preferred.
    padded = np.concatenate([[np.inf], misses, [np.inf]])
    places = np.flatnonzero((misses <= padded[:-2]) & (misses < padded[2:]) & (misses < misses.min() + 0.1))
    return float(shifts[places[0] if rng.random() < 0.7 else rng.choice(places)])


def _distinct(peaks: list[Peak]) -> list[Peak]:
    """Sort the peaks from the highest down, and drop those that are close to a higher one."""
    scales = {LOG_AGE: 0.08, FEH: 0.25, MODULUS: 0.25, Y2: 0.03, FRACTION: 0.25, AV_SD: 1.0}
    kept: list[Peak] = []
    for peak in sorted(peaks, key=lambda peak: -peak.height):
        others = [other for other in kept if other.posterior is peak.posterior]
        apart = [np.abs(peak.theta[list(scales)] - other.theta[list(scales)]) for other in others]
        if all((distance > list(scales.values())).any() for distance in apart):
            kept.append(peak)
    return kept


def rough_peaks(model: FullModel, sample: Sample, rng: np.random.Generator) -> list[np.ndarray]:
    """The cluster's parameters at the best peaks, with no offsets and a few stars with inflated errors."""
    model = replace(model, populations=1)
    points: list[np.ndarray] = []
    for blur, count in _STAGES:
        plain = FullPosterior(model, _few(sample, _ROUGH_STARS, rng, blur), None)
        best = points[:count] or _best_of_each_age(plain, _guesses(plain, rng), count)
        peaks = _distinct([climb(plain, point, max_steps=12, tolerance=0.3) for point in best])
        points = [peak.point for peak in peaks]
    return [peak.theta[CLUSTER] for peak in near_highest(peaks[:_CANDIDATES], _ROUGH_STARS / 4)]


def _first_peak(model: FullModel, sample: Sample, cluster: np.ndarray) -> Peak:
    posterior = FullPosterior(model, sample, anchor_at(sample, with_nuisances(cluster)))
    start = posterior.centre.copy()
    start[CLUSTER] = cluster
    start[SCATTER] = np.log(_FIRST_SCATTER)
    start[AV_SD] = np.log(np.hypot(np.exp(start[AV_SD]), _FIRST_AV_SPREAD * cluster[AV]))
    return climb(posterior, posterior.point(start), max_steps=15, tolerance=0.5)


def _reanchored(peak: Peak, sample: Sample, tolerance: float) -> Peak:
    """Move the anchor to this peak, for these stars, and maximise again."""
    theta = peak.theta
    anchor = anchor_at(sample, theta)
    posterior = FullPosterior(peak.posterior.model, sample, anchor)
    corrected = peak.posterior.likelihood.curve(theta)
    masses = anchor.discretisation.sequences.curve(theta)[:, 0]
    modes = anchor.modes_onto(np.column_stack([np.interp(masses, corrected[:, 0], one) for one in corrected.T]))
    start = posterior.point(np.concatenate([theta[:FIRST_MODE], modes]))
    return climb(posterior, start, tolerance=tolerance)


def _other_ages(peak: Peak) -> list[Peak]:
    """Maximise from other ages too, since a young cluster's few turn-off stars and giants can give several peaks."""
    posterior = peak.posterior
    if LOG_AGE not in posterior.free:
        return []
    starts = peak.point + np.outer(_OTHER_AGES, posterior.free == LOG_AGE)
    starts = [start for start in starts if np.isfinite(posterior(start))]
    return [climb(posterior, start, max_steps=12, tolerance=0.5) for start in starts]


def _other_spread(peak: Peak, tolerance: float) -> Peak:
    """Maximise with the spread of A_V and the scatter exchanged. Either can widen the sequence, so each has a peak."""
    posterior = peak.posterior
    whole = posterior.whole(peak.point)
    av_sd, scatter = whole[AV_SD], whole[MIDDLE]
    whole[AV_SD] = scatter + _LOG_AV_PER_SCATTER
    whole[SCATTER] += av_sd - _LOG_AV_PER_SCATTER - scatter
    return climb(posterior, whole[posterior.free], max_steps=12, tolerance=tolerance)


def _young_peaks(peak: Peak, sample: Sample, rng: np.random.Generator) -> list[Peak]:
    """Try anchors along the posterior's ridge, where a young cluster's hook and red clump change shape quickly."""
    peaks = [peak, *_other_ages(peak)]
    for _ in range(_ANCHOR_ROUNDS):
        posterior, top, height = peak = highest(peaks)
        mean, covariance = laplace(peak)
        draws = rng.multivariate_normal(mean, _ANCHOR_REACH**2 * covariance, _ANCHORS_A_ROUND - 1, method="cholesky")
        on_ridge = np.where(posterior.is_absorbed, [posterior.from_working(draw) for draw in draws], top)
        moved = [posterior.project(point) for point in on_ridge]
        points = [top, *(point for point in moved if np.isfinite(posterior(point)))]
        best = highest(_reanchored(Peak(posterior, point, height), sample, tolerance=0.5) for point in points)
        if best.height > height:
            peaks = [best, *_other_ages(best)]
        if highest(peaks).height < height + 2:
            break
    return [climb(peak.posterior, peak.point) for peak in _main_peaks(peaks)]


def _main_peaks(peaks: list[Peak]) -> list[Peak]:
    return near_highest(_distinct(peaks), _MAX_PEAK_DEPTH)


def peaks_of_one(model: FullModel, sample: Sample, rng: np.random.Generator) -> list[Peak]:
    """The peaks with one population, the highest first."""
    model = replace(model, populations=1)
    rough = rough_peaks(model, sample, rng)
    few = _few(sample, _INTERMEDIATE_STARS, rng)
    best = highest(_first_peak(model, few, cluster) for cluster in rough)
    best = _reanchored(highest([best, _other_spread(best, tolerance=0.5)]), sample, tolerance=0.5)
    if not best.posterior.is_young:
        best = _reanchored(best, sample, tolerance=0.1)
    peaks = _young_peaks(best, sample, rng) if best.posterior.is_young else [best]
    return _main_peaks([*peaks, _other_spread(highest(peaks), tolerance=0.2)])


def _split(single: Peak, two: FullPosterior, share: float, gap: float, narrowing: float) -> np.ndarray:
    """A start with two populations, whose mean is the corrected isochrone of the single one."""
    whole = two.centre.copy()
    whole[single.posterior.free] = single.point
    whole[Y1] = np.clip(whole[Y1] - (1 - share) * gap, two.prior.lower[Y1], two.prior.upper[Y1])
    whole[Y2] = whole[Y1] + gap
    whole[FRACTION] = share
    whole[AV_SD] -= narrowing
    return two.project(whole[two.free])


def peaks_of_two(single: Peak) -> list[Peak]:
    """The peaks with two populations, the highest first, starting from the peak with one."""
    two = single.posterior.with_populations(2)
    starts = [_split(single, two, share, gap, narrowing=0.5) for share, gap in _SPLITS]
    peaks = _distinct([climb(two, start, max_steps=8, tolerance=0.5) for start in starts])
    peaks = [climb(two, peak.point) for peak in near_highest(peaks, 30)]
    # Where one population does nearly as well, the posterior has a ridge along all fractions.
    close = _split(single, two, share=0.5, gap=0.008, narrowing=0)
    return _main_peaks([*peaks, Peak(two, close, two(close))])

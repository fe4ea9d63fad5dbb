"""The anchor: a reference isochrone, about which the full model is reparametrised.

The stars constrain the corrected isochrone (the model's plus its offsets) to a thousandth of a magnitude, but not how
much of it is due to metallicity or age and how much to the offsets. The posterior is therefore a thin, curved ridge. To
straighten it, the samplers move the amplitudes of the corrected isochrone's modes. The offsets are those amplitudes
minus the ones that are equivalent to the cluster's parameters. The transformation has a Jacobian of 1.

Features that the modes cannot represent are not trusted: the fine shape of the subgiant branch, details of the
luminosity function, and how the separation of two populations varies. They would constrain the metallicity to a few
hundredths of a dex, and wrongly. So the stars are compared with the anchor's own isochrone, and the cluster's
parameters act on it only through the modes. A young cluster's age is the exception, since it is measured by where the
main sequence ends. For that, the samplers move the age that the cluster would have at the anchor's distance.
"""

import functools
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from starpool.clusters.full.cells import segment_weights
from starpool.clusters.full.curves import modes_onto, offsets_from
from starpool.clusters.full.likelihood import Discretisation, Sample
from starpool.clusters.full.offsets import ELEMENTS_HELIUM, YOUNG, all_offsets, branch_colour_sds, coolness
from starpool.clusters.full.parameters import ALPHA, AV_SD, CLOCK, ELEMENTS, FIRST_MODE, HOOK
from starpool.clusters.full.sequence import Sequences, mean_helium
from starpool.clusters.model import AV, FEH, LOG_AGE, MODULUS, SLOPE, Y1, Y2
from starpool.sampling.intervals import midpoints

_LONGEST_MAG = 0.3  # of a chord with stars on it; one without may be three times as long
_WORST_CHORD = 0.5  # its largest distance from the isochrone, in standard errors of its stars' mean
_NEIGHBOURS = 30  # stars whose errors are averaged for each point
_LEAST_SIGNAL = 0.8  # a mode's sd under the prior, over the error with which the stars measure it
_MOST_MODES = 36
# Rotation spreads a young cluster's turn-off and giants. Without this, a few of them would pin the fit to a loop.
_YOUNG_BLUR_MAG = np.array([0.04, 0.1])
# Molecular bands bend the tip of the giant branch. A few stars there would tie [Fe/H] to the least reliable models.
_COOL_GIANT_BLUR_MAG = 0.3
_BRANCH_BLUR_MAG = 0.08  # of the horizontal branch
_ALONG_SD = 1.0  # mag: the luminosity function weakly constrains a shift along the sequence


def _expected_stars(sample: Sample, curve: np.ndarray, slope: float) -> np.ndarray:
    """The expected number of stars between neighbouring points. It is 0 beyond the faint limit."""
    weights = segment_weights(curve, np.zeros(len(curve)), slope, sample.cut_filter, sample.cut.magnitude + 0.3)
    return sample.stars.membership.sum() * weights / max(weights.sum(), 1e-300)


def _typical_precisions(sample: Sample, theta: np.ndarray, magnitudes: np.ndarray) -> np.ndarray:
    """(point, band): the median inverse variance of stars of similar magnitude."""
    order = np.argsort(sample.key_magnitudes)
    precisions = sample.precisions(theta).T[sample.catalogue.places][order]
    count = min(_NEIGHBOURS, len(order))
    firsts = np.clip(np.searchsorted(sample.key_magnitudes[order], magnitudes) - count // 2, 0, len(order) - count)
    return np.median(precisions[firsts[:, None] + np.arange(count)], axis=1) + 1


def _choose_nodes(line: np.ndarray, key: np.ndarray, expected: np.ndarray, precisions: np.ndarray) -> np.ndarray:
    """Thin the isochrone to within the photometric errors."""

    def is_accurate(first: int, last: int) -> bool:
        stars = expected[first:last].sum()
        if np.ptp(key[first : last + 1]) > _LONGEST_MAG * (1 if stars > 0.3 else 3):
            return False
        between = slice(first + 1, last)
        misses = offsets_from(line[between], precisions[between], line[[first, last]])
        return (misses**2 * precisions[between]).sum(axis=1).max() * max(stars, 0.02) < _WORST_CHORD**2

    nodes = [0]
    for point in range(2, len(line)):
        if not is_accurate(nodes[-1], point):
            nodes.append(point - 1)
    return np.array([*nodes, len(line) - 1])


def _fading(sequences: Sequences, theta: np.ndarray, turnoff: int) -> float:
    """The turn-off's fading with age, clipped to what stellar lifetimes allow, since EEPs do not always match."""
    step = 0.1 * np.eye(len(theta))[LOG_AGE]
    change = sequences.curve(theta + step) - sequences.curve(theta - step)
    return float(np.clip(change[turnoff, 1 + sequences.key] / 0.2, 2, 4))


def _blur(sequences: Sequences, theta: np.ndarray, curve: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """The extra scatter (point, 1), in mag, of a young cluster's turn-off and giants, and of old giants."""
    of_young = (phases[:, :2] * _YOUNG_BLUR_MAG).max(axis=1) * (theta[LOG_AGE] < YOUNG)
    of_cool_giants = _COOL_GIANT_BLUR_MAG * phases[:, 1] * coolness(curve, sequences, theta[MODULUS])
    return np.hypot(np.maximum(of_young, _BRANCH_BLUR_MAG * phases[:, 2]), of_cool_giants)[:, None]


@dataclass(frozen=True)
class Anchor:
    """A reference isochrone, thinned to chords, with the linear map between its shifts and the modes' amplitudes."""

    theta: np.ndarray
    fading: float  # of the turn-off, in mag for each dex of age
    discretisation: Discretisation
    middles: np.ndarray  # (chord, point): the matrix that averages the ends of each chord that has stars
    points: np.ndarray  # (chord, band): their middles, on the isochrone without offsets
    precisions: np.ndarray  # the same shape
    shifts: np.ndarray  # (chord x band, mode): what each mode does to the points
    solution: np.ndarray  # (mode, chord x band): the amplitudes that best reproduce a given shift
    element_shifts: np.ndarray  # (filter, element)

    @functools.cached_property
    def is_young(self) -> bool:
        return bool(self.theta[LOG_AGE] < YOUNG)

    @functools.cached_property
    def absorbed(self) -> np.ndarray:
        """The parameters that act only through the modes. Y1 stands for the mean helium."""
        always = [FEH, MODULUS, AV, Y1, ALPHA, CLOCK, HOOK]
        return np.array(always if self.is_young else [LOG_AGE, *always])

    def younger_by(self, theta: np.ndarray) -> float:
        """The sampled log age minus the true one. At a greater distance, a turn-off as bright is younger."""
        if not self.is_young:
            return theta[CLOCK]
        return theta[CLOCK] + theta[HOOK] + (theta[MODULUS] - self.theta[MODULUS]) / self.fading

    def for_likelihood(self, whole: np.ndarray) -> np.ndarray:
        """Convert sampled parameters, whose modes are the corrected isochrone's, to those of the likelihood."""
        seen = whole.copy()
        seen[self.absorbed] = self.theta[self.absorbed]
        helium_shift = mean_helium(self.theta) - mean_helium(whole)
        seen[Y1] = whole[Y1] + helium_shift
        seen[Y2] = whole[Y2] + helium_shift
        if self.is_young:
            seen[FIRST_MODE:] -= self._modes_of_age(seen[LOG_AGE])
        return seen

    @functools.cached_property
    def _modes_of_age(self) -> Callable[[float], np.ndarray]:
        """The modes that move the anchor's isochrone onto that of another log age. Most steps keep the age."""

        @functools.lru_cache(32)
        def modes(log_age: float) -> np.ndarray:
            theta = self.theta.copy()
            theta[LOG_AGE] = log_age
            return self.modes_onto(self.discretisation.sequences.curve(theta))

        return modes

    def modes_onto(self, curve: np.ndarray) -> np.ndarray:
        """The amplitudes of the modes that move the anchor's isochrone onto this one."""
        line = self.discretisation.sequences.in_bands(curve)
        return modes_onto(line, self.middles, self.points, self.precisions, self.shifts, self.solution)

    def equivalent_modes(self, theta: np.ndarray) -> np.ndarray:
        """The amplitudes of the modes that have the same effect as these parameters of the cluster."""
        helium = mean_helium(theta)
        curve, _ = self.discretisation.sequences.curve_and_ratios(theta, helium)
        # The isochrones have the first population's light elements, and the modes follow the mean of both.
        if excess := helium - theta[Y1]:
            curve[:, 1:] += excess / ELEMENTS_HELIUM * (self.element_shifts @ theta[ELEMENTS])
        return self.modes_onto(curve)


def anchor_at(sample: Sample, theta: np.ndarray) -> Anchor:
    """Set up the anchor at `theta`, whose offsets are ignored.

    It keeps the combinations of modes that the stars constrain: the leading eigenvectors of their Fisher information.
    """
    theta = theta.copy()
    theta[LOG_AGE] += theta[CLOCK] + theta[HOOK]
    theta[[CLOCK, HOOK]] = 0
    sequences = sample.sequences.refined(theta, sample.brightest - 1, sample.faintest + 1)
    curve, ratios = sequences.curve_and_ratios(theta, mean_helium(theta))
    key = curve[:, 1 + sequences.key]
    line = sequences.in_bands(curve)
    expected = _expected_stars(sample, curve, theta[SLOPE])
    precisions = _typical_precisions(sample, theta, key)
    nodes = _choose_nodes(line, key, expected, precisions)
    counts = np.add.reduceat(expected, nodes[:-1])
    chords = np.flatnonzero(counts > min(0.2, counts.max() / 2))

    def on_chords(values: np.ndarray) -> np.ndarray:
        return midpoints(values[nodes])[chords]

    offsets = all_offsets(sequences, theta, sample.brightest, sample.faintest)
    blur = _blur(sequences, theta, curve, offsets.phases)
    colour_blur = np.outer(offsets.phases[:, 2], sequences.mixing @ branch_colour_sds(sequences, theta))

    # Each chord's stars measure a shift across it.
    steps = np.diff(line[nodes], axis=0)[chords]
    along = _ALONG_SD * steps / (np.linalg.norm(steps, axis=1, keepdims=True) + 1e-12)
    reddening = on_chords(np.hypot(np.exp(theta[AV_SD]), blur) * ratios @ sequences.mixing.T + colour_blur)
    brightness = on_chords(blur) * sequences.mixing.sum(axis=1)
    covariances = np.eye(line.shape[1]) / on_chords(precisions)[:, None]
    covariances += sum(vector[:, None] * vector[:, :, None] for vector in (along, reddening, brightness))
    information = counts[chords, None, None] * np.linalg.inv(covariances)

    shifts = on_chords(sequences.mixing @ offsets.by_mode(curve))
    weighted = (information @ shifts).reshape(-1, shifts.shape[2])
    shifts = shifts.reshape(weighted.shape)
    signals, combinations = np.linalg.eigh(shifts.T @ weighted)
    kept = np.flatnonzero(signals > min(_LEAST_SIGNAL**2, signals[-1] / 2))[::-1][:_MOST_MODES]
    combinations = combinations[:, kept]
    thinned = sequences.resampled(nodes)
    return Anchor(
        theta=theta,
        fading=_fading(sequences, theta, int(offsets.phases[:, 0].argmax())),
        discretisation=Discretisation(thinned, offsets.reduced(combinations, nodes), blur[nodes], colour_blur[nodes]),
        middles=midpoints(np.eye(len(nodes)))[chords],
        points=on_chords(line),
        precisions=on_chords(precisions),
        shifts=shifts @ combinations,
        solution=(weighted @ combinations / (signals[kept] + 1)).T,
        element_shifts=sample.element_shifts,
    )

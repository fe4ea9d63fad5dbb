"""The likelihoods of a coeval group's members, as functions of the dust, distance and metallicity that they share.

Each shared quantity is integrated on a few nodes of its prior. A small part of its variance stays with each star, to
fill the gaps between the nodes.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from starpool.whitedwarfs.calibrated.appearance import Appearance, appearance_as_given
from starpool.whitedwarfs.calibrated.lattice import LOG_AGES
from starpool.whitedwarfs.calibrated.luminosity import LuminosityFunction
from starpool.whitedwarfs.calibrated.selection import Depth, depth_windows, own_magnitude_windows, selection
from starpool.whitedwarfs.calibrated.stored import brightness_of
from starpool.whitedwarfs.dust import extinction_prior
from starpool.whitedwarfs.fitter import Fitter
from starpool.whitedwarfs.star import Normal, Star

# The members lie at least this far apart along the line of sight (sd), and farther if their parallaxes say so.
_LEAST_DEPTH_PC = 5.0
# Below this, the group's parallax is too uncertain to be treated as a normal modulus, and each star keeps its own.
_LEAST_PARALLAX_OVER_ERROR = 5.0
_MAG_PER_LN = 5 / np.log(10)
_REACH_SD = 2.5
# Some sets of models can hardly make a very hot star. Their selection function is at least this share of the mean.
_LEAST_SHARE_OF_SETS = 0.05


class Resolution(NamedTuple):
    """How finely a shared quantity is integrated."""

    negligible_sd: float
    spacing: float
    most_nodes: int


_DUST = Resolution(0.015, 0.1, 7)
_MODULUS = Resolution(0.02, 0.15, 15)
_NEGLIGIBLE_FEH_SD = 0.06


@dataclass(frozen=True)
class Shared:
    """Each member's value is its `mean`, plus its `response` times one standard normal score, plus its own error."""

    mean: np.ndarray
    response: np.ndarray
    own_sd: np.ndarray
    scores: np.ndarray  # the nodes
    weights: np.ndarray

    @classmethod
    def on_nodes(cls, mean: np.ndarray, shared_sd: np.ndarray, own_sd: np.ndarray, resolution: Resolution) -> "Shared":
        sd = float(np.median(shared_sd))
        if sd < resolution.negligible_sd:
            return cls(mean, shared_sd, np.hypot(own_sd, shared_sd), np.zeros(1), np.ones(1))
        count = int(np.clip(np.ceil(2 * _REACH_SD * sd / resolution.spacing), 3, resolution.most_nodes))
        width = 2 * _REACH_SD / count
        scores = width * (np.arange(count) - (count - 1) / 2)
        weights = np.exp(-0.5 * scores**2)
        weights /= weights.sum()
        within_cell = width**2 / 12
        scale = 1 / np.sqrt(weights @ scores**2 + within_cell)
        own_sd = np.hypot(own_sd, shared_sd * scale * np.sqrt(within_cell))
        return cls(mean, shared_sd, own_sd, scale * scores, weights)

    def prior(self, member: int, score: float) -> Normal:
        return Normal(float(self.mean[member] + score * self.response[member]), float(self.own_sd[member]))


def _wholly_shared(priors: Sequence[Normal] | np.ndarray, resolution: Resolution) -> Shared:
    mean, sd = np.transpose(priors)
    return Shared.on_nodes(mean, sd, np.zeros(len(sd)), resolution)


def _shared_modulus(stars: Sequence[Star]) -> Shared | None:
    """The distance, or None if it cannot be shared.

    One prior that all rows repeat is wholly shared. Separate measurements are combined by a random-effects model in
    parallax, with the moment estimate of DerSimonian & Laird (1986) for the group's depth.
    """
    first = stars[0]
    is_repeated = all(
        (star.parallax_mas, star.distance_modulus) == (first.parallax_mas, first.distance_modulus) for star in stars
    )
    parallax, error = np.transpose([_parallax(star) for star in stars])
    if is_repeated and first.distance_modulus:
        return _wholly_shared([first.distance_modulus] * len(stars), _MODULUS)
    if is_repeated:
        return _as_modulus(parallax, error, np.zeros(len(stars)))

    precision = error**-2.0
    centre = np.average(parallax, weights=precision)
    excess = precision @ (parallax - centre) ** 2 - (len(stars) - 1)
    depth_variance = excess / (precision.sum() - (precision**2).sum() / precision.sum())
    depth_variance = max(depth_variance, (centre**2 * _LEAST_DEPTH_PC / 1000) ** 2, 1e-12)
    precision = 1 / (error**2 + depth_variance)
    centre = np.average(parallax, weights=precision)
    pull = error**2 * precision
    mean = parallax + pull * (centre - parallax)
    return _as_modulus(mean, pull * precision.sum() ** -0.5, np.sqrt(pull * depth_variance))


def _as_modulus(parallax: np.ndarray, shared_sd: np.ndarray, own_sd: np.ndarray) -> Shared | None:
    if np.any(parallax < _LEAST_PARALLAX_OVER_ERROR * np.hypot(own_sd, shared_sd)):
        return None
    per_mas = _MAG_PER_LN / parallax
    return Shared.on_nodes(_MAG_PER_LN * np.log(100 / parallax), per_mas * shared_sd, per_mas * own_sd, _MODULUS)


def _shared_dust(stars: Sequence[Star]) -> Shared:
    """Members whose dust is not given get the prior of the group's mean parallax, and not of their own noisy ones."""
    priors = np.array([star.av for star in stars])
    is_unknown = np.array([not star.is_dust_given for star in stars])
    if is_unknown.any():
        parallax, error = np.transpose([_parallax(star) for star in stars])
        precision = np.maximum(error, 1e-3 * np.abs(parallax)) ** -2.0
        combined = np.tile([np.average(parallax, weights=precision), precision.sum() ** -0.5], (len(stars), 1))
        sines = np.array([star.sin_latitude for star in stars])
        priors[is_unknown] = extinction_prior(combined, np.full_like(combined, np.nan), sines)[is_unknown]
    return _wholly_shared(priors, _DUST)


def _parallax(star: Star) -> Normal:
    """Its own, or that of its distance modulus."""
    if star.parallax_mas:
        return star.parallax_mas
    assert star.distance_modulus
    parallax = 100 * np.exp(-star.distance_modulus.mean / _MAG_PER_LN)
    return Normal(parallax, parallax * star.distance_modulus.sd / _MAG_PER_LN)


class Members:
    """The stars of one group. A `place` is a pair of standard scores: of the dust, and of the distance."""

    def __init__(self, stars: Sequence[Star], fitter: Fitter, luminosity: LuminosityFunction, depth: Depth | None):
        assert fitter.calibrated
        self._fitter = fitter
        self._model = fitter.calibrated
        self._luminosity = luminosity
        self._depth = depth
        self.alone = [seen for seen in map(fitter.appearance, stars) if seen]
        assert len(self.alone) == len(stars)
        self._brightness = brightness_of(self.alone, self._model.models, fitter.settings.priors.hydrogen)
        self._dust = _shared_dust(stars)
        self._modulus = None if fitter.models.is_spectroscopic else _shared_modulus(stars)
        self._has_feh_nodes = np.median([star.feh.sd for star in stars]) > _NEGLIGIBLE_FEH_SD
        self._table = luminosity.table(Normal(*np.median([star.feh for star in stars], axis=0).tolist()))

        # Dust cannot brighten a star, though a node near 0 stands for a cell that reaches above it.
        is_possible = (
            np.mean(self._dust.mean + self._dust.scores[:, None] * self._dust.response + self._dust.own_sd, axis=1) >= 0
        )
        dust = zip(self._dust.scores[is_possible], self._dust.weights[is_possible], strict=True)
        distance = zip(self._modulus.scores, self._modulus.weights, strict=True) if self._modulus else [(0.0, 1.0)]
        nodes = np.array(list(itertools.product(dust, distance)))
        self.places = nodes[:, :, 0]
        self.place_weights = nodes[:, :, 1].prod(axis=1) / nodes[:, :, 1].prod(axis=1).sum()

    def _star_at(self, member: int, place: np.ndarray, score_sds: Sequence[float] = (0.0, 0.0)) -> Star:
        """The member with the priors of this place, whose own position may be uncertain."""

        def prior(shared: Shared, axis: int) -> Normal:
            mean, sd = shared.prior(member, place[axis])
            return Normal(mean, float(np.hypot(sd, score_sds[axis] * shared.response[member])))

        star = replace(self.alone[member].star, av=prior(self._dust, 0))
        return replace(star, parallax_mas=None, distance_modulus=prior(self._modulus, 1)) if self._modulus else star

    def _appearance(self, star: Star) -> Appearance | None:
        return appearance_as_given(star, self._fitter.models, self._fitter.settings.priors.hydrogen)

    def _selection(self, member: int, stars: Sequence[Star]) -> np.ndarray:
        """By (place, choice, LOG_AGES), from the member at each place."""
        brightness = self._brightness.of(np.full(len(stars), member))
        av, av_sd = np.transpose([star.av for star in stars])
        brightness = brightness._replace(av=av, av_sd=av_sd)
        if self._modulus:
            modulus, modulus_sd = np.transpose([star.distance_modulus for star in stars])
            brightness = brightness._replace(modulus=modulus, modulus_sd=modulus_sd)
        extinction = self._luminosity.extinction
        if self._depth:
            windows = depth_windows(brightness, extinction, self._depth)
        else:
            windows = own_magnitude_windows(brightness, extinction)
        chances = selection(self._table, windows, brightness.hydrogen).swapaxes(0, 1)
        return np.maximum(chances, _LEAST_SHARE_OF_SETS * chances.mean(axis=1, keepdims=True))

    def likelihoods(self, member: int) -> np.ndarray:
        """The member's likelihood over its selection function, by (place, choice, [Fe/H], LOG_AGES)."""
        stars = [self._star_at(member, place) for place in self.places]
        feh = stars[0].feh
        # Two equally likely values reproduce the prior's mean and sd.
        metallicities = [Normal(feh.mean + sign * feh.sd, 0.0) for sign in (-1, 1)] if self._has_feh_nodes else [feh]
        curves = np.zeros((len(stars), len(self._model.choices), len(metallicities), len(LOG_AGES)))
        log_evidences = np.full(len(stars), -1e300)
        for place, seen in enumerate(map(self._appearance, stars)):
            if seen:
                curves[place] = self._model.likelihoods(seen, metallicities)
                log_evidences[place] = seen.log_evidence
        evidences = np.exp(log_evidences - log_evidences.max())
        return evidences[:, None, None, None] * curves / self._selection(member, stars)[:, :, None]

    def given_places(self, member: int, place_weights: np.ndarray) -> Appearance | None:
        """The member's appearance, under the posterior of the shared dust and distance."""
        mean = place_weights @ self.places
        sds = np.sqrt(place_weights @ (self.places - mean) ** 2)
        return self._appearance(self._star_at(member, mean, sds.tolist()))

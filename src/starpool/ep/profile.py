"""One shared parameter's marginal posterior, by nested Laplace integration, without assuming that it is Gaussian.

At each of its values the other shared parameters are integrated out about their peak (Tierney & Kadane 1986; Rue et
al. 2009), and each group's own by importance sampling about theirs, which is exact for a Gaussian group.
"""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from starpool.ep.laplace import Frame, Point, Tilted
from starpool.ep.messages import moments
from starpool.ep.model import GroupModel
from starpool.ep.newton import covariance_root

# In sds, with the error of the log density that passes. The near ones see a shift of the mean, and the far ones a skew.
_PROBES = ((-1.7, 0.2), (1.7, 0.2), (-3.0, 1.0), (3.0, 1.0))
_OWN_DRAWS = 128
_DEPTH = 7.0  # a walk ends this far below the peak of the log density
_MAX_POINTS = 25  # on each side
_MAX_NEWTON_STEPS = 5
_FIRST_STEP_SDS = 0.6
_FINE_POINTS = 2000


@dataclass(frozen=True)
class Marginal:
    values: np.ndarray
    cdf: np.ndarray


@dataclass(frozen=True)
class _Slice:
    """The posterior where the one parameter is fixed."""

    frame: Frame
    log_density: float
    follows: np.ndarray  # how the peak of all shared parameters moves with that one


class Profiler:
    """Integrates the full posterior near EP's `gaussian`. The searches for modes begin at `peaks` (group, own)."""

    def __init__(self, model: GroupModel, gaussian: np.ndarray, peaks: np.ndarray, rng: np.random.Generator) -> None:
        self.mean, self.covariance = moments(gaussian)
        self.sds = np.sqrt(self.covariance.diagonal())
        self._whole = Tilted(model, np.arange(len(peaks)), np.zeros_like(gaussian), prior_share=1)
        self._centre = self._whole.at(self.mean, peaks)
        # The same draws serve at every point, so that their noise cancels. Their first three moments are exact.
        half = rng.standard_normal((len(peaks), max(_OWN_DRAWS // 2, 2 * model.own_size), model.own_size))
        both = np.concatenate([half, -half], axis=1)
        self._noise = np.linalg.qr(both).Q * np.sqrt(both.shape[1])

    def _moved(self, frame: Frame, step: np.ndarray) -> Point:
        return self._whole.at(frame.centre + step, frame.peaks)

    def looks_gaussian(self, index: int) -> bool:
        """A quick test: whether the log density falls as the Gaussian's does, along its line of conditional means."""
        one_sd = self.covariance[index] / self.sds[index]
        for sds, allowed in _PROBES:
            fall = self._centre.log_density - self._moved(self._centre.frame, sds * one_sd).log_density
            if not abs(fall - sds**2 / 2) < allowed:
                return False
        return True

    def _importance_correction(self, frame: Frame) -> float:
        """The log ratio of the groups' integrals by importance sampling to their Laplace approximations."""
        total = 0.0
        for group, (peak, root, noise) in enumerate(zip(frame.peaks, frame.roots, self._noise, strict=True)):
            logs = self._whole.model.log_group_at(frame.centre, np.vstack([peak, peak + noise @ root.T]), group)
            ratios = logs[1:] - logs[0] + (noise**2).sum(axis=1) / 2
            total += logsumexp(np.nan_to_num(ratios, nan=-np.inf)) - np.log(len(noise))
        return total

    def _slice(self, index: int, point: Point) -> _Slice:
        others = np.arange(len(self.mean)) != index
        follows = (~others).astype(float)
        from_others = 0.0
        for steps_left in reversed(range(_MAX_NEWTON_STEPS * others.any())):
            slope, curvature = self._whole.derivatives(point.frame)
            root = covariance_root(curvature[np.ix_(others, others)])
            step = np.zeros(len(slope))
            step[others] = root @ root.T @ slope[others]
            follows[others] = -root @ root.T @ curvature[others, index]
            rise = slope @ step / 2
            higher = self._whole.higher(point, step) if steps_left and rise > 0.02 else None
            if higher is None:
                from_others = min(rise, 0.02) + np.linalg.slogdet(root).logabsdet
                break
            point = higher
        return _Slice(point.frame, point.log_density + from_others + self._importance_correction(point.frame), follows)

    def _walk(self, index: int, start: _Slice, side: int) -> list[_Slice]:
        """Step outward until the density is negligible, with longer steps where it changes slowly."""
        slices = [start]
        length = _FIRST_STEP_SDS * self.sds[index]
        for _ in range(_MAX_POINTS):
            last = slices[-1]
            slices.append(self._slice(index, self._moved(last.frame, side * length * last.follows)))
            logs = np.array([one.log_density for one in slices])
            if not np.isfinite(logs[-1]):
                break
            if logs[-1] < logs.max() - _DEPTH:
                return slices[1:]
            length *= 1.3 if abs(logs[-1] - logs[-2]) < 1.5 else 1
        raise FloatingPointError

    def marginal(self, index: int) -> Marginal:
        """Integrate one marginal. Raises FloatingPointError if the density is not finite, or does not fall off."""
        start = self._slice(index, self._centre)
        slices = [*self._walk(index, start, -1)[::-1], start, *self._walk(index, start, 1)]
        knots = [one.frame.centre[index] for one in slices]
        values = np.linspace(knots[0], knots[-1], _FINE_POINTS)
        logs = CubicSpline(knots, [one.log_density for one in slices])(values)
        density = np.exp(logs - logs.max())
        cdf = np.r_[0, np.cumsum(density[1:] + density[:-1])]
        return Marginal(values, cdf / cdf[-1])

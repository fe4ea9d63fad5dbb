"""One shared parameter's marginal posterior, by nested Laplace integration, without assuming that it is Gaussian.

At each of its values the other shared parameters are integrated out about their peak (Tierney & Kadane 1986; Rue et
al. 2009), and each group's own by importance sampling about theirs, which is exact for a Gaussian group.
"""

import functools

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicSpline
from scipy.special import logsumexp

from starpool.ep.laplace import Frame, Tilted
from starpool.ep.messages import matched_noise, moments
from starpool.ep.model import GroupModel

# In sds, with the error of the log density that passes. The near ones see a shift of the mean, and the far ones a skew.
_PROBES = ((-1.7, 0.2), (1.7, 0.2), (-3.0, 1.0), (3.0, 1.0))
_OWN_DRAWS = 128
_DEPTH = 7.0  # a walk ends this far below the peak of the log density
_MAX_POINTS = 25  # on each side
_MAX_NEWTON_STEPS = 5
_LEAST_RISE = 0.02  # of the log density, for which another Newton step is taken
_FIRST_STEP_SDS = 0.6
_FINE_POINTS = 2000


class Profiler:
    """Integrates the full posterior near EP's `gaussian`. The searches for modes begin at `peaks` (group, own)."""

    def __init__(self, model: GroupModel, gaussian: np.ndarray, peaks: np.ndarray, rng: np.random.Generator) -> None:
        self.mean, self.covariance = moments(gaussian)
        self.sds = np.sqrt(self.covariance.diagonal())
        self._whole = Tilted(model, np.arange(len(peaks)), np.zeros_like(gaussian), prior_share=1)
        self._peaks = peaks
        # The same draws serve at every point, so that their noise cancels.
        shape = (len(peaks), max(_OWN_DRAWS // 2, 2 * model.own_size), model.own_size)
        self._noise = matched_noise(rng.standard_normal(shape))

    @functools.cached_property
    def _centre(self) -> Frame:
        return self._whole.at(self.mean, self._peaks)

    def _moved(self, frame: Frame, step: np.ndarray) -> Frame:
        return self._whole.at(frame.centre + step, frame.peaks)

    def looks_gaussian(self, index: int) -> bool:
        """A quick test: whether the log density falls as the Gaussian's does, along its line of conditional means."""
        one_sd = self.covariance[index] / self.sds[index]
        for sds, allowed in _PROBES:
            fall = self._centre.log_density - self._moved(self._centre, sds * one_sd).log_density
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

    def _slice(self, index: int, frame: Frame) -> tuple[Frame, np.ndarray]:
        """Integrate out the others. Return their peak with the marginal's log density, and how it follows `index`."""
        others = np.arange(len(self.mean)) != index
        follows = (~others).astype(float)
        from_others = 0.0
        if others.any():
            frame, slope, curvature = self._whole.climb(
                frame, others, tolerance=2 * _LEAST_RISE, most_steps=_MAX_NEWTON_STEPS
            )
            covariance = frame.root @ frame.root.T
            follows[others] = -covariance @ curvature[others, index]
            rise = slope[others] @ covariance @ slope[others] / 2
            from_others = min(rise, _LEAST_RISE) + np.linalg.slogdet(frame.root).logabsdet
        log_density = frame.log_density + from_others + self._importance_correction(frame)
        return frame._replace(log_density=log_density), follows

    def _walk(self, index: int, start: Frame, follows: np.ndarray, side: int) -> list[Frame]:
        """Step outward until the density is negligible, with longer steps where it changes slowly."""
        slices = [start]
        length = _FIRST_STEP_SDS * self.sds[index]
        for _ in range(_MAX_POINTS):
            last, follows = self._slice(index, self._moved(slices[-1], side * length * follows))
            slices.append(last)
            logs = np.array([one.log_density for one in slices])
            if not np.isfinite(logs[-1]):
                break
            if logs[-1] < logs.max() - _DEPTH:
                return slices[1:]
            length *= 1.3 if abs(logs[-1] - logs[-2]) < 1.5 else 1
        raise FloatingPointError

    def marginal(self, index: int) -> tuple[np.ndarray, np.ndarray]:
        """One parameter's values and their cumulative probabilities.

        Raises FloatingPointError if the density is not finite, or does not fall off.
        """
        start, follows = self._slice(index, self._centre)
        slices = [*self._walk(index, start, follows, -1)[::-1], start, *self._walk(index, start, follows, 1)]
        knots = [one.centre[index] for one in slices]
        values = np.linspace(knots[0], knots[-1], _FINE_POINTS)
        logs = CubicSpline(knots, [one.log_density for one in slices])(values)
        cdf = cumulative_trapezoid(np.exp(logs - logs.max()), initial=0)
        return values, cdf / cdf[-1]

"""The Laplace approximation of a tilted distribution. It is EP's fast method, and it also whitens the space for NUTS.

Each group's parameters are integrated out about their conditional mode. The joint mode would not do, because it tends
to a population sd of zero. The marginal's gradient and curvature follow from Fisher's and Louis's identities, evaluated
at sigma points.
"""

import contextlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from starpool.ep.model import GroupModel
from starpool.ep.newton import Expansion, climb_rows, covariance_root

NUMERICAL_ERRORS = (FloatingPointError, np.linalg.LinAlgError)
_NEAR = 0.01  # the sigma points, in sds
_STEP_LENGTHS = 0.4 ** np.arange(12)


class Frame(NamedTuple):
    """Whitened coordinates, in which the approximation is a standard normal. A tuple, so that JAX can trace it."""

    centre: np.ndarray  # (shared,)
    root: np.ndarray  # of the shared parameters' covariance
    peaks: np.ndarray  # (group, own)
    slopes: np.ndarray  # (group, own, shared): how the peaks follow the shared parameters
    roots: np.ndarray  # (group, own, own)
    log_density: float = 0.0  # at the centre, with the groups' own parameters integrated out

    @property
    def size(self) -> int:
        return len(self.centre) + self.peaks.size

    def place(self, x: Any) -> tuple[Any, Any]:
        """Map whitened coordinates to the shared parameters and the groups' own."""
        shared = len(self.centre)
        # Products are spelled out, since XLA fuses those and not small matrix products.
        offset = (self.root * x[..., None, :shared]).sum(axis=-1)
        own = x[..., shared:].reshape(*x.shape[:-1], len(self.peaks), 1, -1)
        centre = self.centre + offset
        peaks = self.peaks + (self.slopes * offset[..., None, None, :]).sum(axis=-1)
        return centre, peaks + (self.roots * own).sum(axis=-1)


@dataclass(frozen=True)
class _AlongPeaks:
    """The groups' derivatives by the shared parameters, as their own follow the peaks."""

    slope: np.ndarray
    curvature: np.ndarray
    coupling: np.ndarray  # (group, shared, own): to each group's own parameters, in sds


def _half_second_derivative(up: np.ndarray, middle: np.ndarray, down: np.ndarray) -> np.ndarray:
    return (up + down - 2 * middle) / (2 * _NEAR**2)


@dataclass(frozen=True)
class Tilted:
    """The tilted distribution: a site's likelihood, times its cavity and its share of the prior's non-Gaussian part."""

    model: GroupModel
    groups: np.ndarray
    cavity: np.ndarray  # without the site's share of the prior's Gaussian part
    prior_share: float

    def at(self, shared: np.ndarray, start: np.ndarray) -> Frame:
        """Integrate out the groups' parameters at `shared`, searching for their modes from `start` (group, own)."""
        size = len(shared)

        def expand(own: np.ndarray, rows: np.ndarray) -> Expansion:
            return self.model.expand(shared, own, self.groups[rows])

        peaks, at_peaks = climb_rows(expand, start, fixed=size)
        roots = covariance_root(at_peaks.curvature[:, size:, size:])
        slopes = -roots @ roots.mT @ at_peaks.curvature[:, size:, :size]
        log_groups = at_peaks.value.sum() + np.linalg.slogdet(roots).logabsdet.sum()
        log_prior = self.prior_share * self.model.expand_prior(shared).value
        log_cavity = shared @ (self.cavity[0] - self.cavity[1:] @ shared / 2)
        return Frame(shared, np.eye(size), peaks, slopes, roots, log_groups + log_prior + log_cavity)

    def _along_peaks(self, frame: Frame, own: np.ndarray) -> _AlongPeaks:
        """Differentiate along the path of the conditional modes, where the derivatives vary least."""
        size = len(frame.centre)
        identity = np.broadcast_to(np.eye(size), (len(frame.peaks), size, size))
        paths = np.concatenate([identity, frame.slopes], axis=1)
        groups = self.model.expand(frame.centre, own, self.groups)
        projected = paths.mT @ groups.curvature
        return _AlongPeaks(
            slope=(groups.slope[:, None] @ paths).sum(axis=(0, 1)),
            curvature=(projected @ paths).sum(axis=0),
            coupling=projected[..., size:] @ frame.roots,
        )

    def _derivatives(self, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        """The marginal's gradient and negative Hessian. Exact if each group is Gaussian given the shared parameters."""
        prior = self.model.expand_prior(frame.centre)
        middle = self._along_peaks(frame, frame.peaks)
        slope = self.prior_share * prior.slope + self.cavity[0] - self.cavity[1:] @ frame.centre + middle.slope
        curvature = self.prior_share * prior.curvature + self.cavity[1:] + middle.curvature
        for step in np.moveaxis(frame.roots, 2, 0) * _NEAR:
            up = self._along_peaks(frame, frame.peaks + step)
            down = self._along_peaks(frame, frame.peaks - step)
            third_derivatives = (up.coupling - down.coupling) / (2 * _NEAR)
            slope_variance = (third_derivatives @ third_derivatives.mT).sum(axis=0) / 2
            slope = slope + _half_second_derivative(up.slope, middle.slope, down.slope)
            bend = _half_second_derivative(up.curvature, middle.curvature, down.curvature)
            curvature = curvature + bend - slope_variance
        return slope, curvature

    def _higher(self, frame: Frame, step: np.ndarray) -> Frame | None:
        """A backtracking line search: the first point of higher density as the step is shortened, or None."""
        for length in _STEP_LENGTHS:
            with contextlib.suppress(*NUMERICAL_ERRORS):
                tried = self.at(frame.centre + length * step, frame.peaks)
                if tried.log_density > frame.log_density:
                    return tried
        return None

    def climb(
        self, frame: Frame, free: np.ndarray, *, tolerance: float, most_steps: int
    ) -> tuple[Frame, np.ndarray, np.ndarray]:
        """Newton's method in the `free` shared parameters (a mask), to within a squared distance `tolerance`, in sds.

        Returns the last point, whose `root` is that of the free parameters, with the gradient and negative Hessian.
        """
        for steps_left in reversed(range(most_steps)):
            slope, curvature = self._derivatives(frame)
            root = covariance_root(curvature[np.ix_(free, free)])
            step = np.zeros(len(slope))
            step[free] = root @ root.T @ slope[free]
            higher = self._higher(frame, step) if steps_left and slope @ step > tolerance else None
            if higher is None:
                break
            frame = higher
        return frame._replace(root=root), slope, curvature

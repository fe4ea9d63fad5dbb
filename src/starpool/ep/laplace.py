"""Laplace's approximation of a tilted distribution. It is the fast option, and it gives NUTS its coordinates.

Each group's parameters are integrated out about their own peak. The joint peak would not do: it runs toward a spread
of zero. The marginal's gradient and curvature follow from Fisher's and Louis's identities, at sigma points.
"""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from starpool.ep.messages import message
from starpool.ep.model import GroupModel

_NEAR = 0.01  # the sigma points, in sds


class Frame(NamedTuple):
    """Coordinates in which the approximation is a standard normal."""

    centre: np.ndarray
    root: np.ndarray
    peaks: np.ndarray  # (group, own)
    slopes: np.ndarray  # (group, own, shared): how the peaks follow the shared parameters
    roots: np.ndarray  # (group, own, own)

    def place(self, x: Any) -> tuple[Any, Any]:
        """Products are spelled out, since XLA fuses those and not small matrix products."""
        size = len(self.centre)
        offset = (self.root * x[..., None, :size]).sum(axis=-1)
        own = x[..., size:].reshape(*x.shape[:-1], len(self.peaks), 1, -1)
        return self.centre + offset, self.peaks + (self.slopes * offset[..., None, None, :]).sum(axis=-1) + (
            self.roots * own
        ).sum(axis=-1)


def covariance_root(curvature: np.ndarray) -> np.ndarray:
    """Symmetric once scaled, so that it changes smoothly between rounds. Negative curvature counts as positive."""
    scales = np.abs(curvature.diagonal(axis1=-2, axis2=-1)).clip(1e-12)[..., None] ** -0.5
    sizes, axes = np.linalg.eigh(scales * curvature * scales.mT)
    return scales * (axes * np.abs(sizes).clip(1e-10)[..., None, :] ** -0.5) @ axes.mT


def climb_rows(
    expand: Callable[[np.ndarray, np.ndarray], list[np.ndarray]], start: np.ndarray, skip: int = 0
) -> list[np.ndarray]:
    """Newton's method for each row. Returns the peaks, with `expand` there, whose first `skip` parameters are fixed."""
    points, reach = start.copy(), np.ones(len(start))
    found = values, slopes, curvatures = expand(points, np.arange(len(points)))
    if not all(np.isfinite(part).all() for part in found):
        raise FloatingPointError
    for _ in range(200):
        roots = covariance_root(curvatures[:, skip:, skip:])
        whitened = roots.mT @ slopes[:, skip:, None]
        if not len(rows := np.flatnonzero(((whitened**2).sum(axis=(1, 2)) > 1e-4) & (reach > 1e-9))):
            break
        tried = points[rows] + reach[rows, None] * (roots @ whitened)[rows, :, 0]
        new = expand(tried, rows)
        better = (new[0] > values[rows]) & np.isfinite(new[2]).all(axis=(1, 2))
        for kept, part in zip((points, *found), (tried, *new), strict=True):
            kept[rows[better]] = part[better]
        reach[rows] = np.where(better, np.minimum(2 * reach[rows], 1), reach[rows] / 4)
    return [points, *found]


class Tilted(NamedTuple):
    """Eq. 2.9. Each site also takes its share of whatever the prior has beyond its Gaussian part."""

    model: GroupModel
    groups: np.ndarray
    cavity: np.ndarray  # less that share of the Gaussian part
    prior_share: float

    def _at(self, shared: np.ndarray, start: np.ndarray) -> tuple[float, Frame]:
        size = len(shared)
        peaks, values, _, curvatures = climb_rows(
            lambda own, rows: self.model.expand(shared, own, self.groups[rows]), start, size
        )
        roots = covariance_root(curvatures[:, size:, size:])
        value = values.sum() + np.linalg.slogdet(roots)[1].sum() + self.prior_share * self.model.expand_prior(shared)[0]
        frame = Frame(shared, np.eye(size), peaks, -roots @ roots.mT @ curvatures[:, size:, :size], roots)
        return value + shared @ (self.cavity[0] - self.cavity[1:] @ shared / 2), frame

    def _derivatives(self, frame: Frame) -> tuple[np.ndarray, np.ndarray]:
        """Exact when a group's parameters are Gaussian given the shared ones."""
        size, shared = len(frame.centre), frame.centre
        _, slope, curvature = (self.prior_share * part for part in self.model.expand_prior(shared))
        slope, curvature = slope + self.cavity[0] - self.cavity[1:] @ shared, curvature + self.cavity[1:]
        # Along the peaks' own path, a derivative by the shared parameters varies least.
        paths = np.concatenate([np.broadcast_to(np.eye(size), (len(frame.peaks), size, size)), frame.slopes], axis=1)

        def along(own: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
            _, slopes, curvatures = self.model.expand(shared, own, self.groups)
            rows = paths.mT @ curvatures
            return (
                (slopes[:, None] @ paths).sum(axis=(0, 1)),
                (rows @ paths).sum(axis=0),
                rows[..., size:] @ frame.roots,
            )

        middle = along(frame.peaks)
        slope, curvature = slope + middle[0], curvature + middle[1]
        for step in np.moveaxis(frame.roots, 2, 0) * _NEAR:
            up, down = along(frame.peaks + step), along(frame.peaks - step)
            bends, thirds = (
                [(up[at] + down[at] - 2 * middle[at]) / (2 * _NEAR**2) for at in (0, 1)],
                (up[2] - down[2]) / (2 * _NEAR),
            )
            slope, curvature = slope + bends[0], curvature + bends[1] - (thirds @ thirds.mT).sum(axis=0) / 2
        return slope, curvature

    def approximate(
        self, shared: np.ndarray, peaks: np.ndarray, *, steps: int = 50, tolerance: float = 1e-3
    ) -> tuple[Frame, np.ndarray]:
        """And its message, which is not proper if the search ended where there is no peak."""
        value, frame = self._at(shared, peaks)
        for left in reversed(range(steps)):
            slope, curvature = self._derivatives(frame)
            root = covariance_root(curvature)
            if not left or slope @ (step := root @ root.T @ slope) < tolerance:
                break
            for length in 0.4 ** np.arange(12):
                with contextlib.suppress(FloatingPointError, np.linalg.LinAlgError):
                    if (tried := self._at(frame.centre + length * step, frame.peaks))[0] > value:
                        value, frame = tried
                        break
            else:
                break
        gaussian = message(frame.centre, curvature)
        gaussian[0] += slope
        return frame._replace(root=root), gaussian

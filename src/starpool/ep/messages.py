"""Gaussian messages in natural parameters (Eq. 2.6): their estimates from draws, and their damped updates.

A message is an array (..., 1 + size, size). Its first row is r and the rest is the precision Q, so that the product
of two Gaussians is the sum of their messages.
"""

import numpy as np

LEAST_DAMPING = 0.01
BATCHES = 4


def message(mean: np.ndarray, precision: np.ndarray) -> np.ndarray:
    return np.vstack([precision @ mean, precision])


def moments(gaussian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    covariance = np.linalg.inv(gaussian[1:])
    return covariance @ gaussian[0], covariance


def is_proper(gaussians: np.ndarray) -> bool:
    try:
        return bool(np.isfinite(np.linalg.cholesky(gaussians[..., 1:, :])).all() and np.isfinite(gaussians).all())
    except np.linalg.LinAlgError:
        return False


def from_draws(draws: np.ndarray, gradients: np.ndarray | None = None) -> np.ndarray:
    """An inverse sample covariance is too large by (n - 1) / (n - size - 2), which the sites would add up."""
    count, size = draws.shape
    return message(draws.mean(axis=0), np.linalg.inv(np.atleast_2d(np.cov(draws.T))) * (count - size - 2) / (count - 1))


def from_gradients(draws: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """The same moments by Stein's identity: the slope of the potential's gradient on the draws is the precision.

    It has no Monte Carlo noise for a Gaussian, and little for a tilted distribution that its cavity dominates.
    """
    offsets = draws - draws.mean(axis=0)
    slopes = np.linalg.solve(offsets.T @ offsets, offsets.T @ gradients)
    gaussian = message(draws.mean(axis=0), (slopes + slopes.T) / 2)
    gaussian[0] -= gradients.mean(axis=0)
    return gaussian


def estimate(draws: np.ndarray, gradients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By whichever way is the less noisy, for draws of about unit scale; and the jackknife's errors (batch, ...)."""
    batch, found = np.arange(len(draws)) * BATCHES // len(draws), []
    for way in (from_gradients, from_draws):
        left_out = np.array([way(draws[batch != at], gradients[batch != at]) for at in range(BATCHES)])
        found.append((way(draws, gradients), (left_out - left_out.mean(axis=0)) * np.sqrt(1 - 1 / BATCHES)))
    return min(found, key=lambda pair: (pair[1] ** 2).sum())


def unwhitened(gaussian: np.ndarray, centre: np.ndarray, root: np.ndarray) -> np.ndarray:
    """A message about u, as one about centre + root u."""
    inverse = np.linalg.inv(root)
    precision = inverse.T @ gaussian[..., 1:, :] @ inverse
    return np.concatenate([gaussian[..., :1, :] @ inverse + (precision @ centre)[..., None, :], precision], axis=-2)


def damp(prior: np.ndarray, sites: np.ndarray, site: int, proposed: np.ndarray, factor: float) -> float:
    """Section 2.2.5, in place. Returns the share of the update that was taken, 0 if it was discarded.

    The thesis asks that the site's own precision be positive definite, which a right one need not be. Here the
    posterior and every cavity must be.
    """
    old, share = sites[site].copy(), factor
    while share >= LEAST_DAMPING:
        sites[site] = old + share * (proposed - old)
        if is_proper(total := prior + sites.sum(axis=0)) and is_proper(total - sites):
            return share
        share *= min(factor, 0.9)
    sites[site] = old
    return 0.0


def change(before: np.ndarray, after: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each mean moved, in sds, and each log sd; and their Monte Carlo errors, from those of the sites."""
    (old, wide), (mean, covariance) = moments(before), moments(after)
    sds = np.sqrt(covariance.diagonal())
    moved = np.concatenate([(mean - old) / sds, np.log(sds / np.sqrt(wide.diagonal()))])
    of_means = (errors[:, 0] - errors[:, 1:] @ mean) @ covariance / sds
    of_sds = (covariance @ errors[:, 1:] @ covariance).diagonal(axis1=1, axis2=2) / (2 * sds**2)
    return np.abs(moved), np.linalg.norm(np.hstack([of_means, of_sds]), axis=0)


def divergence(truth: np.ndarray, approximation: np.ndarray) -> float:
    """Kullback and Leibler's, in nats."""
    (mean, covariance), precision = moments(truth), approximation[1:]
    offset, ratio = mean - moments(approximation)[0], precision @ covariance
    return float(np.trace(ratio) - len(mean) - np.linalg.slogdet(ratio)[1] + offset @ precision @ offset) / 2

"""Gaussian messages in natural parameters: their estimates from draws, and their damped updates.

A message is an array (..., 1 + size, size). Its first row is the precision times the mean, and the rest is the
precision, so that the product of two Gaussians is the sum of their messages (Sahai 2018, Eq. 2.6).
"""

from collections.abc import Callable

import numpy as np

from starpool.ep.options import LEAST_DAMPING

_BATCHES = 4


def message(mean: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """The natural parameters of a Gaussian."""
    return np.vstack([precision @ mean, precision])


def moments(gaussian: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A message's mean and covariance."""
    covariance = np.linalg.inv(gaussian[1:])
    return covariance @ gaussian[0], covariance


def is_proper(gaussians: np.ndarray) -> bool:
    """Whether every message is finite, with a positive definite precision."""
    try:
        roots = np.linalg.cholesky(gaussians[..., 1:, :])
    except np.linalg.LinAlgError:
        return False
    return bool(np.isfinite(roots).all() and np.isfinite(gaussians).all())


def matched_noise(half: np.ndarray) -> np.ndarray:
    """Mirror and whiten standard normal draws (..., draw, size), so that their first three moments are exact."""
    both = np.concatenate([half, -half], axis=-2)
    return np.linalg.qr(both).Q * np.sqrt(both.shape[-2])


def from_draws(draws: np.ndarray, gradients: np.ndarray | None = None) -> np.ndarray:
    """Estimate a message from the sample mean and the unbiased estimator of the precision.

    The inverse sample covariance is too large by (n - 1) / (n - size - 2), a bias that the sites would add up.
    """
    count, size = draws.shape
    covariance = np.atleast_2d(np.cov(draws.T))
    precision = np.linalg.inv(covariance) * (count - size - 2) / (count - 1)
    return message(draws.mean(axis=0), precision)


def from_gradients(draws: np.ndarray, gradients: np.ndarray) -> np.ndarray:
    """Estimate a message by Stein's identity: regressing the potential's gradient on the draws gives the precision.

    It has no Monte Carlo noise for a Gaussian, and little for a tilted distribution that its cavity dominates.
    """
    mean = draws.mean(axis=0)
    offsets = draws - mean
    slopes = np.linalg.solve(offsets.T @ offsets, offsets.T @ gradients)
    gaussian = message(mean, (slopes + slopes.T) / 2)
    gaussian[0] -= gradients.mean(axis=0)
    return gaussian


def jackknife_errors(estimator: Callable, batches: int, *samples: np.ndarray) -> np.ndarray:
    """(batch, ...): their squares add up to the Monte Carlo variance of `estimator(*samples)`."""
    count = len(samples[0])
    batch_of = np.arange(count) * batches // count
    estimates = np.array([estimator(*(one[batch_of != batch] for one in samples)) for batch in range(batches)])
    return (estimates - estimates.mean(axis=0)) * np.sqrt(1 - 1 / batches)


def estimate(draws: np.ndarray, gradients: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Estimate a message by the less noisy estimator, with jackknife errors (batch, ...). Draws must be whitened."""
    estimators: list[Callable] = [from_gradients, from_draws]
    errors = {estimator: jackknife_errors(estimator, _BATCHES, draws, gradients) for estimator in estimators}
    best = min(estimators, key=lambda estimator: (errors[estimator] ** 2).sum())
    return best(draws, gradients), errors[best]


def unwhitened(gaussian: np.ndarray, centre: np.ndarray, root: np.ndarray) -> np.ndarray:
    """Transform a message about u into one about centre + root u."""
    inverse = np.linalg.inv(root)
    precision = inverse.T @ gaussian[..., 1:, :] @ inverse
    first_row = gaussian[..., :1, :] @ inverse + (precision @ centre)[..., None, :]
    return np.concatenate([first_row, precision], axis=-2)


def damp(prior: np.ndarray, sites: np.ndarray, site: int, proposed: np.ndarray, factor: float) -> float:
    """Move a site's message toward `proposed`, in place. Returns the share that was taken, 0 if it was discarded.

    Sahai (2018, Section 2.2.5) asks that the site's own precision be positive definite, which a right one need not be.
    Here the posterior and every cavity must be.
    """
    old = sites[site].copy()
    share = factor
    while share >= LEAST_DAMPING:
        sites[site] = old + share * (proposed - old)
        posterior = prior + sites.sum(axis=0)
        if is_proper(posterior) and is_proper(posterior - sites):
            return share
        share *= min(factor, 0.9)
    sites[site] = old
    return 0.0


def change(before: np.ndarray, after: np.ndarray, errors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """How far each mean moved, in sds, and each log sd; and their Monte Carlo errors, from those of the sites."""
    old_mean, old_covariance = moments(before)
    mean, covariance = moments(after)
    old_sds = np.sqrt(old_covariance.diagonal())
    sds = np.sqrt(covariance.diagonal())
    moved = np.concatenate([(mean - old_mean) / sds, np.log(sds / old_sds)])

    mean_errors = (errors[:, 0] - errors[:, 1:] @ mean) @ covariance / sds
    covariance_errors = covariance @ errors[:, 1:] @ covariance
    log_sd_errors = covariance_errors.diagonal(axis1=1, axis2=2) / (2 * sds**2)
    return np.abs(moved), np.linalg.norm(np.hstack([mean_errors, log_sd_errors]), axis=0)


def divergence(truth: np.ndarray, approximation: np.ndarray) -> float:
    """The Kullback-Leibler divergence KL(truth || approximation) between two messages, in nats."""
    mean, covariance = moments(truth)
    other_mean, _ = moments(approximation)
    precision = approximation[1:]
    offset = mean - other_mean
    ratio = precision @ covariance
    from_shape = np.trace(ratio) - len(mean) - np.linalg.slogdet(ratio).logabsdet
    return float(from_shape + offset @ precision @ offset) / 2

"""Figure 6: whether two sequences can be seen in the colour that combines three ultraviolet filters."""

import numpy as np
from scipy.special import expit

from starpool.clusters.model import Stars
from starpool.io.stored.values import Value
from starpool.sampling.seeds import generator

# Ranges of F336W, relative to the paper's cut at the turn-off. Both avoid the bend there.
_STRETCHES = {"giant branch": (-2.0, -0.5), "main sequence": (1.0, 2.5)}
_RESOLVED = 2.0  # A mixture of two equal normals is bimodal once they are this many sds apart.
_LEAST_SHARE = 0.2
_FEWEST_STARS = 50


def pseudo_colour(stars: Stars) -> np.ndarray:
    """(F275W - F336W) - (F336W - F438W)."""
    return stars.band("F275W") - 2 * stars.band("F336W") + stars.band("F438W")


def _offsets(magnitudes: np.ndarray, colours: np.ndarray) -> np.ndarray:
    """The colour residuals from a cubic ridge line, with outliers clipped."""
    near = np.ones(len(colours), bool)
    for _ in range(4):
        offsets = colours - np.polynomial.Polynomial.fit(magnitudes[near], colours[near], 3)(magnitudes)
        near = np.abs(offsets) < 4 * 1.4826 * np.median(np.abs(offsets))
    return offsets[near]


def separation(offsets: np.ndarray) -> float:
    """The separation in sd of two normals of equal width, fitted by expectation-maximisation.

    It is 0 if either has only a small share of the stars.
    """
    second = (offsets > np.median(offsets)).astype(float)
    for _ in range(300):
        low = np.average(offsets, weights=1 - second)
        high = np.average(offsets, weights=second)
        variance = np.mean((1 - second) * (offsets - low) ** 2 + second * (offsets - high) ** 2)
        share = second.mean()
        second = expit(np.log(share / (1 - share)) + (high - low) * (offsets - (low + high) / 2) / variance)
    return float((high - low) / np.sqrt(variance)) if _LEAST_SHARE < share < 1 - _LEAST_SHARE else 0.0


def two_sequences(stars: Stars, turnoff: float, seed: int) -> Value:
    """Whether the pseudo-colour is bimodal. The baseline draws as many stars from one normal of the same width."""
    found = {}
    single = []
    for name, (bright, faint) in _STRETCHES.items():
        below = stars.band("F336W") - turnoff
        own = (bright < below) & (below < faint)
        if own.sum() >= _FEWEST_STARS:
            offsets = _offsets(below[own], pseudo_colour(stars)[own])
            found[name] = separation(offsets)
            single.append(separation(generator(seed, name).normal(0, offsets.std(), len(offsets))))
    listed = " and ".join(f"{apart:.1f} sd on the {name}" for name, apart in found.items())
    return Value(
        max(found.values(), default=0) > _RESOLVED,
        detail=f"They lie apart by {listed}; over {_RESOLVED:g} passes." if found else "There are too few stars.",
        baselines={"one population": max(single, default=0) > _RESOLVED},
    )

"""The prior on the progenitor's lifetime at one white-dwarf mass, as a mixture of uniform distributions (boxes)."""

import math
from typing import NamedTuple

import numpy as np

from starpool.stellar.progenitors import IMF_LOG_MEAN, IMF_LOG_SD, LIFETIME_SLOPE, MAX_ZAMS_MASS
from starpool.whitedwarfs.kernel.nodes import (
    compiled,
    leaf,
    line,
    segment,
    vectorised,
)

# Rows of a table of lifetime boxes.
CENTRE, WIDTH, WEIGHT, ZAMS_FROM, ZAMS_TO, FEH_BIN = range(6)


class Progenitor(NamedTuple):
    """The prior on the lifetime. With no `feh_weight` there is no progenitor, and the prior on m is flat."""

    table_feh: np.ndarray
    table_mass: np.ndarray
    table_log_years: np.ndarray
    ifmr_zams: np.ndarray
    ifmr_wd: np.ndarray
    scatter: float
    lightest_zams: float
    feh_edges: np.ndarray
    feh_weight: np.ndarray
    min_years: float
    max_years: float
    depth: float  # how many e-folds of the posterior's tails are needed


@compiled
def _lifetimes(prior: Progenitor, zams: float, years: np.ndarray) -> None:
    """Fill `years` with the lifetime at each edge of the [Fe/H] bins."""
    table_feh, table_mass, table_log_years = prior.table_feh, prior.table_mass, prior.table_log_years
    last, at_table = table_mass.shape[1] - 1, np.full(len(table_feh), np.nan)
    for k in range(len(years)):
        z, fraction = segment(table_feh, 0, len(table_feh) - 1, prior.feh_edges[k])
        for j in range(z, z + 2):
            if at_table[j] != at_table[j]:
                inside = min(max(zams, table_mass[j, 0]), table_mass[j, last])
                at_table[j] = line(table_mass[j], table_log_years[j], 0, last, inside)
                if zams > inside:
                    at_table[j] += LIFETIME_SLOPE * math.log10(zams / inside)
        years[k] = math.exp(math.log(10) * (at_table[z] + fraction * (at_table[z + 1] - at_table[z])))


@compiled
def lifetime_boxes(prior: Progenitor, mass: float, resolution: float) -> np.ndarray:
    """p(m, lifetime) at m = `mass`."""
    bins, knots = len(prior.feh_weight), len(prior.ifmr_wd) - 1
    if bins == 0:
        boxes = np.zeros((6, 1))
        boxes[WEIGHT, 0] = 1.0
        return boxes
    low = max(line(prior.ifmr_wd, prior.ifmr_zams, 0, knots, mass - 4.5 * prior.scatter), prior.lightest_zams)
    high = min(line(prior.ifmr_wd, prior.ifmr_zams, 0, knots, mass + 4.5 * prior.scatter), MAX_ZAMS_MASS)
    steps = int(16 * resolution) if prior.scatter > 0 else 1
    boxes, lighter, heavier = np.zeros((6, steps * bins)), np.empty(bins + 1), np.empty(bins + 1)
    _lifetimes(prior, low, heavier)
    for step in range(steps):
        start, end = low * (high / low) ** (step / steps), low * (high / low) ** ((step + 1) / steps)
        zams = 0.5 * (start + end)
        weight = math.exp(-0.5 * ((math.log10(zams) - IMF_LOG_MEAN) / IMF_LOG_SD) ** 2) / zams
        if prior.scatter > 0:
            lighter, heavier = heavier, lighter
            _lifetimes(prior, end, heavier)
            miss = (mass - line(prior.ifmr_zams, prior.ifmr_wd, 0, knots, zams)) / prior.scatter
            weight *= max(end - start, 0.0) * math.exp(-0.5 * miss**2)
        else:
            lighter = heavier
            i, _ = segment(prior.ifmr_wd, 0, knots, mass)
            weight *= (prior.ifmr_zams[i + 1] - prior.ifmr_zams[i]) / (prior.ifmr_wd[i + 1] - prior.ifmr_wd[i])
        for k in range(bins):
            a, b, c, d, box = lighter[k], lighter[k + 1], heavier[k], heavier[k + 1], step * bins + k
            boxes[CENTRE, box] = 0.25 * (a + b + c + d)
            boxes[WIDTH, box] = 0.5 * math.sqrt((a + b - c - d) ** 2 + (a - b + c - d) ** 2)
            boxes[WEIGHT, box], boxes[FEH_BIN, box] = weight * prior.feh_weight[k], k
            boxes[ZAMS_FROM, box], boxes[ZAMS_TO, box] = start, end
    return boxes


@vectorised
def within_prior(centre: float, width: float, youngest: float, oldest: float) -> tuple[float, float, float]:
    """A box of ages cut to the prior: its ends, and the prior's mean density over the whole box."""
    width = max(width, 1.0)
    start, end = max(centre - 0.5 * width, youngest), min(centre + 0.5 * width, oldest)
    return start, end, 2 * max(end - start, 0.0) / (width * (start + end))


@vectorised
def prior_sums(boxes: np.ndarray, years: float, youngest: float, oldest: float) -> tuple[float, float]:
    """The prior's density at this cooling age, and the same times the mean total age."""
    density = age_sum = 0.0
    for k in range(boxes.shape[1]):
        start, end, share = within_prior(years + boxes[CENTRE, k], boxes[WIDTH, k], youngest, oldest)
        density += boxes[WEIGHT, k] * share
        age_sum += boxes[WEIGHT, k] * share * 0.5 * (start + end)
    return density, age_sum


@leaf
def lifetime_range(boxes: np.ndarray) -> tuple[float, float]:
    shortest, longest = np.inf, 0.0
    for k in range(boxes.shape[1]):
        shortest = min(shortest, boxes[CENTRE, k] - 0.5 * boxes[WIDTH, k])
        longest = max(longest, boxes[CENTRE, k] + 0.5 * boxes[WIDTH, k])
    return shortest, longest

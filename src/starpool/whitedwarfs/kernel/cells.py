"""Integrate over the adaptive grid, to give weighted cells and the histogram of the total age."""

import math

import numpy as np

from starpool.stellar.cooling import CoolingGrid
from starpool.whitedwarfs.distance import DistanceTable
from starpool.whitedwarfs.kernel.lifetimes import (
    CENTRE,
    WEIGHT,
    WIDTH,
    ZAMS_FROM,
    ZAMS_TO,
    Progenitor,
    lifetime_boxes,
    within_prior,
)
from starpool.whitedwarfs.kernel.nodes import (
    LOG_F,
    X,
    cell_width,
    compiled,
    vectorised,
)
from starpool.whitedwarfs.kernel.rows import (
    CHI2,
    LOG_LIKELIHOOD,
    LOG_TEFF,
    MODULUS,
    ROUGH,
    ROW_AGE,
    ROW_FIRST,
    ROW_LAST,
    Photometry,
    cooling_row,
)

# Columns of the table of cells that `integrate` returns.
CELL = ("weight", "wd_mass", "cooling", "log_teff", "modulus", "chi2", "log_likelihood", "zams", "zams_squared")


@vectorised
def _deposit(
    boxes: np.ndarray, years: float, shift: float, blur: float, scale: float, prior_from: float, prior_to: float,
    youngest: float, oldest: float, patches: np.ndarray, steps: np.ndarray,
) -> tuple[float, float, float]:  # fmt: skip
    """Add one cell to the age's histogram, as a flat patch for each box, and return its sums of 1, M and M^2.

    `blur` is the squared width, in years, that the cell itself adds to each patch. `patches` is scratch space.
    """
    bins = len(steps) - 2.0
    per_year = bins / (oldest - youngest)
    total = zams_sum = zams_squares = 0.0
    for k in range(boxes.shape[1]):
        start, end, share = within_prior(years + boxes[CENTRE, k], boxes[WIDTH, k], prior_from, prior_to)
        weight, zams = scale * boxes[WEIGHT, k] * share, 0.5 * (boxes[ZAMS_FROM, k] + boxes[ZAMS_TO, k])
        total, zams_sum, zams_squares = total + weight, zams_sum + weight * zams, zams_squares + weight * zams * zams
        centre = (0.5 * (start + end) + shift - youngest) * per_year
        half = max(0.5 * math.sqrt((end - start) * (end - start) + blur) * per_year, 0.25)
        left, right = min(max(centre - half, 0.0), bins - 0.5), max(min(centre + half, bins), 0.5)
        patches[0, k], patches[1, k], patches[2, k] = left, right, weight / (right - left)
    for k in range(boxes.shape[1]):
        left, right, height = patches[0, k], patches[1, k], patches[2, k]
        if height > 1e-17:
            a, b = np.uint32(left), np.uint32(right)
            steps[a] += height - height * (left - a)
            steps[a + 1] += height * (left - a)
            steps[b] -= height - height * (right - b)
            steps[b + 1] -= height * (right - b)
    return total, zams_sum, zams_squares


@compiled
def integrate(
    grid: CoolingGrid, data: Photometry, far: DistanceTable, prior: Progenitor, rows: np.ndarray, log_evidence: float,
    resolution: float, youngest: float, oldest: float, steps: np.ndarray,
) -> np.ndarray:  # fmt: skip
    """Integrate along each row that is not negligible, and return the cells that carry weight.

    The age's histogram is the running sum of `steps`, whose bins but the last two run from `youngest` to `oldest`.
    """
    cells = np.empty((4096, len(CELL)))
    size = 0
    prior_from = prior.min_years
    prior_to = prior.max_years
    for r in range(len(rows)):
        log_scale = math.log(cell_width(rows, r)) - log_evidence
        log_share = rows[r, LOG_F] + log_scale
        if log_share < -prior.depth:
            continue
        # A row represents a strip of masses, across which the age varies.
        below = rows[r - 1, ROW_AGE] - rows[r, ROW_AGE] if r > 0 and rows[r - 1, LOG_F] > -np.inf else 0.0
        above = rows[r + 1, ROW_AGE] - rows[r, ROW_AGE] if r + 1 < len(rows) and rows[r + 1, LOG_F] > -np.inf else 0.0
        boxes = lifetime_boxes(prior, rows[r, X], resolution)
        patches = np.empty((3, boxes.shape[1]))
        first = rows[r, ROW_FIRST]
        last = rows[r, ROW_LAST]
        fineness = 10.0 if log_share > -8 else ROUGH
        nodes = cooling_row(grid, data, far, prior, rows[r, X], boxes, first, last, resolution, fineness)
        for i in range(len(nodes)):
            if nodes[i, LOG_F] + log_scale + math.log(cell_width(nodes, i)) < -prior.depth:
                continue
            first = (0.5 * (nodes[i, X] + nodes[max(i - 1, 0), X])) ** 4
            last = (0.5 * (nodes[i, X] + nodes[min(i + 1, len(nodes) - 1), X])) ** 4
            years = nodes[i, X] ** 4
            shift = 0.5 * (first + last) - years + 0.25 * (above + below)
            blur = (last - first) ** 2 + (above - below) ** 2 / 4
            scale = math.exp(min(nodes[i, LOG_LIKELIHOOD] + log_scale, 600.0)) * (last - first)
            weight, zams, zams_squared = _deposit(
                boxes, years, shift, blur, scale, prior_from, prior_to, youngest, oldest, patches, steps
            )
            if weight < 1e-8:
                continue
            if size == len(cells):
                cells = np.concatenate((cells, cells))
            cells[size, 0] = weight
            cells[size, 1] = rows[r, X]
            cells[size, 2] = years
            cells[size, 3] = nodes[i, LOG_TEFF]
            cells[size, 4] = nodes[i, MODULUS]
            cells[size, 5] = nodes[i, CHI2]
            cells[size, 6] = nodes[i, LOG_LIKELIHOOD]
            cells[size, 7] = zams
            cells[size, 8] = zams_squared
            size += 1
    return cells[:size]

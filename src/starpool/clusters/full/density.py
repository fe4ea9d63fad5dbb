"""Each star's density under a set of cells, compiled so that it runs on several stars at once.

A cell is a straight piece of a sequence, from `start` to `start + step`. A star from it is measured at

    start + t step + z1 reddening + z2 spread + noise,

with t from 0 to 1, z1 and z2 standard normal, and independent noise in each band. The two z are integrated out by
Woodbury's identity, which leaves a Gaussian in t between two limits. Densities leave out the noise's constant.
"""

import math

import numpy as np

from starpool.sampling.compiled import compiled

# A cell's row contains these numbers, and then its four vectors: start, step, reddening and spread.
WEIGHT, TILT, WIDTH, COMPONENT, VECTORS = range(5)
BLOCK = 8  # Stars are taken in blocks of this many, which fill the processor's vector registers.
_REACH = 4.0  # in sd: a star farther than this from a cell, in its key band, gets nothing from it


@compiled
def _exp(x: float) -> float:
    """exp(x) for x <= 0, by repeated squaring, since the library's does not vectorise. The error is 0.03% at -10."""
    y = max(x, -100.0) / 128
    y = 1 + y * (1 + y * (1 / 2 + y * (1 / 6)))
    for _ in range(7):
        y *= y
    return y


@compiled
def _centred_cdf(x: float) -> float:
    """The normal CDF minus a half, to within 0.01. It is the triweight kernel's, so neighbouring cells join exactly."""
    u = min(max(x * (1 / 3), -1.0), 1.0)
    square = u * u
    return 35 / 32 * u * (1 + square * (-1 + square * (3 / 5 - square * (1 / 7))))


@compiled
def _add_cell(
    cell: np.ndarray,
    magnitudes: np.ndarray,
    precisions: np.ndarray,
    first: int,
    last: int,
    bands: tuple[int, ...],
    total: np.ndarray,
) -> None:
    """In the inner products, e is the star's distance from the start, a the step, u the reddening and v the spread."""
    n = len(bands)
    scale = 1 / cell[WIDTH] ** 2
    weight = cell[WEIGHT] * math.sqrt(2 * math.pi)
    tilt = cell[TILT]
    for i in range(np.uint64(first), np.uint64(last)):
        ee = ea = eu = ev = aa = au = av = uu = uv = vv = 0.0
        for b in range(n):
            w = precisions[b, i] * scale
            e = magnitudes[b, i] - cell[VECTORS + b]
            a = cell[VECTORS + n + b]
            u = cell[VECTORS + 2 * n + b]
            v = cell[VECTORS + 3 * n + b]
            we = w * e
            ee += we * e
            ea += we * a
            eu += we * u
            ev += we * v
            aa += w * (a * a)
            au += w * (a * u)
            av += w * (a * v)
            uu += w * (u * u)
            uv += w * (u * v)
            vv += w * (v * v)
        uu += 1
        vv += 1
        determinant = uu * vv - uv * uv
        inverse = 1 / determinant
        along_u = (vv * au - uv * av) * inverse
        along_v = (uu * av - uv * au) * inverse
        squared_length = aa - along_u * au - along_v * av + 1e-8
        pull = ea - along_u * eu - along_v * ev
        chi2 = ee - (vv * eu * eu - 2 * uv * eu * ev + uu * ev * ev) * inverse
        nearest = pull / squared_length
        length = math.sqrt(squared_length)
        inside = max(_centred_cdf(nearest * length) - _centred_cdf((nearest - 1) * length), 0.0)
        slant = 1 + tilt * (2 * min(max(nearest, 0.0), 1.0) - 1)
        total[i] += weight * slant * inside * _exp((pull * nearest - chi2) / 2) * math.sqrt(inverse / squared_length)


@compiled
def _envelopes(keys: np.ndarray, key_errors: np.ndarray, width: float, reach: np.ndarray) -> None:
    """For each block, the faintest magnitude that the stars up to it reach, and the brightest of those from it on."""
    faintest = -np.inf
    for i in range(len(keys)):
        faintest = max(faintest, keys[i] + _REACH * width * key_errors[i])
        reach[0, i // BLOCK] = faintest
    brightest = np.inf
    for i in range(len(keys) - 1, -1, -1):
        brightest = min(brightest, keys[i] - _REACH * width * key_errors[i])
        reach[1, i // BLOCK] = brightest


@compiled
def add_densities(
    cells: np.ndarray,
    magnitudes: np.ndarray,
    precisions: np.ndarray,
    groups: np.ndarray,
    bands: tuple[int, ...],
    total: np.ndarray,
) -> None:
    """Add each cell's density to its component's row of `total` (component, star).

    `magnitudes` and `precisions` are (band, star). A row of `groups` has a first star, a last one and a key band, in
    which those stars are sorted. The length of `bands` lets the compiler unroll the loop over them.
    """
    n = len(bands)
    for g in range(len(groups)):
        offset = groups[g, 0]
        end = groups[g, 1]
        key = groups[g, 2]
        keys = magnitudes[key, offset:end]
        key_errors = np.empty(end - offset)
        for i in range(end - offset):
            key_errors[i] = 1 / math.sqrt(precisions[key, offset + i])
        blocks = (end - offset) // BLOCK
        reach = np.empty((2, blocks))
        width = 0.0
        first = last = 0
        for c in range(len(cells)):
            cell = cells[c]
            if cell[WIDTH] != width:
                width = cell[WIDTH]
                _envelopes(keys, key_errors, width, reach)
            start = cell[VECTORS + key]
            step = cell[VECTORS + n + key]
            blur = _REACH * math.sqrt(cell[VECTORS + 2 * n + key] ** 2 + cell[VECTORS + 3 * n + key] ** 2)
            bright = start + min(step, 0.0) - blur
            faint = start + max(step, 0.0) + blur
            while first > 0 and reach[0, first - 1] >= bright:
                first -= 1
            while first < blocks and reach[0, first] < bright:
                first += 1
            while last < blocks and reach[1, last] <= faint:
                last += 1
            while last > 0 and reach[1, last - 1] > faint:
                last -= 1
            if first < last and cell[WEIGHT] > 0:
                row = total[int(cell[COMPONENT])]
                _add_cell(cell, magnitudes, precisions, offset + BLOCK * first, offset + BLOCK * last, bands, row)

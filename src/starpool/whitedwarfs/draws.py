"""Independent posterior draws from a star's quadrature: the mass from its marginal, then the rest given the mass."""

from typing import NamedTuple

import numpy as np

from starpool.whitedwarfs.integration import Quadrature
from starpool.whitedwarfs.kernel.lifetimes import CENTRE, FEH_BIN, WEIGHT, WIDTH, ZAMS_FROM, ZAMS_TO, lifetime_boxes
from starpool.whitedwarfs.kernel.nodes import LOG_F, X
from starpool.whitedwarfs.kernel.rows import LOG_TEFF, MODULUS, cooling_row

_FINENESS = 24.0
# Columns of a table of cells.
_FROM, _TO, _WEIGHT = range(3)


class _Draw(NamedTuple):
    wd_mass: float
    zams_mass: float
    feh: float
    age_years: float
    cooling_years: float
    log_teff: float
    photometric_modulus: float
    is_hydrogen: bool


def _cells(nodes: np.ndarray, log_scale: float) -> np.ndarray:
    """Each node's cell: its two ends and its weight."""
    middles = (nodes[1:, X] + nodes[:-1, X]) / 2
    ends = np.concatenate([nodes[:1, X], middles, nodes[-1:, X]])
    weights = np.exp(nodes[:, LOG_F] - log_scale) * np.diff(ends)
    return np.column_stack([ends[:-1], ends[1:], weights])


def _pick(weights: np.ndarray, rng: np.random.Generator) -> int:
    cumulative = np.cumsum(weights)
    return int(np.searchsorted(cumulative, rng.uniform() * cumulative[-1], side="right"))


def _draw_at(quadrature: Quadrature, atmosphere: str, wd_mass: float, rng: np.random.Generator) -> _Draw | None:
    """One draw at this mass, or None if the mass falls in a part of its cell that the prior excludes."""
    prior = quadrature.terms.progenitor
    grid = quadrature.models.grids[atmosphere]
    boxes = lifetime_boxes(prior, wd_mass, quadrature.resolution)
    nodes = cooling_row(grid, *quadrature.terms, wd_mass, boxes, 0.0, np.inf, quadrature.resolution, _FINENESS)
    peak = nodes[:, LOG_F].max(initial=-np.inf)
    if not np.isfinite(peak):
        return None
    cells = _cells(nodes, peak)
    cell = cells[_pick(cells[:, _WEIGHT], rng)]
    place = rng.uniform(cell[_FROM], cell[_TO])
    cooling_years = place**4

    width = np.maximum(boxes[WIDTH], 1.0)
    start = cooling_years + boxes[CENTRE] - width / 2
    youngest = np.maximum(start, prior.min_years)
    oldest = np.minimum(start + width, prior.max_years)
    chances = boxes[WEIGHT] * np.maximum(oldest - youngest, 0) / (width * (youngest + oldest))
    if not chances.sum() > 0:
        return None
    box = _pick(chances, rng)
    age_years = rng.uniform(youngest[box], oldest[box])
    zams_mass = rng.uniform(*np.sort(boxes[[ZAMS_FROM, ZAMS_TO], box]))
    feh_bin = int(boxes[FEH_BIN, box])
    return _Draw(
        wd_mass=wd_mass,
        zams_mass=zams_mass,
        feh=rng.uniform(prior.feh_edges[feh_bin], prior.feh_edges[feh_bin + 1]),
        age_years=age_years,
        cooling_years=cooling_years,
        log_teff=np.interp(place, nodes[:, X], nodes[:, LOG_TEFF]),
        photometric_modulus=np.interp(place, nodes[:, X], nodes[:, MODULUS]),
        is_hydrogen=atmosphere == "H",
    )


def joint_draws(quadrature: Quadrature, size: int, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """`size` draws of each parameter, by its stored name."""
    atmospheres = [name for name, rows in quadrature.rows.items() for _ in rows]
    cells = np.concatenate([_cells(rows, quadrature.log_scale[name]) for name, rows in quadrature.rows.items()])
    chances = cells[:, _WEIGHT] / cells[:, _WEIGHT].sum()
    found: list[_Draw] = []
    while len(found) < size:
        for row in rng.choice(len(cells), size - len(found), p=chances):
            wd_mass = rng.uniform(cells[row, _FROM], cells[row, _TO])
            draw = _draw_at(quadrature, atmospheres[row], wd_mass, rng)
            if draw:
                found.append(draw)
    drawn = dict(zip(_Draw._fields, np.array(found).T, strict=True))
    mean, variance = quadrature.modulus_given(drawn["photometric_modulus"])
    return {
        "log_age": np.log10(drawn["age_years"]),
        "distance_modulus": rng.normal(mean, np.sqrt(variance)),
        "feh": drawn["feh"],
        "zams_mass": drawn["zams_mass"],
        "wd_mass": drawn["wd_mass"],
        "teff": 10 ** drawn["log_teff"],
        "cooling_age_gyr": drawn["cooling_years"] / 1e9,
        "is_hydrogen": drawn["is_hydrogen"],
    }

"""Distance moduli by fixed quadrature (Eqs. 3.4 to 3.7), for NumPy or JAX:

    mu = 25 + 5 log10[ c (1 + z_hel) / H0 * sinn(l) ],   l = int_0^z dt / E(t).

1 / E is interpolated at Chebyshev nodes in log(1 + t), so the integrals of all supernovae are one matrix product.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

HUBBLE = 67.8  # km/s/Mpc, fixed as in the thesis. It only shifts M0.
LIGHT_KM_S = 299_792.458
_NODES = 32
UNIVERSES = {
    "flat": ("omega_m", "w"),
    "curved": ("omega_m", "omega_lambda"),
    "lcdm": ("omega_m",),
    "w0wa": ("omega_m", "w0", "wa"),
}


class Quadrature(NamedTuple):
    nodes: np.ndarray  # 1 + t
    weights: np.ndarray  # (node, supernova)
    offsets: np.ndarray


def quadrature(z: np.ndarray, z_helio: np.ndarray) -> Quadrature:
    """The nodes and weights that integrate from 0 to each redshift."""
    half_range = np.log1p(z.max()) / 2
    points = chebyshev.chebpts1(_NODES)
    interpolation = np.linalg.inv(chebyshev.chebvander(points, _NODES - 1))
    integrals = chebyshev.chebint(interpolation, lbnd=-1)
    nodes = np.exp(half_range * (points + 1))
    weights = half_range * nodes[:, None] * chebyshev.chebval(np.log1p(z) / half_range - 1, integrals)
    offsets = 25 + 5 * np.log10(LIGHT_KM_S * (1 + z_helio) / HUBBLE)
    return Quadrature(nodes, weights, offsets)


def smooth_curves(z: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Chebyshev nodes in redshift, and the matrix (supernova, node) that interpolates a smooth function to `z`.

    The difference between two cosmologies' moduli is such a function.
    """
    half_range = np.log1p(z.max()) / 2
    points = chebyshev.chebpts1(count)
    at_supernovae = chebyshev.chebvander(np.log1p(z) / half_range - 1, count - 1)
    interpolation = at_supernovae @ np.linalg.inv(chebyshev.chebvander(points, count - 1))
    return np.expm1(half_range * (points + 1)), interpolation


def _dark_energy(nodes: np.ndarray, cosmology: Mapping[str, Any], xp: Any) -> Any:
    """Dark energy's density relative to today. With `wa`, w = w0 + wa z / (1 + z) (Chevallier & Polarski 2001)."""
    if "wa" not in cosmology:
        return nodes ** (3 + 3 * cosmology.get("w", -1))
    wa = cosmology["wa"]
    return xp.exp(3 * (1 + cosmology["w0"] + wa) * xp.log(nodes) - 3 * wa * (1 - 1 / nodes))


def has_big_bang(omega_m: Any, omega_lambda: Any, xp: Any = np) -> Any:
    """Whether E² never falls to zero in the past. With a cosmological constant, it is a cubic in 1 + z."""
    curvature = 1 - omega_m - omega_lambda
    lowest_at = xp.maximum(-2 * curvature / (3 * xp.maximum(omega_m, 1e-30)), 1)
    return (omega_m * lowest_at + curvature) * lowest_at**2 + omega_lambda > 0


def moduli(rule: Quadrature, cosmology: Mapping[str, Any], xp: Any = np) -> tuple[Any, Any]:
    """The distance moduli, and whether each cosmology is physically possible.

    `cosmology` has the parameters of one of `UNIVERSES`, each a number or a column (point, 1). The moduli of an
    impossible cosmology are finite but meaningless.
    """
    flat = "omega_lambda" not in cosmology
    matter = cosmology["omega_m"]
    energy = 1 - matter if flat else cosmology["omega_lambda"]
    curvature = 1 - matter - energy
    dark_energy = energy * _dark_energy(rule.nodes, cosmology, xp)
    expansion_squared = matter * rule.nodes**3 + dark_energy + curvature * rule.nodes**2
    comoving = xp.maximum(expansion_squared, 1e-12) ** -0.5 @ rule.weights
    possible = (expansion_squared > 0).all(axis=-1)
    if not flat:
        angle = xp.sqrt(xp.maximum(xp.abs(curvature), 1e-16)) * comoving
        curved_angle = xp.where(curvature > 0, xp.sinh(xp.clip(angle, 0, 50)), xp.sin(angle))
        # Light from beyond the antipode of a closed universe is not what was observed.
        possible &= (has_big_bang(matter, energy, xp) & ((curvature > 0) | (angle < np.pi))).all(axis=-1)
        comoving = comoving * curved_angle / angle
    return rule.offsets + 5 * xp.log10(xp.maximum(comoving, 1e-30)), possible

"""The BAHAMAS model (Eqs. 3.10, 3.11 and 3.17), with the true magnitudes, stretches and colours integrated out.

The observed stretch and colour are normal about the population's means. Given them, so is the Hubble residual
m + alpha x1 - beta c - gamma h - M0 - mu(z).
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from starpool.io.errors import choose
from starpool.supernovae.distances import moduli, quadrature

UNIVERSES = {"flat": ("omega_m", "w"), "curved": ("omega_m", "omega_lambda")}
HOST_PARAMETERS = ("alpha_host", "beta_host", "gamma")
_NUMBERS_AT_ONCE = 30_000  # which stay in the processor's cache


class Prior(NamedTuple):
    """A normal between limits. With no sd, it is uniform."""

    mean: float = 0.0
    sd: float = np.inf
    low: float = -np.inf
    high: float = np.inf


_LOG_SPREAD = Prior(low=-5 * np.log(10), high=2 * np.log(10))
_COMMON = {"m0": Prior(-19.3, 2), "c_mean": Prior(0, 1), "gamma": Prior(0, 1)}
PRIORS = {
    # Eqs. 3.13 and 3.14. `scatter_prior` adds the inverse gamma.
    "old": _COMMON
    | {
        "omega_m": Prior(low=0, high=2),
        "omega_lambda": Prior(low=0, high=2),
        "w": Prior(low=-2, high=0),
        "alpha": Prior(low=0, high=1),
        "beta": Prior(low=0, high=4),
        "sigma_res": Prior(low=0),
        "x1_mean": Prior(0, 10),
        "log_x1_sd": _LOG_SPREAD,
        "log_c_sd": _LOG_SPREAD,
    },
    # Eqs. 3.15 and 3.16
    "new": _COMMON
    | {
        "omega_m": Prior(0, 1, 0),
        "omega_lambda": Prior(1, 1, 0),
        "w": Prior(-1, 1, high=0),
        "alpha": Prior(0.5, 0.5),
        "beta": Prior(2, 2),
        "sigma_res": Prior(0, 1, 0),
        "x1_mean": Prior(0, 1),
        "log_x1_sd": Prior(-1.5, 2.5),
        "log_c_sd": Prior(-1.5, 2.5),
    },
}


def scatter_prior(sd: Any, xp: Any = np) -> Any:
    """The log density of sigma_res, when its square is InvGamma(0.003, 0.003)."""
    return -1.006 * xp.log(sd) - 0.003 / sd**2


@dataclass(frozen=True)
class Supernovae:
    names: np.ndarray
    z: np.ndarray  # in the frame of the microwave background
    z_helio: np.ndarray
    observed: np.ndarray  # (supernova, 3): peak magnitude, stretch, colour
    covariances: np.ndarray  # (supernova, 3, 3)
    host: np.ndarray | None = None  # a covariate, NaN where there is none
    systematics: np.ndarray | None = None  # (supernova, mode): times its transpose, a covariance of the magnitudes

    def take(self, rows: np.ndarray) -> "Supernovae":
        return Supernovae(**{name: None if value is None else value[rows] for name, value in vars(self).items()})  # type: ignore[arg-type]


def host_parameters(host: np.ndarray | None) -> tuple[str, ...]:
    """Supernovae with a covariate have their own alpha and beta, if enough are left to fit the others'."""
    return () if host is None else HOST_PARAMETERS if np.isnan(host).sum() >= 20 else HOST_PARAMETERS[2:]


def coefficients(values: Mapping[str, Any], host: Any, xp: Any = np) -> tuple[Any, Any, Any]:
    """Each supernova's alpha, beta and absolute magnitude."""
    if host is None:
        return values["alpha"], values["beta"], values["m0"]
    alpha, beta = (
        xp.where(xp.isnan(host), values[name], values.get(f"{name}_host", values[name])) for name in ("alpha", "beta")
    )
    return alpha, beta, values["m0"] + values["gamma"] * xp.nan_to_num(host)


class Cosmology:
    """The posterior of the shared parameters. Points are rows, in the order of `names`."""

    def __init__(self, data: Supernovae, universe: str = "flat", priors: str = "new") -> None:
        self.data, self.old = data, choose(priors, PRIORS, "priors") == "old"
        self.names = (
            *UNIVERSES[choose(universe, UNIVERSES, "universe")],
            "alpha",
            "beta",
            "m0",
            "sigma_res",
            "x1_mean",
            "log_x1_sd",
            "c_mean",
            "log_c_sd",
            *host_parameters(data.host),
        )
        self.priors = {name: PRIORS[priors][name.removesuffix("_host")] for name in self.names}
        self.rule = quadrature(data.z, data.z_helio)
        self._observed, self._errors = data.observed.T.copy(), np.moveaxis(data.covariances, 0, 2).copy()

    def residuals(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Hubble residuals and their variances (point, supernova), and the log density of stretch and colour."""
        values = dict(zip(self.names, points.T[..., None], strict=True))
        (m, x, c), ((mm, mx, mc), (_, xx, xc), (_, _, cc)) = self._observed, self._errors
        (alpha, beta, absolute), (distances, possible) = coefficients(values, self.data.host), moduli(self.rule, values)
        wide_x, wide_c = xx + np.exp(2 * values["log_x1_sd"]), cc + np.exp(2 * values["log_c_sd"])
        off_x, off_c, determinant = x - values["x1_mean"], c - values["c_mean"], wide_x * wide_c - xc**2
        pull_x, pull_c = (wide_c * off_x - xc * off_c) / determinant, (wide_x * off_c - xc * off_x) / determinant
        # How the error of the standardised magnitude goes with the errors of stretch and colour.
        with_x, with_c = mx + alpha * xx - beta * xc, mc + alpha * xc - beta * cc
        residuals = m + alpha * x - beta * c - absolute - distances - with_x * pull_x - with_c * pull_c
        variances = values["sigma_res"] ** 2 + mm + alpha * (mx + with_x) - beta * (mc + with_c)
        variances -= (wide_c * with_x**2 - 2 * xc * with_x * with_c + wide_x * with_c**2) / determinant
        shapes = -0.5 * (off_x * pull_x + off_c * pull_c + np.log(determinant)).sum(axis=1)
        return residuals, variances, np.where(possible, shapes, -np.inf)

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        residuals, variances, total = self.residuals(points)
        total -= 0.5 * (residuals**2 / variances + np.log(variances)).sum(axis=1) + 1.5 * len(self.data.z) * np.log(
            2 * np.pi
        )
        if (modes := self.data.systematics) is not None and modes.size:
            for at, sds in enumerate(np.sqrt(variances)):  # Woodbury's identity
                scaled = modes / sds[:, None]
                root, seen = (
                    cho_factor(np.eye(modes.shape[1]) + scaled.T @ scaled, check_finite=False),
                    residuals[at] / sds @ scaled,
                )
                total[at] += 0.5 * seen @ cho_solve(root, seen, check_finite=False) - np.log(root[0].diagonal()).sum()
        return total

    def __call__(self, points: np.ndarray) -> np.ndarray:
        mean, sd, low, high = np.transpose(list(self.priors.values()))
        values, inside = (
            np.full(len(points), -np.inf),
            np.flatnonzero(((points > low) & (points < np.minimum(high, 100))).all(axis=1)),
        )
        for rows in np.array_split(inside, min(len(inside), len(inside) * len(self.data.z) // _NUMBERS_AT_ONCE) + 1):
            values[rows] = self.log_likelihood(points[rows]) - 0.5 * (((points[rows] - mean) / sd) ** 2).sum(axis=1)
        if self.old:
            values[inside] += scatter_prior(points[inside, self.names.index("sigma_res")])
        return values

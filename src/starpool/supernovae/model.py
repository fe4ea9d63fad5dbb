"""The BAHAMAS model (Eqs. 3.10, 3.11 and 3.17), with the true magnitudes, stretches and colours integrated out.

The observed stretch and colour are normal about the population's means. Given them, so is the Hubble residual
m + alpha x1 - beta c - gamma h - M0 - mu(z).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import cho_factor, cho_solve

from starpool.supernovae.dense import GaussianTerms, gaussian_terms
from starpool.supernovae.distances import moduli, quadrature
from starpool.supernovae.priors import Posterior, hubble_rows

STANDARDISATION = ("alpha", "beta", "m0", "sigma_res")
POPULATIONS = ("x1_mean", "log_x1_sd", "c_mean", "log_c_sd")
_MIN_WITHOUT_HOST = 20


@dataclass(frozen=True)
class Supernovae:
    """Light-curve fits of supernovae, with their errors."""

    names: np.ndarray
    z: np.ndarray  # in the frame of the microwave background
    z_helio: np.ndarray
    observed: np.ndarray  # (supernova, 3): peak magnitude, stretch, colour
    covariances: np.ndarray  # (supernova, 3, 3)
    host: np.ndarray | None = None  # a covariate, NaN where there is none
    systematics: np.ndarray | None = None  # (supernova, mode): times its transpose, a covariance of the magnitudes
    # Instead of `systematics`, a covariance that adds to `covariances`, over `observed.ravel()`: 3N by 3N.
    shared: np.ndarray | None = None

    def independent(self) -> "Supernovae":
        """The same supernovae without the errors that they share."""
        return replace(self, systematics=None, shared=None)

    def take(self, rows: np.ndarray) -> "Supernovae":
        entries = np.arange(self.observed.size).reshape(-1, 3)[rows].ravel()
        return Supernovae(
            names=self.names[rows],
            z=self.z[rows],
            z_helio=self.z_helio[rows],
            observed=self.observed[rows],
            covariances=self.covariances[rows],
            host=None if self.host is None else self.host[rows],
            systematics=None if self.systematics is None else self.systematics[rows],
            shared=None if self.shared is None else self.shared[np.ix_(entries, entries)],
        )


@dataclass(frozen=True)
class Residuals:
    """Hubble residuals, conditional on the observed stretches and colours."""

    magnitudes: np.ndarray  # (point, supernova)
    variances: np.ndarray
    log_density_of_shapes: np.ndarray  # (point,): of those stretches and colours, up to a constant


def host_parameters(host: np.ndarray | None) -> tuple[str, ...]:
    """The names of the parameters that a host covariate adds.

    Supernovae with a covariate have their own alpha and beta, if enough are left to fit the others'.
    """
    if host is None:
        return ()
    if np.isnan(host).sum() < _MIN_WITHOUT_HOST:
        return ("gamma",)
    return ("alpha_host", "beta_host", "gamma")


def coefficients(values: Mapping[str, Any], host: Any, xp: Any = np) -> tuple[Any, Any, Any]:
    """Each supernova's alpha, beta and absolute magnitude."""
    if host is None:
        return values["alpha"], values["beta"], values["m0"]
    alpha = xp.where(xp.isnan(host), values["alpha"], values.get("alpha_host", values["alpha"]))
    beta = xp.where(xp.isnan(host), values["beta"], values.get("beta_host", values["beta"]))
    return alpha, beta, values["m0"] + values["gamma"] * xp.nan_to_num(host)


def _systematic_term(modes: np.ndarray, residuals: np.ndarray, sds: np.ndarray) -> float:
    """What shared errors add to the log likelihood of independent residuals, by Woodbury's identity."""
    scaled = modes / sds[:, None]
    cholesky = cho_factor(np.eye(modes.shape[1]) + scaled.T @ scaled, check_finite=False)
    projected = residuals / sds @ scaled
    explained = 0.5 * projected @ cho_solve(cholesky, projected, check_finite=False)
    return explained - np.log(cholesky[0].diagonal()).sum()


class Cosmology(Posterior):
    """The posterior of the parameters that all supernovae share, from their light curves."""

    def __init__(self, data: Supernovae, universe: str = "flat", priors: str = "new") -> None:
        others = (*STANDARDISATION, *POPULATIONS, *host_parameters(data.host))
        super().__init__(universe, priors, others, len(data.z))
        self.data = data
        self.rule = quadrature(data.z, data.z_helio)
        # With the supernovae last, for speed.
        self._observed = data.observed.T.copy()
        self._errors = np.moveaxis(data.covariances, 0, 2).copy()

    def residuals(self, values: Mapping[str, np.ndarray]) -> Residuals:
        """The Hubble residuals and their variances, for `values` as `by_name` gives them.

        Here m is the magnitude, x the stretch and c the colour, and a pair of them is their errors' covariance.
        """
        m, x, c = self._observed
        mm, mx, mc = self._errors[0]
        xx, xc = self._errors[1, 1:]
        cc = self._errors[2, 2]
        alpha, beta, absolute = coefficients(values, self.data.host)
        distances, possible = moduli(self.rule, values)

        # The observed stretch and colour scatter by their errors and by their populations' spreads.
        total_xx = xx + np.exp(2 * values["log_x1_sd"])
        total_cc = cc + np.exp(2 * values["log_c_sd"])
        determinant = total_xx * total_cc - xc**2
        offset_x = x - values["x1_mean"]
        offset_c = c - values["c_mean"]
        pull_x = (total_cc * offset_x - xc * offset_c) / determinant
        pull_c = (total_xx * offset_c - xc * offset_x) / determinant
        log_density = -0.5 * (offset_x * pull_x + offset_c * pull_c + np.log(determinant)).sum(axis=1)

        # How the error of the standardised magnitude goes with the errors of stretch and colour.
        with_x = mx + alpha * xx - beta * xc
        with_c = mc + alpha * xc - beta * cc
        residuals = m + alpha * x - beta * c - absolute - distances - with_x * pull_x - with_c * pull_c
        variances = values["sigma_res"] ** 2 + mm + alpha * (mx + with_x) - beta * (mc + with_c)
        variances -= (total_cc * with_x**2 - 2 * xc * with_x * with_c + total_xx * with_c**2) / determinant
        return Residuals(residuals, variances, np.where(possible, log_density, -np.inf))

    def hubble(self, point: np.ndarray, data: Supernovae) -> pd.DataFrame:
        """The Hubble diagram, standardised by the inferred true stretches and colours."""
        values = self.by_name(point[None])
        shown = Cosmology(data)
        found = shown.residuals(values)
        model, _ = moduli(shown.rule, values)
        return hubble_rows(data, model[0], found.magnitudes[0], found.variances[0])

    def means(self, points: np.ndarray) -> np.ndarray:
        """The expected magnitudes, stretches and colours, as (point, supernova, 3)."""
        values = self.by_name(points)
        alpha, beta, absolute = coefficients(values, self.data.host)
        distances, _ = moduli(self.rule, values)
        magnitudes = distances + absolute - alpha * values["x1_mean"] + beta * values["c_mean"]
        return np.stack(np.broadcast_arrays(magnitudes, values["x1_mean"], values["c_mean"]), axis=-1)

    def dense_terms(self, point: np.ndarray, shared: np.ndarray, *vectors: np.ndarray) -> GaussianTerms:
        """The log density under `shared` errors, and the products of `vectors` (supernova, 3, vector)."""
        values = dict(zip(self.names, point, strict=True))
        alpha, beta, _ = coefficients(values, self.data.host)
        mixing = np.tile(np.eye(3), (len(self.data.z), 1, 1))
        mixing[:, 0, 1] = -alpha
        mixing[:, 0, 2] = beta
        mixing *= [values["sigma_res"], np.exp(values["log_x1_sd"]), np.exp(values["log_c_sd"])]
        own = self.data.covariances + mixing @ mixing.swapaxes(1, 2)
        offsets = self.data.observed - self.means(point[None])[0]
        return gaussian_terms(own, shared, np.dstack([offsets, *vectors]))

    def log_likelihood(self, points: np.ndarray) -> np.ndarray:
        if self.data.shared is not None:
            dense = [self.dense_terms(point, self.data.shared).log_density for point in points]
            return np.where(moduli(self.rule, self.by_name(points))[1], dense, -np.inf)
        found = self.residuals(self.by_name(points))
        misfit = (found.magnitudes**2 / found.variances + np.log(found.variances)).sum(axis=1)
        normalisation = 1.5 * len(self.data.z) * np.log(2 * np.pi)
        total = found.log_density_of_shapes - (0.5 * misfit + normalisation)
        modes = self.data.systematics
        if modes is not None and modes.size:
            for at, sds in enumerate(np.sqrt(found.variances)):
                total[at] += _systematic_term(modes, found.magnitudes[at], sds)
        return total

    def scales(self) -> np.ndarray:
        scales = np.full(len(self.names), 1 / np.sqrt(max(len(self.data.z), 100)))
        if self.data.host is not None:
            scales[-1] *= 6 / np.sqrt(np.nanmean(self.data.host**2))
        return scales

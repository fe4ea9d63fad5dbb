"""The four models' curves (Eqs. 2.17 to 2.20), for NumPy or JAX, and the data that they are fitted to."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.special import expit

from starpool.io.sources.providers import Supply
from starpool.io.tables.reader import open_table
from starpool.io.tables.rows import read_rows
from starpool.papers.sahai2018.ep.design import Design
from starpool.sampling.seeds import generator

Groups = dict[int, dict[str, np.ndarray]]  # each group's columns x and y
# The groups in the thesis's figures. The ultraviolet ones are longitudes, and apply to real data only.
SHOWN = {
    "linear": (19, 22, 26, 45, 47),
    "sigmoid": (25, 27, 42, 48, 49),
    "dip": (1, 3, 33, 42, 48),
    "ultraviolet": (12, 32, 82, 93, 194),
}
SCATTERPLOTS = (12, 23, 92, 337)


def curves(own: Mapping[str, Any], x: Any, xp: Any = np) -> list[Any]:
    """The mean curve of each mixture component. The keys of `own` select the model. With a dip, `x` is a logarithm."""
    if "mu1" not in own:
        return [own["beta0"] + own["beta1"] * x]
    before_rise = (own["mu1"] - x) * xp.exp(-own["log_sigma1"])
    rise = own["beta1"] / (1 + xp.exp(xp.clip(before_rise, -100, 100)))
    if "mu2" not in own:
        return [own["beta0"] + rise]
    past_dip = (x - own["mu2"]) * xp.exp(-own["log_sigma2"])
    dip = xp.exp(-0.5 * past_dip**2) / (1 + xp.exp(-own["logit_beta2"]))
    if "logit_pi" not in own:
        return [own["beta0"] + rise * (1 - dip)]
    return [own["beta0"] + rise, own["beta0"] + rise * (1 - dip)]


def _longitudes(count: int) -> list[int]:
    """`count` longitudes: those of the thesis's figures first, then others spread evenly."""
    spread = (np.arange(360) * 137 % 360).tolist()
    in_order = list(dict.fromkeys([*SHOWN["ultraviolet"], *SCATTERPLOTS, *spread]))
    return sorted(in_order[:count])


def simulate_groups(model: str, design: Design) -> Groups:
    """Simulate the model's groups. They are numbered from 1, and match no position on the sky."""
    groups = {}
    for name in range(1, design.groups + 1):
        rng = generator(design.seed, "ep", model, name)
        own = {key: rng.normal(truth.mean, truth.sd) for key, truth in design.parameters.items()}
        x = rng.uniform(*design.x_range, design.points)
        components = curves(own, x)
        in_first = rng.random(len(x)) < expit(own.get("logit_pi", 0))
        mean = np.where(in_first, components[0], components[-1])
        groups[name] = {"x": x, "y": rng.normal(mean, np.exp(own["log_sigma"]))}
    return groups


def read_galex(path: Path, design: Design) -> Groups:
    """A random subsample of each degree of longitude, as ln i100 and ln FUV."""
    rows = read_rows(open_table(path), ["longitude", "i100", "FUV"])
    longitude = rows.numbers["longitude"]
    rows.refuse(~((longitude >= 0) & (longitude <= 360)), "longitude", "is not from 0 to 360 degrees")
    for column in ("i100", "FUV"):
        values = rows.numbers[column]
        rows.refuse(~(np.isfinite(values) & (values > 0)), column, "has no logarithm")
    degrees = longitude // 1 % 360
    groups = {}
    for degree in _longitudes(design.groups):
        rng = generator(design.seed, "galex", degree)
        sample = rng.permutation(np.flatnonzero(degrees == degree))[: design.points]
        if len(sample):
            groups[degree] = {"x": np.log(rows.numbers["i100"][sample]), "y": np.log(rows.numbers["FUV"][sample])}
    return groups


def load_groups(model: str, design: Design, galex: Supply | None) -> tuple[Groups, str]:
    """The groups, and the ledger's `inputs` label. The thesis omits its true values, so ours are substitutes."""
    if galex and galex.drop_in:
        return read_galex(galex.drop_in, design), "original"
    inputs = "simulated" if model == "ultraviolet" else "substitute"
    return simulate_groups(model, design), inputs

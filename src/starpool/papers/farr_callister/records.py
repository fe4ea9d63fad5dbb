"""The stored result of the identity checks, for their figure."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class ExtremeObject:
    """The posterior density of the object that lies farthest from the others."""

    edges: np.ndarray
    densities: dict[str, np.ndarray]  # binned densities, by method
    x: np.ndarray
    closed_form: np.ndarray  # at each x

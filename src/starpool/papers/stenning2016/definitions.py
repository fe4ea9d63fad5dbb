"""Tables 1 and 4, and the paper's arithmetic, from the model's own definitions."""

from pathlib import Path

import pandas as pd

from starpool.clusters.model import PARAMETERS
from starpool.io.stored.values import Value, save_values
from starpool.papers.stenning2016.design import Ngc5272Design
from starpool.sampling.metropolis import SCALING
from starpool.workflow.products import TableFiles

LEVELS = {
    "cluster": {
        "log_age": "log10 of the age in years",
        "feh": "[Fe/H], in dex",
        "distance_modulus": "Distance modulus in V, in mag",
        "av": "Absorption in V, in mag",
    },
    "population": {
        "y1": "Helium mass fraction of population 1",
        "y2": "Helium mass fraction of population 2",
        "fraction1": "Share of the stars in population 1",
    },
    "star": {
        "mass": "Initial mass, in solar masses",
        "mass_ratio": "Secondary over primary",
        "member": "1 for a member",
    },
}


def parameter_table() -> pd.DataFrame:
    rows = [
        (level, name, meaning, "sampled" if name in PARAMETERS else "integrated out")
        for level, names in LEVELS.items()
        for name, meaning in names.items()
    ]
    return pd.DataFrame(rows, columns=["level", "parameter", "meaning", "treatment"])


def write_definitions(design: Ngc5272Design, table1: TableFiles, table4: TableFiles, values: Path) -> None:
    parameters = parameter_table()
    table1.write(parameters)
    table4.write(pd.DataFrame(SCALING, columns=["acceptance_from", "acceptance_to", "factor"]))
    sampled = int((parameters.treatment == "sampled").sum())
    stars = 2 * design.each_side
    modulus, _ = design.priors["distance_modulus"]
    found = {
        "dimensions": Value(sampled + len(LEVELS["star"]) * stars),
        "marginal_dimensions": Value(sampled),
        "cutoff": Value(modulus + 7),
    }
    save_values(values, found)

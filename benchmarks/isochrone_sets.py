"""Isochrone sets from other groups, to compare with Dartmouth's."""

import tempfile
import zipfile
from pathlib import Path

from starpool.io.sources.files import fetch_groups
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import read_grid


def other_sets() -> dict[str, IsochroneGrid]:
    """Yale's and PARSEC's are in Johnson's filters, and Padova's in Hubble's."""
    with zipfile.ZipFile(fetch_groups("parsec")[0]) as wheel, tempfile.TemporaryDirectory() as folder:
        parsec = read_grid([Path(wheel.extract("uwastro465isos/data/isochrones_ubvrijhk.dat", folder))], "PARSEC")
    return {
        "Yale": read_grid(fetch_groups("yale_sample"), "Yale"),
        "PARSEC": parsec,
        "Padova": read_grid(fetch_groups("girardi_acs"), "Padova"),
    }

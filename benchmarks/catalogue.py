"""Time and peak memory of `starpool ages --pool` on simulated catalogues, to check that the cost is linear.

Usage: python benchmarks/catalogue.py [SIZE ...]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from common import describe_machine, run_command

from starpool.stellar.presets import build_models
from starpool.whitedwarfs.simulate import draw_from_prior
from starpool.whitedwarfs.star import Normal, Priors, Star

BANDS = ("gaia_G", "gaia_BP", "gaia_RP")


def write_catalogue(path: Path, size: int) -> None:
    rng = np.random.default_rng(size)
    template = Star("", BANDS, np.zeros(3), np.full(3, 0.02), "H", Normal(5.0, 0.8))
    stars, truth = draw_from_prior(template, build_models("montreal"), Priors(), size, rng)
    table = pd.DataFrame([star.magnitudes for star in stars], columns=list(BANDS))
    table = table.assign(**{f"{band}_err": 0.003 for band in BANDS}, name=[star.name for star in stars], atmosphere="H")
    table.assign(parallax=rng.normal(10 ** (2 - truth["distance_modulus"] / 5), 0.1), parallax_err=0.1).to_csv(
        path, index=False
    )


def main() -> None:
    describe_machine()
    for size in map(int, sys.argv[1:] or (40_000, 400_000)):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_catalogue(folder / "simulated.csv", size)
            cost = run_command("ages", folder / "simulated.csv", "--out", folder / "out", "--pool")
        each = f"{1e3 * cost.cpu_s / size:.1f} ms of CPU a star"
        print(
            f"{size:,} stars: {cost.wall_s:.0f} s wall, {cost.cpu_s:.0f} s CPU, {each}, {cost.peak_mb:.0f} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()

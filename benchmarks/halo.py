"""Recover the halo's age from simulated surveys, generated with other stellar models than those fitted.

python benchmarks/halo.py [SKIES]              coverage of the interval, with and without the selection correction
python benchmarks/halo.py --catalogue FOLDER   write a simulated catalogue of Gentile Fusillo et al.'s layout and a
                                               tenth of its size, where a run of the workflow in FOLDER will take it
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from astropy.table import Table
from threadpoolctl import threadpool_limits

from starpool.io.paths import resource
from starpool.io.typed import as_type
from starpool.papers.gaia.design import HaloDesign
from starpool.papers.gaia.plan import INPUTS
from starpool.papers.gaia.skies import Survey, as_whole_gaia, halo_age_of, simulate_sky
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA
from starpool.sampling.seeds import generator
from starpool.whitedwarfs.calibrated.simulate import other_nature
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.settings import Settings

CONFIG = yaml.safe_load(resource("config/config.yaml").read_text())
# Fewer of the discs' stars than the study takes, for speed.
FEWER = {"seed": CONFIG["seed"], "most_halo_stars": 60, "most_disc_stars": 20}
DESIGN = as_type(CONFIG["gaia"]["halo"] | FEWER, HaloDesign)
# A tenth of the catalogue's rows, and of those among them that are probably white dwarfs.
ROWS, WHITE_DWARFS = 128_000, 36_000


def coverage(skies: int) -> None:
    fitter = make_fitter(Settings())
    model = fitter.calibrated
    rows = []
    for sky in range(skies):
        rng = generator(DESIGN.seed, "sky", str(sky))
        true_age = rng.uniform(9.5, 13)
        nature = other_nature(model, rng)
        stars = simulate_sky(model, nature, true_age, Survey(), DESIGN, rng)
        for method, draws in halo_age_of(stars, fitter, DESIGN, rng).items():
            rank = np.mean(draws < true_age)
            rows.append(
                {
                    "method": method,
                    "halo_stars": stars.component.eq("halo").sum(),
                    "miss_gyr": np.median(draws) - true_age,
                    "half_width_gyr": np.diff(np.quantile(draws, ONE_SIGMA))[0] / 2,
                    "within_68": ONE_SIGMA[0] < rank < ONE_SIGMA[1],
                    "within_95": NINETY_FIVE[0] < rank < NINETY_FIVE[1],
                }
            )
        print(
            f"sky {sky + 1}: {true_age:.1f} Gyr, {nature.codes[0]}, missed by {rows[-2]['miss_gyr']:+.1f}", flush=True
        )
    table = pd.DataFrame(rows)
    print(table.groupby("method").mean().round(2).to_string())
    corrected, uncorrected = table.miss_gyr.to_numpy().reshape(-1, 2).T
    shifts = uncorrected - corrected
    print(f"The mean miss has an error of {corrected.std() / np.sqrt(skies):.2f} Gyr.")
    print(f"No correction moves the age by {shifts.mean():+.2f} +- {shifts.std() / np.sqrt(skies):.2f} Gyr.")


def write_catalogue(folder: Path) -> None:
    rng = generator(DESIGN.seed, "whole of Gaia")
    survey = Survey(born=(400_000, 70_000, 4000), reach_pc=400.0)
    model = make_fitter(Settings()).calibrated
    stars = simulate_sky(model, other_nature(model, rng), 12.0, survey, DESIGN, rng).sample(
        WHITE_DWARFS, random_state=rng
    )
    rows = as_whole_gaia(stars.iloc[np.arange(ROWS) % WHITE_DWARFS].reset_index(drop=True))
    rows.loc[WHITE_DWARFS:, "Pwd"] = 0.1
    place = folder / INPUTS["stars"][0].drop_in
    place.mkdir(parents=True)
    Table.from_pandas(rows).write(place / "simulated.fits")
    print(f"{stars.component.eq('halo').sum()} of the white dwarfs are of a halo 12 Gyr old.")


if __name__ == "__main__":
    with threadpool_limits(1):
        if "--catalogue" in sys.argv:
            write_catalogue(Path(sys.argv[-1]))
        else:
            coverage(int(sys.argv[1]) if sys.argv[1:] else 40)

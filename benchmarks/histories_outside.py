"""Default star formation histories against outside truths.

`ddo210` compares the Aquarius dwarf with Weisz et al. (2014), and `ddo210 ACS` takes its filters for that camera's.
`girardi N` and `basti N` fit N galaxies that are simulated from those makers' isochrones, which the fit does not use,
and count how often the 68% intervals contain the truth.
A third argument is the sd of an error in each simulated zero point, for which the intervals allow 0.02 mag.
`cameras N` simulates N in WFPC2's F555W and F814W, and fits each with that camera named, with none, and as ACS.
"""

import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd
from common import describe_machine

from starpool import SFHResult, fit_sfh
from starpool.io.errors import InputError
from starpool.io.sources.files import fetch_groups
from starpool.sampling.seeds import generator
from starpool.sfh.budget import cumulative, formation_ages
from starpool.sfh.cameras import camera_offsets
from starpool.sfh.metallicity import mixes_about
from starpool.sfh.response import AnalyticErrors
from starpool.sfh.simulate import simulate_population
from starpool.sfh.templates import Shift
from starpool.stellar.corrected import in_filters, lachesis_theory
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import girardi_acs

FILTERS = ("F606W", "F814W")
# Table 5 of Weisz et al. (2014): by log age, the share formed earlier, and its total errors downward and upward.
WEISZ = {10.0: (0.82, 0.26, 0.11), 9.7: (0.89, 0.11, 0.04), 9.0: (0.97, 0.03, 0.0)}
EDGES = np.array([7.8, 8.1, 8.4, 8.7, *np.arange(9.0, 10.01, 0.1), 10.15]).round(2)
ERRORS = AnalyticErrors((27.5, 27.0))
MODULI = (22.5, 24.5, 26.0, 27.3)  # They reach the oldest turn-off, its subgiants, below the red clump, and its top.
MH = np.arange(-2.0, -0.25, 0.1)


def in_camera(camera: str, filters: tuple[str, ...] = FILTERS) -> list[str]:
    return [f"{camera}_{band}" if camera else band for band in filters]


def ddo210(camera: str = "WFPC2") -> None:
    [photometry] = fetch_groups("ddo210")
    names = [f"{band}_{kind}" for kind in ("in", "out") for band in FILTERS]
    fakes = pd.DataFrame(dict(zip(names, map(np.load, fetch_groups("ddo210_fakes")), strict=True)))
    result = fit_sfh(photometry, fake=fakes, filters=in_camera(camera), distance_modulus=(24.6, 25.4, 0.05))
    print(
        *result.warnings,
        f"{result.isochrones}, modulus {result.distance_modulus}, A_V {result.av}",
        result.times.to_string(),
        sep="\n",
    )
    history = result.history.set_index("log_age_lo")
    for log_age, (theirs, down, up) in WEISZ.items():
        ours, low, high = history.loc[log_age, ["cumulative", "cumulative_lo", "cumulative_hi"]]
        sd = np.hypot(high - ours, down) if ours < theirs else np.hypot(ours - low, up)
        print(f"log age {log_age}: {ours:.3f} ({low:.3f} to {high:.3f}) for {theirs}: {(ours - theirs) / sd:+.2f} sd")


def simulate(isochrones: IsochroneGrid, youngest: float, number: int) -> tuple[pd.DataFrame, np.ndarray, float]:
    """A galaxy's stars, rates and modulus. The log rate is a random walk, and [M/H] rises by no law of the fit."""
    rng = generator(0, "outside", isochrones.name, str(number))
    ages = (10 ** EDGES[1:] + 10 ** EDGES[:-1]) / 2 / 10 ** EDGES[-1]
    rates = np.exp(np.cumsum(rng.normal(0, 0.5, len(ages)))) * (EDGES[:-1] >= youngest)
    mixes = mixes_about(rng.uniform(-1.2, -0.6) - rng.uniform(0.3, 0.7) * ages**0.6, MH)
    shift = Shift(MODULI[number % len(MODULI)], rng.uniform(0, 0.5))

    def observe(rates: np.ndarray) -> np.ndarray:
        return simulate_population(isochrones, ERRORS, EDGES, MH, rates[:, None] * mixes, shift, rng)

    rates *= 1e-4 / rates.mean()
    rates *= 10 ** rng.uniform(3.7, 4.5) / len(observe(rates))
    return pd.DataFrame(observe(rates), columns=isochrones.bands), rates, shift.distance_modulus


def scores(result: SFHResult, rates: np.ndarray) -> pd.DataFrame:
    """Each true value and its interval. A rate of 0 and a share of 1 are left out, as intervals end there."""
    history = result.history.iloc[-len(rates) :]
    shares = cumulative(rates, EDGES)
    parts = {
        "rate": (history, rates, rates > 0),
        "cumulative": (history, shares, shares < 1),
        "age_gyr": (result.times, formation_ages(rates, EDGES, (0.5, 0.9)) / 1e9, np.ones(2, bool)),
    }
    tables = [
        pd.DataFrame({"quantity": name, "true": true, "lo": table[f"{name}_lo"], "hi": table[f"{name}_hi"]})[counted]
        for name, (table, true, counted) in parts.items()
    ]
    return pd.concat(tables)


def summarise(tables: list[pd.DataFrame], keys: list[str]) -> None:
    table = pd.concat(tables).eval("contained = lo <= true <= hi").eval("relative_width = (hi - lo) / true")
    print(table.groupby(keys).agg({"true": "size", "contained": "mean", "relative_width": "median"}).round(2))


def coverage(maker: str, count: int, zero_point_sd: float = 0.0) -> None:
    if maker == "girardi":
        isochrones = girardi_acs().select(FILTERS)
        youngest = EDGES[0]
    else:
        isochrones = in_filters("BaSTI", lachesis_theory("basti"), FILTERS)
        youngest = 9.4  # Its steps of 0.5 Gyr are wider than the younger bins.
    tables = []
    for number in range(count):
        stars, rates, modulus = simulate(isochrones, youngest, number)
        stars += generator(0, "zero points", maker, str(number)).normal(0, zero_point_sd, 2)
        try:
            result = fit_sfh(stars, filters=in_camera("ACS"), depth=ERRORS.depth, distance_modulus=modulus, draws=50)
        except InputError as error:
            print(f"Galaxy {number} is refused: {error}")
            continue
        tables.append(scores(result, rates).assign(modulus=modulus))
    summarise(tables, ["quantity", "modulus"])
    summarise(tables, ["quantity"])


def cameras(count: int) -> None:
    """Each of Girardi's stars is converted at its own temperature, where the fit infers that from the colour."""
    filters = ("F555W", "F814W")
    acs = girardi_acs().select(filters)
    offsets = camera_offsets(("WFPC2 F555W", "WFPC2 F814W"), acs.hr_diagram[..., 0].ravel())
    table = acs.table.copy()
    table[..., 1:] += offsets.reshape(table[..., 1:].shape)
    tables = []
    for number in range(count):
        stars, rates, modulus = simulate(replace(acs, table=table), EDGES[0], number)
        for camera in ("WFPC2", "", "ACS"):
            options = {"filters": in_camera(camera, filters), "depth": ERRORS.depth, "distance_modulus": modulus}
            result = fit_sfh(stars, draws=50, **options)
            mh = np.average(result.box.mh, weights=result.box.eval("rate * (10**log_age_hi - 10**log_age_lo)"))
            ages = result.times.age_gyr.round(2).tolist()
            print(f"Modulus {modulus}, {camera or 'unnamed'}: A_V {result.av}, mean [M/H] {mh:.2f}, times {ages} Gyr")
            tables.append(scores(result, rates).assign(camera=camera or "unnamed"))
    summarise(tables, ["quantity", "camera"])


if __name__ == "__main__":
    describe_machine()
    if sys.argv[1] == "ddo210":
        ddo210(*sys.argv[2:])
    elif sys.argv[1] == "cameras":
        cameras(int(sys.argv[2]))
    else:
        coverage(sys.argv[1], int(sys.argv[2]), *map(float, sys.argv[3:]))
    print(f"{time.process_time():.0f} s of CPU time")

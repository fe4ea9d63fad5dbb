"""Effective samples per second of the slowest-mixing star formation rate, compared with NumPyro's NUTS.

NumPyro runs on all bins, and on the occupied bins only. Warm-up is timed, and compilation is not. The argument `sets`
measures the differences between isochrone sets instead, and `crater` and `ap142` fit those clusters by default.
"""

import itertools
import sys
import time
from pathlib import Path
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import pandas as pd
import yaml
from common import describe_machine
from numpyro.infer import NUTS, init_to_value
from numpyro.infer.hmc import HMCState

from starpool import fit_sfh
from starpool.io.paths import resource
from starpool.io.sources.files import fetch_groups
from starpool.io.typed import as_type
from starpool.papers.dolphin2013.design import GalaxyDesign
from starpool.papers.dolphin2013.galaxies import Survey
from starpool.sampling.convergence import convergence
from starpool.sfh.likelihood import Problem, centre
from starpool.sfh.sample import sample_rates
from starpool.stellar.grid import BOLOMETRIC, LOG_TEFF, IsochroneGrid
from starpool.stellar.isochrones import girardi_acs, parsec, read_grid
from starpool.workflow.planning import Run

WARM_UP = 240  # as in starpool's four chains together


def dense_model(shapes: np.ndarray, counts: np.ndarray) -> None:
    stars = numpyro.sample("stars", dist.ImproperUniform(dist.constraints.positive, (), (shapes.shape[1],)))
    numpyro.factor("counts", counts @ jnp.log(shapes @ stars) - stars.sum())


def peer(problem: Problem, start: np.ndarray, length: int) -> tuple[np.ndarray, float]:
    """NumPyro's draws and time: one warm-up from the mode, then one long chain split into four."""
    kernel = NUTS(dense_model, init_strategy=init_to_value(values={"stars": start}))
    first = kernel.init(jax.random.key(0), WARM_UP, model_args=tuple(problem), model_kwargs={})

    def step(state: HMCState, _: None) -> tuple[HMCState, jax.Array]:
        state = kernel.sample(state, tuple(problem), {})
        return state, jnp.exp(state.z["stars"])

    run = jax.jit(lambda state: jax.lax.scan(step, state, length=WARM_UP + length)[1]).lower(first).compile()
    begun = time.perf_counter()
    return np.asarray(run(first))[WARM_UP:].reshape(4, length // 4, -1), time.perf_counter() - begun


def main() -> None:
    describe_machine()
    numpyro.enable_x64()
    config = yaml.safe_load(resource("config/config.yaml").read_text()) | {"seed": 0}
    design = as_type(Run(config).design("dolphin2013", "galaxy"), GalaxyDesign)
    for known, length in ((True, 10_000), (False, 2000)):
        survey = Survey(parsec(), design, "deep_few", known_metallicity=known)
        counts = survey.observe("benchmark")
        basis = survey.solver(counts).basis()
        occupied = basis.problem(counts)
        whole = Problem(basis.shapes[basis.reached], counts[basis.reached])
        rng = np.random.default_rng(0)
        sample_rates(occupied, 4, rng, warm_up=1)  # compiles
        begun = time.perf_counter()
        runs = {"starpool": (sample_rates(occupied, length // 4, rng).draws, time.perf_counter() - begun)}
        for problem in (whole, occupied):
            runs[f"NumPyro on {len(problem.counts)} bins"] = peer(problem, centre(occupied)[0], length)
        for name, (draws, seconds) in runs.items():
            mixing = convergence(draws)
            print(f"{draws.shape[2]} rates, {name}: {seconds:.2f} s, {mixing}, {mixing.ess / seconds:.1f} a second")


def landmarks(isochrones: IsochroneGrid, log_age: float, mh: float) -> dict[str, float]:
    """For an old isochrone: log Teff of dwarfs, turn-off and giants, and the subgiants' bolometric magnitude."""
    marks = []
    for age in range(len(isochrones.log_age)):
        rows = isochrones.at_tabulated_age(age, mh)
        rows = rows[: np.argmax(rows[:, BOLOMETRIC] < -1.5) + 1]  # up the first giant branch
        if not 9.4 < isochrones.log_age[age] < 10.2:
            marks.append([np.nan] * 4)
            continue
        brightness = np.maximum.accumulate(-rows[:, BOLOMETRIC])
        dwarf, giant = np.interp([-6.0, -1.0], brightness, rows[:, LOG_TEFF])
        turn_off = rows[:, LOG_TEFF].argmax()
        cooling = np.maximum.accumulate(-rows[turn_off:, LOG_TEFF])
        subgiant = np.interp(-(rows[turn_off, LOG_TEFF] + giant) / 2, cooling, rows[turn_off:, BOLOMETRIC])
        marks.append([dwarf, rows[turn_off, LOG_TEFF], giant, subgiant])
    names = ["log_teff_dwarf", "log_teff_turn_off", "log_teff_giant", "subgiant_mag"]
    return {
        name: np.interp(log_age, isochrones.log_age, at) for name, at in zip(names, np.transpose(marks), strict=True)
    }


def compare_sets() -> None:
    """The root mean square difference between two sets, at equal age and metallicity."""
    sets = [parsec(), girardi_acs(), read_grid(fetch_groups("dartmouth_alpha0"), "Dartmouth", resample=False)]
    differences = []
    for log_age, mh in itertools.product((9.6, 9.8, 10.0), (-2.0, -1.5, -1.0, -0.5, 0.0)):
        marks = [pd.Series(landmarks(one, log_age, mh)) for one in sets]
        differences += [first - second for first, second in itertools.combinations(marks, 2)]
    print((pd.DataFrame(differences) ** 2).mean(skipna=False) ** 0.5)


def fit_cluster(photometry: Path, **options: Any) -> None:
    result = fit_sfh(photometry, metallicity="single", **options)
    ages = result.grid.groupby("log_age").probability.sum().round(2)
    print(*result.notes, *result.warnings, result.posterior.to_string(), ages[ages > 0].to_dict(), sep="\n")
    print(f"{time.process_time():.0f} s of CPU time")


def fit_crater() -> None:
    """At MATCH's best distance."""
    fakes, _, photometry = fetch_groups("crater")
    fit_cluster(photometry, fake=fakes, filters=("ACS_F606W", "ACS_F814W"), distance_modulus=20.85)


def fit_ap142() -> None:
    """With MATCH's parameter file, whose limits are the guess of the depth."""
    photometry, _, param = fetch_groups("ap142")
    fit_cluster(photometry, param=param, depth=(27, 26.5))


if __name__ == "__main__":
    parts = {"samplers": main, "sets": compare_sets, "crater": fit_crater, "ap142": fit_ap142}
    parts[sys.argv[1] if sys.argv[1:] else "samplers"]()

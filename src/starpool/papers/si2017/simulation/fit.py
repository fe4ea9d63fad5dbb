"""The case-by-case fits of the simulated stars. A star is named setting/study/replicate/number."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from starpool.io.stored.store import save_arrays
from starpool.papers.si2017.fitter import Fitter
from starpool.papers.si2017.simulation.design import Design
from starpool.papers.si2017.simulation.simulate import simulate_replicate, template_star
from starpool.stellar.models import load_models


def fit_studies(design: Design, studies: list[int], seed: int, models: Path, stars: Path, posteriors: Path) -> None:
    """Simulate and fit these studies. `stars` gets the true log ages (study, replicate, star) and the magnitudes."""
    fitter = Fitter(load_models(models), design.log_age_limits)
    template = template_star(design)
    log_age = np.empty((len(studies), design.replicates, design.stars))
    magnitudes = np.empty((*log_age.shape, len(design.errors)))
    fits = []
    for row, replicate in np.ndindex(len(studies), design.replicates):
        study = studies[row]
        log_age[row, replicate], observed = simulate_replicate(design, fitter.models, seed, study, replicate)
        magnitudes[row, replicate] = observed
        for number, own in enumerate(observed):
            star = replace(template, name=f"{design.name}/{study}/{replicate}/{number}", magnitudes=own)
            fits.append(fitter.fit(star, resolution=design.resolution))
    save_arrays(stars, "simulated stars", {"log_age": log_age, "magnitudes": magnitudes})
    fitter.save(posteriors, fits, inputs="simulated")

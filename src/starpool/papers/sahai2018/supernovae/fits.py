"""The fits of Section 3.4, and those of the Hubble diagrams."""

import itertools
import logging
from pathlib import Path

from starpool.io.sources.providers import Supply
from starpool.io.stored.store import save_frame
from starpool.papers.sahai2018.supernovae.inputs import UNIVERSES, Design, read_jla, with_hosts
from starpool.papers.sahai2018.supernovae.variants import Variant, save_variants
from starpool.sampling.seeds import generator
from starpool.supernovae.files import read_light_curves
from starpool.supernovae.fit import fit_integrated, fit_warnings
from starpool.supernovae.from_light_curves import analyse_light_curves
from starpool.supernovae.model import Cosmology
from starpool.supernovae.options import FitOptions
from starpool.supernovae.priors import PRIORS
from starpool.workflow.products import TableFiles

log = logging.getLogger(__name__)


def fit_variants(jla: Supply, covariate: str, design: Design, draws: Path, hosts: Supply | None = None) -> None:
    """Fit both universes, with and without JLA's intrinsic scatter. With hosts, use only the new priors."""
    prior_sets = ["new"] if hosts else list(PRIORS)
    fits = {}
    for scatter, sample in read_jla(jla).items():
        data = with_hosts(sample, hosts.files()[0], covariate) if hosts else sample
        for universe, priors in itertools.product(UNIVERSES, prior_sets):
            variant = Variant(universe, priors, covariate, scatter)
            rng = generator(design.seed, variant.key)
            posterior = Cosmology(data, universe, priors)
            fit = fit_integrated(posterior, design.ess, rng)
            if fit.likelihood_error:  # Only JLA's matrices need an interpolated likelihood.
                for warning in fit_warnings(posterior, fit):
                    log.warning("%s: %s", variant.key, warning)
            fits[variant] = fit.reported()
    save_variants(draws, fits)


def fit_sample(name: str, sample: Supply, design: Design, hubble: Path, table: TableFiles) -> None:
    """The summary and the Hubble diagram of a flat universe. Pantheon's light curves get its bias corrections."""
    rng = generator(design.seed, "sample")
    if name == "pantheon":
        catalogue = read_light_curves(sample.files()[0])
        fit, diagram = analyse_light_curves(catalogue, FitOptions(draws=design.ess), rng)
        left_out = catalogue.data.names[~catalogue.selection.kept].tolist()
    else:
        posterior = Cosmology(read_jla(sample)["removed"])
        fit = fit_integrated(posterior, design.ess, rng)
        diagram = posterior.hubble(fit.means(), posterior.data)
        left_out = []
    table.write(fit.summary().assign(supernovae=len(diagram), left_out=" ".join(left_out)))
    save_frame(hubble, diagram)

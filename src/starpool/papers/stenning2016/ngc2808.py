"""A fit to real stars of NGC 2808, with the command's own broad priors."""

from pathlib import Path

import numpy as np

from starpool.clusters.checks import check_fit, flag_names
from starpool.clusters.paper.model import Model, PaperPosterior
from starpool.clusters.photometry import read_photometry
from starpool.clusters.priors import Priors
from starpool.clusters.selection import default_cut, within_cut
from starpool.clusters.storage import save_fit, save_stars
from starpool.io.sources.providers import Supply
from starpool.io.stored.values import Value, labelled, save_values, unconverged
from starpool.io.tables.reader import open_table
from starpool.papers.stenning2016.design import Ngc2808Design
from starpool.stellar.grid import IsochroneGrid, load_grid
from starpool.workflow.products import TableFiles


def _posterior(grid: IsochroneGrid, path: Path, error_floor: float) -> PaperPosterior:
    stars = read_photometry(open_table(path), grid.bands, error_floor=error_floor).stars
    stars = stars.take(np.isfinite(stars.magnitudes).sum(axis=1) > 1)
    cut = default_cut(stars)
    return PaperPosterior(Model(grid).corrected(cut), stars.take(within_cut(stars, cut)), Priors())


def fit_ngc2808(
    grid_file: Path,
    isochrones: Supply,
    catalogue: Supply,
    design: Ngc2808Design,
    fit_file: Path,
    stars_file: Path,
    table: TableFiles,
    residuals: TableFiles,
    values: Path,
) -> None:
    inputs = isochrones.inputs
    posterior = _posterior(load_grid(grid_file), catalogue.files()[0], design.error_floor)
    fit = design.fit(posterior, design.ess, "NGC 2808", test=True)
    compared, flags = check_fit(posterior, fit)
    summary = fit.summary()
    save_fit(fit_file, fit)
    save_stars(stars_file, posterior.stars, p_member=compared.members.p_member.to_numpy())
    table.write(summary.assign(inputs=inputs, flags=flag_names(flags)))
    residuals.write(compared.residuals.assign(inputs=inputs))

    means = summary.set_index("parameter")["mean"]
    detail = " ".join(flag.reason for flag in flags)
    found = {f"ngc2808_{name}": Value(means[name], inputs, detail=detail) for name in ("age_gyr", "feh", "delta_y")}
    found["ngc2808_rms"] = Value(compared.residuals.rms_mag.max(), inputs)
    save_values(values, labelled(found, unconverged=unconverged(fit.convergence)))

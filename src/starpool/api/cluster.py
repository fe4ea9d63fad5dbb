"""`fit_cluster`: from a cluster's photometry to its age, metallicity, distance and helium populations."""

import functools
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from starpool.api.cluster_inputs import as_cut, given_priors, load_isochrones, prior_notes, settle_priors
from starpool.api.cluster_result import ClusterResult
from starpool.api.function import takes
from starpool.api.inputs import as_table, checksums
from starpool.api.result import RunRecord, draws_table
from starpool.clusters.checks import check_fit, flag_names
from starpool.clusters.columns import is_gaia_table
from starpool.clusters.diagram import short_name
from starpool.clusters.evidence import verdict
from starpool.clusters.fit import Fit, Sampling, Target, sample_posterior
from starpool.clusters.full.likelihood import Sample
from starpool.clusters.full.posterior import FullModel
from starpool.clusters.full.target import FullTarget
from starpool.clusters.gaia_colours import cut_above_coolest_dwarfs
from starpool.clusters.model import PARAMETERS, Cut, Stars
from starpool.clusters.options import ClusterOptions
from starpool.clusters.paper.model import Model, PaperPosterior
from starpool.clusters.paper.target import PaperTarget
from starpool.clusters.parallax import UNKNOWN_ZERO_POINT_MAS, Parallax
from starpool.clusters.photometry import read_photometry, with_gaia_colour, with_hugs_names
from starpool.clusters.selection import select_sample
from starpool.io.errors import InputError, choose, listing
from starpool.io.progress import announce, progress
from starpool.io.tables.roles import ColumnChoices
from starpool.sampling.convergence import MIN_ESS
from starpool.sampling.seeds import generator
from starpool.stellar.grid import IsochroneGrid

__all__ = ["ClusterResult", "fit_cluster"]

_TARGET_ESS = {"full": MIN_ESS, "corrected": 800, "paper": 800}


def _sample(target: Target, options: ClusterOptions, start: dict[str, float]) -> Fit:
    sampling = Sampling(sampler=options.sampler, ess=_TARGET_ESS[options.likelihood], iterations=options.iterations)
    checkpoints = Path(options.checkpoints) if options.checkpoints else None
    total = sampling.chains * sampling.iterations * target.steps_per_iteration
    with progress("Steps, until the chains converge or end", total) as advance:
        return sample_posterior(target, sampling, test=True, start=start, checkpoints=checkpoints, advance=advance)


def _check_paper_inputs(likelihood: str, grid: IsochroneGrid, stars: Stars) -> None:
    """Refuse isochrones and tables that only the full likelihood can use."""
    if min(*grid.feh.shape, len(grid.log_age)) < 2:
        needs = "isochrones with two or more values each of age, [Fe/H] and helium"
    elif stars.bands != stars.filters:
        needs = "a magnitude in each filter, and no colours"
    else:
        return
    raise InputError(f"--likelihood {likelihood} needs {needs}. Use --likelihood full.")


def _sample_notes(
    reasons: np.ndarray, cut: Cut | None, parallax: Parallax | None, zero_point: float | None
) -> Iterator[str]:
    for reason, count in Counter(reasons[reasons != ""]).items():
        yield f"{count:,} stars are left out, flagged {reason}."
    if cut:
        limit = f"{short_name(cut.band)} = {cut.magnitude:.3f}"
        yield f"The sample is taken to be complete down to {limit}. --cut sets another limit."
    if parallax:
        yield (
            f"The members' parallax, {parallax.mean:.3f} ± {parallax.sd:.3f} mas, is a prior on the distance. "
            "--no-parallaxes leaves it out."
        )
    if parallax and zero_point is None:
        mean, sd = UNKNOWN_ZERO_POINT_MAS
        yield (
            f"The parallaxes may be corrected or not, so a zero point of {mean} ± {sd} mas is subtracted. "
            "Give --parallax-zero-point, if known."
        )


@takes(ClusterOptions)
def fit_cluster(options: ClusterOptions) -> ClusterResult:
    """Fit a star cluster's age, metallicity, distance, extinction and helium, after Stenning et al. (2016).

    Returns
    -------
    ClusterResult
    """
    likelihood = options.likelihood
    full = likelihood == "full"
    binaries = options.binaries
    if options.isochrones and options.alpha_fe is not None:
        raise InputError("--alpha-fe chooses among the built-in isochrones. Leave it out with --isochrones.")
    if options.true_modulus and not (full and options.true_modulus[1] > 0):
        raise InputError("--true-modulus needs an sd above 0, and --likelihood full.")
    given = given_priors(options)
    start_values = {choose(name, PARAMETERS, "parameter"): value for name, value in options.start.items()}
    given_cut = as_cut(options.cut)

    # The table is opened first, so that a missing file is reported before any download.
    choices = ColumnChoices(options)
    table = choices.apply(with_hugs_names(as_table(options.photometry, encoding=options.encoding)))
    for_gaia = is_gaia_table(table, options.bands)
    grid, model_checksums, alpha_fe = load_isochrones(options, table)
    read = read_photometry(
        table,
        grid.bands,
        bands=options.bands,
        membership=options.membership,
        error_floor=options.error_floor,
        parallaxes=options.parallaxes and full,
        parallax_zero_point=options.parallax_zero_point,
    )
    choices.check()
    if not full:
        _check_paper_inputs(likelihood, grid, read.stars)
    all_stars = with_gaia_colour(read.stars) if full else read.stars
    select = functools.partial(
        select_sample,
        all_stars,
        label=table.label,
        needs_cut=likelihood != "paper",
        keep_field=not full,
        is_clean=read.is_clean,
    )
    sample = select(given_cut)
    populations = options.populations if grid.has_helium else 1
    galactic = full and (for_gaia or not options.isochrones) and not grid.has_helium and "feh" not in given
    priors = settle_priors(given, grid, populations, full=full)
    full_model = FullModel(priors, populations, binaries, read.parallax, options.true_modulus, galactic)
    seed = (options.seed,)
    dwarf_cut = None
    if full and for_gaia and not given_cut:
        whole = Sample(grid, all_stars.take(sample.used), sample.cut)
        dwarf_cut = cut_above_coolest_dwarfs(full_model, whole, generator(*seed, "dwarfs"))
        sample = select(dwarf_cut) if dwarf_cut else sample
    stars = all_stars.take(sample.used)

    names = listing([short_name(band) for band in stars.bands])
    notes = [f"{len(stars):,} stars in {names}. Isochrones: {grid.name}.", *grid.notes, *read.notes]
    notes += _sample_notes(
        sample.reasons, sample.cut if likelihood != "paper" else None, read.parallax, options.parallax_zero_point
    )
    if dwarf_cut:
        notes.append("The faint limit leaves out the coolest dwarfs, which the isochrones do not match.")
    if not grid.has_helium:
        notes.append("The isochrones have one helium for each metallicity, so one population is fitted.")
    notes += prior_notes(priors, given, grid, galactic=galactic)
    announce([*notes, "Fitting."])

    target: FullTarget | PaperTarget
    if full:
        target = FullTarget(full_model, Sample(grid, stars, sample.cut), seed)
    else:
        binaries = binaries or 0.0
        model = Model(grid, populations, binary_fraction=binaries)
        model = model.corrected(sample.cut) if likelihood == "corrected" else model
        target = PaperTarget(PaperPosterior(model, stars, priors), seed)
    fit = _sample(target, options, start_values)
    found, flags = check_fit(target.posterior, fit)

    as_used = {
        "populations": populations,
        "feh": None if galactic else priors.feh,
        "av": priors.av,
        "distance_modulus": priors.distance_modulus,
        "age": priors.age_gyr,
        "y1": priors.y1,
        "binaries": binaries,
        "alpha_fe": alpha_fe,
    }
    factor = fit.bayes_factor
    finding = verdict(factor, fit.draws())
    facts = {
        "models": model_checksums,
        "sampler": fit.sampler,
        "bayes_factor": factor._asdict() if factor else None,
        "verdict": finding,
    }
    members = found.members.set_index(np.flatnonzero(sample.used))
    return ClusterResult(
        posterior=fit.summary().assign(flags=flag_names(flags)),
        memberships=pd.DataFrame({"name": read.names}).join(members).assign(flags=sample.reasons),
        residuals=found.residuals,
        cluster_mass=found.cluster_mass,
        draws=draws_table(fit.draws()),
        bayes_factor=factor,
        verdict=finding,
        notes=[*notes, finding] if finding else notes,
        warnings=[f"{flag.name}: {flag.reason}" for flag in flags],
        _run=RunRecord(
            options.recorded() | as_used, options.seed, checksums(options.photometry), facts, options.input_paths()
        ),
        _fit=fit,
        _diagram=found.diagram,
    )

"""`starpool.pool`: a population distribution from objects that were fitted one at a time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pandas as pd

from starpool.api.function import takes
from starpool.api.inputs import as_table, checksums
from starpool.api.pool_result import PoolResult
from starpool.api.result import RunRecord
from starpool.io.chains.chain import ReadOptions
from starpool.io.chains.summaries import NamedRows
from starpool.io.errors import InputError, listing
from starpool.io.stored.posteriors import EVIDENCE
from starpool.io.tables.roles import ColumnChoices
from starpool.population.fitting.fit import fit_population
from starpool.population.likelihood.selection import injections_from_probability
from starpool.population.models.catalogue import WITH_LIMITS, parse_shapes
from starpool.population.models.custom import CustomPopulation
from starpool.population.models.hyperpriors import parse_hyperpriors
from starpool.population.objects.assembly import Treatment
from starpool.population.objects.injections import read_injections
from starpool.population.objects.inputs import Inputs, read_objects
from starpool.population.objects.kinds import Samples
from starpool.population.objects.sketch import Sketch
from starpool.population.options import PoolOptions
from starpool.population.results.pooled import NO_SELECTION, analyse, compare_populations
from starpool.population.results.predictive import predictive_table
from starpool.population.results.summaries import interval_ends, model_notes

__all__ = ["CustomPopulation", "PoolResult", "pool"]


def _check_shapes(specs: Sequence[str], limits: tuple[float, float] | None, bins: int | None) -> None:
    """Refuse an option that no population would use."""
    shapes = [shape for spec in specs for shape in parse_shapes(spec)]
    if limits and not any(shape.name in WITH_LIMITS and not shape.numbers for shape in shapes):
        raise InputError(f"--limits belongs to a --population with none of its own, one of: {listing(WITH_LIMITS)}.")
    if bins is not None and not any(shape.name == "histogram" and len(shape.numbers) <= 2 for shape in shapes):
        raise InputError("--bins belongs to --population histogram, where its edges are not given.")


def _check_covariates(covariates: Sequence[str], parameters: Sequence[str], *, selected: bool) -> None:
    if len({*covariates, *parameters}) < len(covariates) + len(parameters):
        raise InputError("Name each --covariate once, and not as --param too.")
    if len(parameters) > 1:
        raise InputError("--covariate moves the mean of one --param. Pool each parameter in turn.")
    if selected:
        raise InputError(
            "A regression cannot be corrected for selection. Pool the parameter and the covariate as two --param."
        )


def _population(given: object) -> str | CustomPopulation:
    """Several parameters' distributions are joined by a plus."""
    if isinstance(given, str | CustomPopulation):
        return given
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise InputError(f"--population needs a name, a list of names or a CustomPopulation, not {given!r}.")
    return "+".join(given)


def _check(options: PoolOptions) -> None:
    is_selected = options.injections is not None or options.detection_probability is not None
    if options.injections is not None and options.detection_probability is not None:
        raise InputError("Give injections or a detection probability, not both.")
    if options.detection_probability is not None and not callable(options.detection_probability):
        raise InputError("detection_probability must be a function of an array of true values.")
    if options.injections is None and (options.injection_prior or options.injection_total):
        raise InputError("--injection-prior and --injection-total describe a table of injections. Add --injections.")
    if options.covariate:
        _check_covariates(options.covariate, options.param, selected=is_selected)
    elif options.covariate_table is not None:
        raise InputError("Name the columns to take from --covariate-table, with --covariate.")


def _with_shared_models(inputs: Inputs, seed: int, *, is_selected: bool) -> Inputs:
    """White dwarfs from a calibrated fit get their selection functions, and the errors that they share."""
    from starpool.whitedwarfs.calibrated.pool import population_note, stars_to_pool

    if is_selected:
        raise InputError(
            "These white dwarfs have their own selection functions, so injections would correct twice. Leave them out."
        )
    stars = stars_to_pool(inputs.stored, [item.name for item in inputs.objects], seed)
    return replace(inputs, objects=stars, notes=[*inputs.notes, *dict.fromkeys(map(population_note, inputs.stored))])


def _read(options: PoolOptions) -> tuple[Inputs, Samples | None]:
    """The objects with their covariates, and the detected injections."""
    choices = ColumnChoices(options)
    by_name = None
    notes: list[str] = []
    if options.covariate_table is not None:
        table = choices.apply(as_table(options.covariate_table, encoding=options.encoding, label="the covariates"))
        by_name = NamedRows(table, options.covariate, options.name_column)
        notes += table.notes
    reading = ReadOptions(
        parameters=options.param,
        name_column=options.name_column,
        weights=options.weights,
        burn_in=options.burn_in,
        names=options.names,
        label=options.label,
        encoding=options.encoding,
        error_column=options.error_column,
        join=options.join,
        covariates=[name for name in options.covariate if not (by_name and name in by_name.measured)],
        choices=choices,
    )
    treatment = Treatment(options.asymmetric, options.covariate, options.covariate_prior, by_name)
    inputs = read_objects(options.chains, options.prior, reading, treatment)
    sums = inputs.checksums | checksums(options.covariate_table)
    detected = None
    if options.injections is not None:
        detected, injection_sums, injection_notes = read_injections(
            options.injections, options.injection_prior, options.injection_total, reading
        )
        sums |= injection_sums
        notes += injection_notes
    elif options.detection_probability and inputs.objects:
        detected = injections_from_probability(options.detection_probability, Sketch.of(inputs.objects))
    choices.check()
    if any(EVIDENCE in stored.extras for stored in inputs.stored):
        inputs = _with_shared_models(inputs, options.seed, is_selected=detected is not None)
    return replace(inputs, notes=[*inputs.notes, *notes], checksums=sums), detected


@takes(PoolOptions)
def pool(options: PoolOptions) -> PoolResult:
    """Fit a population distribution to objects that were fitted one at a time, as `starpool pool` does.

    Returns
    -------
    PoolResult
    """
    _check(options)
    parameters = list(options.param)
    covariates = list(options.covariate)
    compared = options.compare
    shape = _population(options.population)
    _check_shapes([spec for spec in (shape, *compared) if isinstance(spec, str)], options.limits, options.bins)
    hyperpriors = parse_hyperpriors(options.hyperprior)
    ends = interval_ends(options.level)
    inputs, detected = _read(options)

    fit_as = partial(
        fit_population,
        inputs.objects,
        parameters=parameters,
        limits=options.limits,
        dof=options.dof,
        bins=options.bins,
        covariates=inputs.covariates,
        injections=detected,
        seed=options.seed,
        max_steps=options.max_steps,
        exact=options.exact,
    )
    fit = fit_as(shape, hyperpriors=hyperpriors)
    rivals = {name: fit_as(name, resamples=0) for name in compared if name != shape}
    pooled_columns = parameters + covariates if inputs.covariates and inputs.covariates.joint else parameters
    pooled = analyse(fit, pooled_columns, ends=ends)
    comparison, comparison_warnings = compare_populations(pooled, rivals)

    as_used = {
        "population": shape if isinstance(shape, str) else shape.name,
        "hyperprior": {name: str(one) for name, one in hyperpriors.items()},
        "level": options.level or ends[1] - ends[0],
    }
    more = {"burn_in_dropped": inputs.burn_in, "left_out": inputs.left_out, "checks": pooled.figures}
    notes = [*inputs.notes, *model_notes(fit)]
    return PoolResult(
        population=pooled.population,
        predictive=predictive_table(fit, parameters, ends),
        objects=pooled.objects,
        columns=pooled.columns,
        diagnostics=pooled.diagnostics,
        comparison=comparison,
        draws=pd.DataFrame(fit.population.reported(fit.posterior.draws), copy=True),
        checks=pooled.figures,
        notes=[*notes, NO_SELECTION] if pooled.figures["selection"] == NO_SELECTION else notes,
        warnings=[*inputs.warnings, *pooled.warnings, *comparison_warnings],
        _run=RunRecord(options.recorded() | as_used, options.seed, inputs.checksums, more, options.input_paths()),
        _pooled=pooled,
        _joint_draws_to_save=options.joint_draws,
    )

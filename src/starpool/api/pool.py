"""`starpool.pool`: a population distribution from objects that were fitted one at a time."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from starpool.api.function import takes
from starpool.api.inputs import as_table, checksums
from starpool.api.pool_result import PoolResult
from starpool.api.result import RunRecord
from starpool.io.chains.chain import ReadOptions
from starpool.io.chains.summaries import NamedRows
from starpool.io.errors import InputError, choose, listing
from starpool.io.stored.posteriors import EVIDENCE
from starpool.io.tables.roles import ColumnChoices
from starpool.population.fitting.fit import fit_population
from starpool.population.models.catalogue import HISTOGRAMS, WITH_LIMITS, parse_shapes
from starpool.population.models.custom import CustomPopulation
from starpool.population.models.hyperpriors import parse_hyperpriors
from starpool.population.objects.completeness import read_completeness
from starpool.population.objects.injections import read_injections
from starpool.population.objects.inputs import Inputs, read_inputs
from starpool.population.objects.kinds import Samples
from starpool.population.objects.logarithms import log_names, samples_in_log
from starpool.population.objects.priors import Prior
from starpool.population.objects.selection import injections_from_probability
from starpool.population.objects.sketch import Sketch
from starpool.population.options import PoolOptions
from starpool.population.results.diagnostics import check_selection_range
from starpool.population.results.pooled import NO_SELECTION, analyse, compare_populations
from starpool.population.results.summaries import interval_ends, model_notes, predictive_table

__all__ = ["CustomPopulation", "PoolResult", "pool"]


def _check_shapes(specs: Sequence[str], limits: tuple[float, float] | None, bins: int | None) -> None:
    """Refuse an option that no population would use."""
    shapes = [shape for spec in specs for shape in parse_shapes(spec)]
    if limits and not any(shape.name in WITH_LIMITS and not shape.numbers for shape in shapes):
        raise InputError(f"--limits belongs to a --population with none of its own, one of: {listing(WITH_LIMITS)}.")
    if bins is not None and not any(shape.name in HISTOGRAMS and len(shape.numbers) <= 2 for shape in shapes):
        raise InputError("--bins belongs to --population histogram, where its edges are not given.")


def _check_columns(options: PoolOptions) -> None:
    names = [*options.param, *options.covariate, *filter(None, [options.nested])]
    if len(names) > len(options.param):
        if len(set(names)) < len(names):
            raise InputError("Name each column once: as --param, as --covariate or as --nested.")
        if len(options.param) > 1:
            raise InputError("--covariate and --nested move the mean of one --param. Pool each parameter in turn.")
    elif options.covariate_table is not None:
        raise InputError("Name the columns to take from --covariate-table, with --covariate or --nested.")
    for name in options.log:
        choose(name, [*options.param, *options.covariate], "parameter or covariate, in --log:")


def _population(given: object) -> str | CustomPopulation:
    """Several parameters' distributions are joined by a plus."""
    if isinstance(given, str | CustomPopulation):
        return given
    if not isinstance(given, list | tuple) or not all(isinstance(name, str) for name in given):
        raise InputError(f"--population needs a name, a list of names or a CustomPopulation, not {given!r}.")
    return "+".join(given)


def _check_selection(options: PoolOptions) -> None:
    ways = sum(way is not None for way in (options.injections, options.completeness, options.detection_probability))
    if ways > 1:
        raise InputError("Give one of injections, a table of completeness and a detection probability, not both.")
    if options.detection_probability is not None and not callable(options.detection_probability):
        raise InputError("detection_probability must be a function of an array of true values.")
    if options.injections is None and (options.injection_prior or options.injection_total):
        raise InputError("--injection-prior and --injection-total describe a table of injections. Add --injections.")
    if not np.isfinite([number for spec in options.injection_prior for number in Prior.parse(spec).numbers]).all():
        raise InputError("--injection-prior needs the finite range that the injections were drawn from.")
    if options.exposure is None:
        return
    if not 0 < options.exposure < np.inf:
        raise InputError(f"--exposure must be a positive number, not {options.exposure:g}.")
    if not ways:
        raise InputError(
            "A rate needs the selection: add --completeness or --injections. If every object was detected, give a "
            "completeness of 1."
        )


def _add_shared_models(inputs: Inputs, seed: int, *, is_selected: bool) -> None:
    """Give white dwarfs from a calibrated fit their selection functions, and the errors that they share."""
    from starpool.whitedwarfs.calibrated.pool import population_note, stars_to_pool

    if is_selected:
        raise InputError(
            "These white dwarfs have their own selection functions, so injections would correct twice. Leave them out."
        )
    inputs.objects = stars_to_pool(inputs.stored, [item.name for item in inputs.objects], seed)
    inputs.notes += dict.fromkeys(map(population_note, inputs.stored))


def _selection(options: PoolOptions, reading: ReadOptions, inputs: Inputs) -> Samples | None:
    """The detected injections, or a quadrature rule in their place. Their notes and checksums join the `inputs`."""
    if options.injections is not None:
        found, sums, notes = read_injections(
            options.injections, options.injection_prior, options.injection_total, reading, options.covariate
        )
        if any(Prior.parse(spec).column for spec in options.injection_prior):
            notes.append("The detected fraction and any rate take the injections' density as normalised to 1.")
    elif options.completeness is not None:
        table = reading.choices.apply(
            as_table(options.completeness, encoding=options.encoding, label="the completeness")
        )
        found = read_completeness(table, options.param, options.covariate)
        sums = checksums(options.completeness)
        notes = table.notes
    elif options.detection_probability and inputs.objects:
        is_logged = [name in options.log for name in options.param]
        return injections_from_probability(options.detection_probability, Sketch.of(inputs.objects), is_logged)
    else:
        return None
    names = [*options.param, *options.covariate][: found.values.shape[1]]
    inputs.checksums |= sums
    inputs.notes += notes
    return samples_in_log(found, names, options.log)


def _read(options: PoolOptions) -> tuple[Inputs, Samples | None]:
    """The objects with their covariates, and the detected injections."""
    choices = ColumnChoices(options)
    by_name = None
    notes: list[str] = []
    if options.covariate_table is not None:
        table = choices.apply(as_table(options.covariate_table, encoding=options.encoding, label="the covariates"))
        by_name = NamedRows(table, options.covariate, options.name_column, options.nested)
        notes += table.notes
    in_table = by_name.columns if by_name else {}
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
        covariates=[name for name in options.covariate if name not in in_table],
        choices=choices,
        nested=None if options.nested in in_table else options.nested,
    )
    inputs = read_inputs(options, reading, by_name)
    if options.exposure and inputs.left_out:
        names = listing(name for names in inputs.left_out.values() for name in names)
        raise InputError(
            f"A rate counts every detection, but these rows lack {listing(inputs.left_out)}: {names}. Complete them, "
            "or remove those that are no detections."
        )
    inputs.notes += notes
    inputs.checksums |= checksums(options.covariate_table)
    detected = _selection(options, reading, inputs)
    choices.check()
    if any(EVIDENCE in stored.extras for stored in inputs.stored):
        _add_shared_models(inputs, options.seed, is_selected=detected is not None)
    return inputs, detected


@takes(PoolOptions)
def pool(options: PoolOptions) -> PoolResult:
    """Fit a population distribution to objects that were fitted one at a time, as `starpool pool` does.

    Returns
    -------
    PoolResult
    """
    _check_columns(options)
    _check_selection(options)
    parameters = log_names(options.param, options.log)
    covariates = log_names(options.covariate, options.log)
    shape = _population(options.population)
    _check_shapes([spec for spec in (shape, *options.compare) if isinstance(spec, str)], options.limits, options.bins)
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
    rivals = {name: fit_as(name, resamples=0) for name in options.compare if name != shape}
    pooled_columns = parameters + covariates if inputs.covariates and inputs.covariates.joint else parameters
    pooled = analyse(fit, pooled_columns, ends=ends, exposure=options.exposure)
    spec = shape if isinstance(shape, str) else shape.name
    comparison, warnings = compare_populations(pooled, spec, rivals)
    if options.exposure or options.completeness is not None:
        warnings += check_selection_range(fit)

    as_used = {
        "population": spec,
        "hyperprior": {name: str(one) for name, one in hyperpriors.items()},
        "level": options.level or ends[1] - ends[0],
    }
    more = {"burn_in_dropped": inputs.burn_in, "left_out": inputs.left_out, "checks": pooled.figures}
    notes = [*inputs.notes, *model_notes(fit)]
    return PoolResult(
        population=pooled.population,
        predictive=predictive_table(fit, parameters, ends),
        objects=pooled.objects,
        groups=pooled.groups,
        columns=pooled.columns,
        diagnostics=pooled.diagnostics,
        comparison=comparison,
        draws=pooled.draws,
        checks=pooled.figures,
        notes=notes if fit.is_selected else [*notes, NO_SELECTION],
        warnings=[*inputs.warnings, *pooled.warnings, *warnings],
        _run=RunRecord(options.recorded() | as_used, options.seed, inputs.checksums, more, options.input_paths()),
        _pooled=pooled,
        _joint_draws_to_save=options.joint_draws,
    )

"""The options of `starpool pool`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Any, Literal

from starpool.io.options import MeasurementOptions, Option, Pair, Seed, TableLike


@dataclass(frozen=True)
class PoolOptions(MeasurementOptions):
    chains: Annotated[
        Any,
        Option(
            "FILE...",
            "Files or a folder of chains, one long table with a name column, or one table of values and errors.",
            in_python="Or a list, or a dict by name, with one path, array, table or dict of columns per object.",
            is_input=True,
            repeatable=True,
        ),
    ]
    param: Annotated[str | Sequence[str], Option("NAME", "The parameter to pool.")]
    prior: Annotated[
        str | Sequence[str],
        Option(
            "SPEC",
            "The prior that the parameter was sampled under: uniform:A,B, log-uniform:A,B, normal:MEAN,SD, column:NAME "
            "or log-column:NAME. Give one for each parameter, or one for all; a single column is their joint density. "
            "Chains need it, but not posteriors.h5. Without it, values and errors are taken as likelihoods.",
        ),
    ] = ()
    _: KW_ONLY
    population: Annotated[
        Any,
        Option(
            "NAME",
            "The population distribution: normal (the default), truncated-normal, log-normal, student-t, mixture, "
            "power-law, beta, rayleigh, histogram or log-histogram, whose bins are flat in log x. "
            "Limits or a histogram's edges may follow, as in power-law:5,100. "
            "For several parameters, normal is multivariate; or give an independent distribution for each.",
            in_python="Give a name, a list of names, or a CustomPopulation.",
            repeatable=True,
        ),
    ] = "normal"
    limits: Annotated[
        Pair | None,
        Option(
            "A,B", "The range of a truncated normal, histogram, power law (else fitted), Beta (else 0,1) or Rayleigh."
        ),
    ] = None
    dof: Annotated[float, Option("N", "The degrees of freedom of Student's t.")] = 4.0
    bins: Annotated[
        int | None,
        Option("N", "How many equal histogram bins. By default, the square root of the object count, 3 to 10."),
    ] = None
    hyperprior: Annotated[
        Mapping[str, str] | Sequence[str],
        Option(
            "NAME=SPEC",
            "A prior on one of the population's parameters, such as sd=half-normal:1. The forms are uniform:A,B, "
            "log-uniform:A,B, normal:MEAN,SD, log-normal:MEAN,SD, half-normal:SCALE and half-cauchy:SCALE. The other "
            "parameters' priors are flat, as are those of the distributions that are compared.",
        ),
    ] = ()
    compare: Annotated[
        Sequence[str], Option("NAME", "Another distribution to compare, by leave-one-object-out cross-validation.")
    ] = ()
    covariate: Annotated[
        str | Sequence[str],
        Option(
            "COLUMN", "Regress the population's mean on it. Its errors are used, if it has any. Text is categorical."
        ),
    ] = ()
    nested: Annotated[
        str | None,
        Option(
            "COLUMN",
            "Rows with one value in it are not independent, such as the measurements of one object or the effects of "
            "one study. They share an offset, and there is an sd within the groups and one between them.",
        ),
    ] = None
    log: Annotated[
        str | Sequence[str],
        Option("COLUMN", "Fit the base-10 logarithm of this parameter or covariate, which is given on a linear scale."),
    ] = ()
    covariate_table: Annotated[
        TableLike,
        Option("FILE", "The covariates or groups, with a row for each object, matched by name.", is_input=True),
    ] = None
    covariate_prior: Annotated[
        str | Sequence[str], Option("SPEC", "The prior of a covariate that was sampled along with the parameter.")
    ] = ()
    asymmetric: Annotated[
        Literal["split", "percentiles", "average"] | None,
        Option(
            None,
            "The likelihood of a value with unequal errors: a split normal that peaks at the value; two half-normals "
            "of equal weight, for a median with percentiles; or a normal with the errors' mean. By default "
            "percentiles for columns that are named as such, and otherwise split.",
        ),
    ] = None
    injections: Annotated[
        TableLike, Option("FILE", "Simulated objects that were detected, to correct for selection.", is_input=True)
    ] = None
    injection_prior: Annotated[
        str | Sequence[str], Option("SPEC", "The density that the injections were drawn from, written as a prior.")
    ] = ()
    injection_total: Annotated[int | None, Option("N", "How many injections were made, detected or not.", least=1)] = (
        None
    )
    completeness: Annotated[
        TableLike,
        Option("FILE", "In place of injections, the probability of detection on a grid of true values.", is_input=True),
    ] = None
    exposure: Annotated[
        float | None,
        Option(
            "N", "The stars searched, or the time observed. With a selection, it gives the rate for each unit of it."
        ),
    ] = None
    detection_probability: Annotated[
        Any,
        Option(
            None,
            "In place of injections, a function: the probability of detection, for an array of true values.",
            only_python=True,
        ),
    ] = None
    name_column: Annotated[
        str | None, Option("COLUMN", "The column that names the objects in a long table. By default, found by name.")
    ] = None
    error_column: Annotated[
        str | None,
        Option(
            "COLUMN",
            "The errors (1 sd) in a table with one row per object, or none if the rows are samples. A column "
            "named as a variance, such as vi or x_var, is taken as one. By default, found by name.",
        ),
    ] = None
    join: Annotated[
        Literal["auto", "numbered", "folder", "none"],
        Option(
            None,
            "Which files are the chains of one object: those whose format says so (Cobaya, GetDist); also those whose "
            "names differ only in a last number; all that share a folder; or none.",
        ),
    ] = "auto"
    weights: Annotated[
        str | None,
        Option("SPEC", "The samples' weights: column:NAME, log-column:NAME or none. By default, found in the file."),
    ] = None
    burn_in: Annotated[
        int, Option("STEPS", "Steps to drop from each chain or walker, beyond those that the file marks.", least=0)
    ] = 0
    names: Annotated[Sequence[str], Option("A,B,...", "Names for the parameters of a file that has none.")] = ()
    label: Annotated[str | None, Option("NAME", "The analysis or run to take from a PESummary or emcee file.")] = None
    level: Annotated[
        float | None, Option("P", "The probability in each reported interval, such as 0.95. By default, 0.683.")
    ] = None
    max_steps: Annotated[
        int, Option("N", "The most steps to take when the population's posterior is sampled.", least=100)
    ] = 40_000
    exact: Annotated[
        bool, Option(None, "For several parameters or a custom distribution, sum over every sample. Slow; a check.")
    ] = False
    joint_draws: Annotated[
        int, Option("N", "Also write this many joint draws of the population and the objects.", least=0)
    ] = 0
    seed: Seed = 0

"""The command's options. Each command imports its own work only when it runs, so that `--help` is quick."""

import itertools
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from starpool import __version__
from starpool.cli.cluster import cluster
from starpool.cli.console import say
from starpool.cli.mixing import mixing
from starpool.cli.options import Encoding, Out, Seed, argument, option, pair, words
from starpool.cli.sfh import sfh
from starpool.cli.supernovae import supernovae
from starpool.io.errors import InputError, system_fault
from starpool.io.paths import project_root

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"starpool {__version__}")
        raise typer.Exit


@app.callback()
def starpool(
    version: Annotated[
        bool, option(None, "Show the version.", "--version", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """From objects fitted one at a time to their population."""


@app.command()
def ages(
    stars: Annotated[Path, typer.Argument(metavar="STARS", help="A table with a row for each white dwarf.")],
    out: Out,
    models: Annotated[str, option("NAME", "montreal or base9.")] = "montreal",
    ifmr: Annotated[str, option("NAME", "williams2009, cummings2018 or elbadry2018.")] = "williams2009",
    ifmr_scatter: Annotated[float, option("MSUN", "Intrinsic scatter of the white dwarf's mass about the IFMR.")] = 0.0,
    envelope: Annotated[
        str, option("NAME", "thick or thin: the hydrogen layer of hydrogen-atmosphere stars.")
    ] = "thick",
    compare_models: Annotated[
        bool, option(None, "Fit again with each other IFMR and envelope.", "--compare-models")
    ] = False,
    error_floor: Annotated[float, option("MAG", "Added in quadrature to every magnitude's error.")] = 0.02,
    parallax_zero_point: Annotated[float, option("MAS", "Subtracted from every parallax.")] = 0.0,
    sdss_ab: Annotated[bool, option(None, "The SDSS magnitudes are already corrected to AB.", "--sdss-ab")] = False,
    min_age: Annotated[float | None, option("GYR", "The age prior's lower limit: 0.04, or 0.25 with base9.")] = None,
    max_age: Annotated[float, option("GYR", "The age prior's upper limit.")] = 15.0,
    feh: Annotated[str, option("MEAN,SD", "The prior on [Fe/H], for rows that give none.")] = "0,0.3",
    av: Annotated[str, option("MEAN,SD", "The prior on A_V, for rows that give none.")] = "0,0",
    distance_modulus: Annotated[
        str | None, option("MEAN,SD", "The prior on the true modulus, for rows with no distance.")
    ] = None,
    atmosphere: Annotated[
        str | None, option("H|He", "For rows that give none. Without it, both are integrated over.")
    ] = None,
    hydrogen_prior: Annotated[
        float, option("P", "The prior probability that an unknown atmosphere is hydrogen.")
    ] = 0.5,
    column: Annotated[
        list[str] | None, option("QUANTITY=COLUMN", "Where a quantity is, as in sdss_g=G1. Repeatable.")
    ] = None,
    ignore: Annotated[list[str] | None, option("COLUMN", "A column to leave out. Repeatable.")] = None,
    survey: Annotated[
        list[str] | None, option("NAME", "sdss, ps1, 2mass or mko, for names that do not say. Repeatable.")
    ] = None,
    encoding: Encoding = None,
    pool: Annotated[bool, option(None, "Fit the population of the ages too.", "--pool")] = False,
    group: Annotated[str | None, option("COLUMN", "Pool each value of this column on its own.")] = None,
    exclude: Annotated[
        list[str] | None, option("FLAG", "Leave stars with this flag out of the pool. Repeatable.")
    ] = None,
    truncate: Annotated[bool, option(None, "Renormalise the population to the age limits.", "--truncate")] = False,
    jobs: Annotated[int | None, option("N", "Processes to use. By default, all cores.", min=1)] = None,
    seed: Seed = 0,
) -> None:
    """White-dwarf ages from photometry and a distance."""
    from starpool.cli.ages import Pooling, run
    from starpool.whitedwarfs.settings import Settings

    for text in (text for text in column or () if "=" not in text):
        raise InputError(f"--column needs QUANTITY=COLUMN, as in sdss_g=G1, not {text!r}.")
    if (exclude or truncate) and not (pool or group):
        raise InputError("--exclude and --truncate apply to the pool. Add --pool.")
    settings = Settings(
        models=models,
        ifmr=ifmr,
        ifmr_scatter=ifmr_scatter,
        envelope=envelope,
        sdss_ab=sdss_ab,
        error_floor=error_floor,
        parallax_zero_point=parallax_zero_point,
        min_age=min_age,
        max_age=max_age,
        feh=pair(feh, "--feh"),
        av=pair(av, "--av"),
        distance_modulus=pair(distance_modulus, "--distance-modulus"),
        atmosphere=atmosphere,
        hydrogen_prior=hydrogen_prior,
        column={role: name for role, _, name in (text.partition("=") for text in column or ())},
        survey=survey or (),
        ignore=ignore or (),
        encoding=encoding,
    )
    pooling = Pooling(group, exclude or (), truncate, seed) if pool or group else None
    run(stars, out, settings, jobs=jobs, pooling=pooling, compare=compare_models)


@app.command()
def pool(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE...", help="Chains, a folder of them, or one long table.")
    ],
    out: Out,
    param: Annotated[list[str], option("NAME", "The parameter to pool. Repeat it for a multivariate normal.")],
    prior: Annotated[
        list[str] | None,
        option(
            "SPEC", "Required. What it was sampled under: uniform:A,B, normal:MEAN,SD, column:NAME or log-column:NAME."
        ),
    ] = None,
    population: Annotated[
        str, option("NAME", "normal, truncated-normal, log-normal, student-t, mixture or power-law.")
    ] = "normal",
    limits: Annotated[
        str | None, option("A,B", "Of a truncated normal or a power law. Without them, a power law's are fitted.")
    ] = None,
    dof: Annotated[float, option("N", "Student t's degrees of freedom.")] = 4.0,
    compare: Annotated[list[str] | None, option("NAME", "Another population to score against it. Repeatable.")] = None,
    injections: Annotated[
        Path | None, option("FILE", "The injections that were detected, to correct for selection.")
    ] = None,
    injection_prior: Annotated[
        list[str] | None, option("SPEC", "The density that the injections were drawn from.")
    ] = None,
    injection_total: Annotated[
        int | None, option("N", "How many injections were made, detected or not.", min=1)
    ] = None,
    name_column: Annotated[str | None, option("COLUMN", "The column that names the objects in a long table.")] = None,
    weights: Annotated[
        str | None, option("SPEC", "column:NAME, log-column:NAME or none. By default, found by name.")
    ] = None,
    burn_in: Annotated[
        int, option("STEPS", "Steps to drop from each chain or walker, beyond those marked.", min=0)
    ] = 0,
    names: Annotated[str, option("A,B,...", "Names for the columns of emcee and NumPy files.")] = "",
    label: Annotated[str | None, option("NAME", "The analysis or run to take from a PESummary or emcee file.")] = None,
    encoding: Encoding = None,
    joint_draws: Annotated[
        int, option("N", "Also write this many joint draws of the population and objects.", min=0)
    ] = 0,
    seed: Seed = 0,
) -> None:
    """A population from anyone's chains."""
    from starpool.cli.pool import run

    run(
        files,
        out,
        joint_draws,
        param=param,
        prior=prior or [],
        population=population,
        limits=pair(limits, "--limits"),
        dof=dof,
        compare=compare or [],
        injections=injections,
        injection_prior=injection_prior,
        injection_total=injection_total,
        name_column=name_column,
        weights=weights,
        burn_in=burn_in,
        names=words(names),
        label=label,
        encoding=encoding,
        seed=seed,
    )


for command in (cluster, sfh, supernovae, mixing):
    app.command()(command)


@app.command()
def targets(
    paper: Annotated[str | None, argument("[PAPER]", "A study, such as si2017. Without it, all.")] = None,
) -> None:
    """List the workflow's figures, tables and numbers, with their captions."""
    from starpool.ledger.studies import list_targets

    say("\n".join(list_targets(paper)))


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def reproduce(context: typer.Context) -> None:
    """Run the papers' workflow in this folder. All arguments go to Snakemake, as in: starpool reproduce si2017"""
    root = project_root()
    # `--profile slurm` is the shipped one.
    given = [
        str(root / "profiles/slurm") if before == "--profile" and word == "slurm" else word
        for before, word in itertools.pairwise(["", *context.args])
    ]
    profile = [] if any("profile" in word for word in given) else ["--workflow-profile", str(root / "profiles/default")]
    command = [
        sys.executable,
        "-m",
        "snakemake",
        *profile,
        "--snakefile",
        str(root / "workflow/Snakefile"),
        *given,
    ]
    os.execv(sys.executable, command)


def main() -> None:
    try:
        app(prog_name="starpool")
    except InputError as error:
        say(f"Error: {error}", error=True)
        sys.exit(2)
    except OSError as error:
        say(f"Error: {system_fault(error)}", error=True)
        sys.exit(2)

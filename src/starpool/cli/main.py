"""The `starpool` command. Each command imports its implementation only when it runs, so that `--help` is quick."""

import os
import sys
from typing import Annotated

import typer

from starpool import __version__
from starpool.cli.ages import ages
from starpool.cli.cluster import cluster
from starpool.cli.mixing import mixing
from starpool.cli.pool import pool
from starpool.cli.sfh import sfh
from starpool.cli.supernovae import supernovae
from starpool.io.errors import InputError, system_fault
from starpool.io.progress import say, talking

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"starpool {__version__}")
        raise typer.Exit


@app.callback()
def starpool(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Ages of stars and clusters, and hierarchical Bayesian fits of a population to individually fitted objects."""


for command in (ages, pool, cluster, sfh, supernovae, mixing):
    app.command()(command)


@app.command()
def targets(
    paper: Annotated[
        str | None, typer.Argument(metavar="[PAPER]", help="A study, such as si2017. Without it, all.")
    ] = None,
) -> None:
    """List the workflow's figures, tables and numbers, with their captions."""
    from starpool.ledger.studies import list_targets

    say("\n".join(list_targets(paper)))


@app.command(context_settings={"allow_extra_args": True, "ignore_unknown_options": True})
def reproduce(
    context: typer.Context,
    brief: Annotated[
        bool, typer.Option("--brief", help="Show progress and the main results, and log the rest.")
    ] = False,
) -> None:
    """Run the papers' workflow in this folder. Other arguments go to Snakemake, as in: starpool reproduce si2017"""
    from starpool.workflow.command_line import snakemake_command

    command = snakemake_command(context.args)
    if not brief:
        os.execv(sys.executable, command)
    from starpool.workflow.brief import run_briefly

    raise typer.Exit(run_briefly(command))


def main() -> None:
    try:
        with talking():
            app(prog_name="starpool")
    except InputError as error:
        say(f"Error: {error}", error=True)
        sys.exit(2)
    except OSError as error:
        say(f"Error: {system_fault(error)}", error=True)
        sys.exit(2)
    except ModuleNotFoundError as error:
        if str(error.name).partition(".")[0] not in ("jax", "numpyro"):
            raise
        say("Error: This command needs JAX and NumPyro, which have no build for Intel Macs.", error=True)
        sys.exit(2)

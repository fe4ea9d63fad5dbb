import os
import sys
from contextlib import contextmanager
from functools import cache
from pathlib import Path

from snakemake.cli import get_argument_parser

from starpool.io.code import code_digest
from starpool.io.config import checked_config
from starpool.io.errors import InputError
from starpool.io.machine import memory_for_jobs
from starpool.io.providers import Provider, choose_provider, how_to_supply
from starpool.io.sources import refuse_corrupt
from starpool.ledger.studies import Study, check_target

CACHE = Path(os.environ.get("STARPOOL_CACHE") or "resources/downloads")
ENVIRONMENT = str(project_root() / "environment.yml")
# Snakemake does not tell a Snakefile its targets, so they are read from the command line by Snakemake's own parser.
TARGETS = set(get_argument_parser().parse_known_args()[0].targets or ()) if "snakemake" in sys.argv[0] else set()
STUDIES = {}
# The providers of each outside input, best first, by study and name.
INPUTS = {}


@contextmanager
def plain_errors():
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


with plain_errors():
    config.update(checked_config(config, project_root() / "workflow/schemas/config.schema.yaml"))


if workflow.is_main_process and not workflow.remote_exec and workflow.local_exec:
    if "mem_mb" not in workflow.global_resources:
        # --cores may be far above the machine's. Its jobs must still fit in memory.
        workflow.global_resources["mem_mb"] = memory_for_jobs()
    if workflow.scheduling_settings:
        # The limit on submissions is for clusters, and no flag lifts it. With it, every finished job leaves a timer
        # that reviews all waiting jobs each second.
        workflow.scheduling_settings.max_jobs_per_timespan = None


def needs(mem_mb, minutes, paper_minutes=0):
    """A rule's resources: its measured memory and time, with room to spare. Each retry gets that much again."""
    larger = config["size"] == "paper" and paper_minutes
    return {
        "mem_mb": lambda wildcards, attempt: mem_mb * attempt * (2 if larger else 1),
        "runtime": lambda wildcards, attempt: (larger or minutes) * attempt,
    }


def code(script):
    """As a rule's param, this reruns the rule when library code that its script uses has changed."""
    return code_digest(project_root() / f"workflow/scripts/{script}.py")


def figure(study, name):
    """The outputs of a figure's rule."""
    path = f"results/{study}/figures/{name}"
    return {
        "pdf": f"{path}.pdf",
        "png": report(f"{path}.png", caption=str(project_root() / "workflow/report/figure.rst"), category=study),
    }


def table(study, name):
    path = f"results/{study}/tables/{name}"
    return {"csv": report(f"{path}.csv", category=study, subcategory="tables"), "tex": f"{path}.tex"}


def tables(study, *names):
    """The outputs of a rule that writes several."""
    return {f"{name}_{kind}": path for name in names for kind, path in table(study, name).items()}


def caption(study, name):
    return lambda wildcards: STUDIES[study].paper.figures[name.format(**wildcards)]


def provider_for(study, providers, record="provider"):
    """Choose and announce the provider of a study's outside input. None if there is none."""
    best = choose_provider(providers, CACHE, Path(f"results/{study}/{record}.json"), strict=config["strict"], probe=workflow.is_main_process)
    if workflow.is_main_process:
        mend = "" if best == providers[0] or not (providers[0].groups or providers[0].drop_in) else how_to_supply(providers[0], CACHE)
        said = f"{best.name} ({best.inputs})" if best else f"{providers[0].name} cannot be had"
        print(f"{study}: {said}. {mend}", file=sys.stderr)
    return best


@cache
def chosen(study, name):
    return provider_for(study, INPUTS[study][name], f"inputs/{name}")


def supply(study, name):
    return f"results/{study}/inputs/{name}.json"


def waiting_for(study, needs):
    """What each blocked product waits for. `needs` lists the products of each input."""
    blocked = {}
    for name, products in needs.items():
        if not chosen(study, name):
            allowed = [one for one in INPUTS[study][name] if one.inputs == "original" or not config["strict"]]
            mends = " Or: ".join(how_to_supply(one, CACHE) for one in allowed if one.groups or one.drop_in)
            blocked = dict.fromkeys(products, mends) | blocked
    return blocked


def design(study, *parts):
    """A job's settings: the study's single values, and these of its sections. With size=paper, `paper_size` wins."""
    settings = dict(config[study])
    lifted = settings.pop("paper_size", {}) if config["size"] == "paper" else {}
    own = {key: value for key, value in (settings | lifted).items() if not isinstance(value, dict)}
    for part in parts:
        own |= settings[part] | lifted.get(part, {})
    return own | {"seed": config["seed"], "size": "paper" if config["size"] == "paper" else "reduced"}


def downloads(provider):
    return [str(CACHE / source.path) for source in provider.sources]


def checked_provider(study, provider):
    """For a study whose rules read the downloads themselves, and so would not notice a corrupt one."""
    if workflow.is_main_process:
        refuse_corrupt(provider.sources, CACHE)
    return provider_for(study, [provider])


def reported_studies():
    """When studies are asked for by name, the report has those and any already built. Otherwise it has all."""
    if TARGETS.isdisjoint(STUDIES) or not TARGETS.isdisjoint({"all", "default"}):
        return list(STUDIES.values())
    return [study for name, study in STUDIES.items() if name in TARGETS or Path(f"results/{name}/ledger.csv").exists()]


def needed_studies():
    if not workflow.is_main_process or (not TARGETS and config["catalogue"]):
        return []
    if not TARGETS or not TARGETS.isdisjoint({"all", "default", "results/report.html", "results/ledger.csv", *STUDIES}):
        return reported_studies()
    return [study for name, study in STUDIES.items() if any(f"results/{name}/" in target for target in TARGETS)]


def whole(study):
    return lambda wildcards: [*STUDIES[study].everything(), "results/ledger.csv", "results/report.html"]


def default_targets(wildcards):
    if config["catalogue"]:
        return "results/catalogue/stars.csv"
    return [path for name in STUDIES for path in whole(name)(wildcards)]

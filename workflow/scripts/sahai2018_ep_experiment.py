from starpool.cli.job import job
from starpool.ep.paper.experiment import run_experiment
from starpool.ep.paper.scores import load_groups
from starpool.io.providers import load_supply
from starpool.io.store import save_arrays

with job(snakemake):
    galex = load_supply(snakemake.input.galex) if snakemake.input.get("galex") else None
    groups = load_groups(snakemake.wildcards.model, snakemake.params.design, galex)[0]
    arrays, runs = run_experiment(groups, int(snakemake.wildcards.sites), snakemake.params.design)
    save_arrays(snakemake.output[0], "ep experiment", arrays, runs=runs)

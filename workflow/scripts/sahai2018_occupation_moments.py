from starpool.cli.job import job
from starpool.io.providers import load_supply
from starpool.io.values import save_values
from starpool.mixing.paper.results import occupation_values

with job(snakemake):
    save_values(snakemake.output[0], occupation_values(load_supply(snakemake.input[0]), snakemake.params.design))

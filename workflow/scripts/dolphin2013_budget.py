from starpool.cli.job import job
from starpool.io.providers import load_supply
from starpool.io.store import save_frame
from starpool.sfh.paper.budgets import case_budget
from starpool.stellar.isochrones import parsec

with job(snakemake):
    isochrones = parsec(load_supply(snakemake.input.isochrones).cache)
    save_frame(snakemake.output[0], case_budget(isochrones, snakemake.params.design, snakemake.wildcards.case))

from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.providers import load_supply
from starpool.io.values import save_values
from starpool.sfh.paper.samplers import sampler_trials
from starpool.stellar.isochrones import parsec

with job(snakemake):
    table, values = sampler_trials(parsec(load_supply(snakemake.input.isochrones).cache), snakemake.params.design)
    write_table(snakemake.output, table)
    save_values(snakemake.output.values_, values)

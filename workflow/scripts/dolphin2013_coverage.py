from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.providers import load_supply
from starpool.io.store import save_frame
from starpool.io.values import save_values
from starpool.sfh.paper.example import coverage_by_age, coverage_table, coverage_values, replicates
from starpool.stellar.isochrones import parsec

with job(snakemake):
    fits = replicates(parsec(load_supply(snakemake.input.isochrones).cache), snakemake.params.design)
    save_frame(snakemake.output.by_age, coverage_by_age(fits))
    write_table(snakemake.output, coverage_table(fits))
    save_values(snakemake.output.values_, coverage_values(fits, snakemake.params.design))

from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.providers import load_supply
from starpool.io.values import save_values
from starpool.supernovae.routes import compare_routes

with job(snakemake):
    table, values = compare_routes(load_supply(snakemake.input[0]).files(), snakemake.params.design)
    write_table(snakemake.output, table)
    save_values(snakemake.output.values_, values)

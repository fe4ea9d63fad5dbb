from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.providers import load_supply
from starpool.io.store import save_frame
from starpool.io.values import save_values
from starpool.sfh.paper.example import example
from starpool.stellar.isochrones import parsec

with job(snakemake):
    rates, diagram, values = example(parsec(load_supply(snakemake.input.isochrones).cache), snakemake.params.design)
    save_frame(snakemake.output.rates, rates)
    save_frame(snakemake.output.diagram, diagram)
    write_table(snakemake.output, rates.assign(inputs="substitute"))
    save_values(snakemake.output.values_, values)
